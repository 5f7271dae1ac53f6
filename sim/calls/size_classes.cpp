#include "sim/calls/size_classes.hpp"

#include <algorithm>
#include <map>
#include <numeric>

#include "controller/link/link.hpp"

namespace holdfast {
namespace {

constexpr std::size_t most_steps = 4;
constexpr double slight_waste = 0.1;
constexpr std::size_t most_sizes_tried = 256;

/// `seconds` is the time in service at each size. A dynamic program over where the steps stand.
std::vector<int> steps_for(const std::map<int, double>& seconds, std::size_t most) {
  std::vector<int> sizes;
  std::vector<double> up_to{0};  // the seconds of the sizes below each
  double work = 0, so_far = 0;
  std::size_t left = seconds.size();
  for (const auto& [size, time] : seconds) {
    work += size * time;
    so_far += time;
    if (--left % (seconds.size() / most_sizes_tried + 1) != 0) continue;
    sizes.push_back(size);
    up_to.push_back(so_far);
  }
  struct Choice {
    double work;
    std::vector<int> steps;
  };
  std::vector<Choice> best;  // for the sizes up to each, which is the last step
  best.reserve(sizes.size());
  for (std::size_t i = 0; i < sizes.size(); ++i)
    best.push_back({sizes[i] * up_to[i + 1], {sizes[i]}});
  for (std::size_t steps = 1; steps < most && best.back().work > (1 + slight_waste) * work;
       ++steps) {
    for (std::size_t i = sizes.size(); i-- > 0;) {
      for (std::size_t below = 0; below < i; ++below) {
        const double total = best[below].work + sizes[i] * (up_to[i + 1] - up_to[below + 1]);
        if (total >= best[i].work) continue;
        best[i] = {total, best[below].steps};
        best[i].steps.push_back(sizes[i]);
      }
    }
  }
  return best.back().steps;
}

/// Plans take time in proportion to the capacity over the sizes' common divisor.
void coarsen(SizeSteps& steps) {
  const auto rounded = [](int size, int grain) { return (size + grain - 1) / grain * grain; };
  const auto suits = [&](int grain) {
    return std::ranges::all_of(steps, [&](const std::vector<int>& own) {
      return std::ranges::all_of(own,
                                 [&](int size) { return rounded(size, grain) <= 1.04 * size; });
    });
  };
  int divisor = 0, grain = 1;
  for (const std::vector<int>& own : steps)
    divisor = std::reduce(own.begin(), own.end(), divisor, std::gcd<int, int>);
  while (grain < most_capacity / 10 && suits(10 * grain)) grain *= 10;
  if (grain <= divisor) return;
  for (std::vector<int>& own : steps) {
    for (int& size : own) size = rounded(size, grain);
    own.erase(std::unique(own.begin(), own.end()), own.end());
  }
}

}  // namespace

SizeSteps size_steps(const CallLog& log) {
  std::vector<std::map<int, double>> seconds(log.classes.size());
  for (std::size_t i = 0; i < log.calls.size(); ++i)
    seconds[log.calls[i].call_class()][log.details[i].size] += seconds_of(log.calls[i].duration());
  SizeSteps steps;
  for (const std::map<int, double>& own : seconds)
    steps.push_back(steps_for(own, std::min(most_steps, most_classes / seconds.size())));
  coarsen(steps);
  return steps;
}

void split_by_size(CallLog& log, const SizeSteps& steps) {
  std::vector<std::string> names;
  std::vector<std::size_t> first;
  for (std::size_t k = 0; k < steps.size(); ++k) {
    first.push_back(names.size());
    if (steps[k].size() < 2) {
      names.push_back(log.classes[k]);
      continue;
    }
    for (const int size : steps[k]) names.push_back(name_with_size(log.classes[k], size));
  }
  for (std::size_t i = 0; i < log.calls.size(); ++i) {
    Call& call = log.calls[i];
    const std::vector<int>& own = steps[call.call_class()];
    const auto step =
        own.empty()
            ? 0
            : std::lower_bound(own.begin(), own.end() - 1, log.details[i].size) - own.begin();
    call = call.in_class(first[call.call_class()] + static_cast<std::size_t>(step));
  }
  log.classes = std::move(names);
  fill_in_durations(log);
}

std::string name_with_size(const std::string& name, int size) {
  return name + "-" + std::to_string(size);
}

}  // namespace holdfast
