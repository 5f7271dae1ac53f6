#include "sim/logs/needed_capacity.hpp"

#include <algorithm>
#include <numeric>

namespace holdfast {
namespace {

/// Calls played in trying the smaller capacities one by one: a few seconds' work.
constexpr std::size_t budget = 100'000'000;

}  // namespace

std::optional<NeededCapacity> needed_capacity(const Link& link, const Rule& rule,
                                              const OfferedCalls& calls, const Replay& demand,
                                              int least) {
  const std::size_t classes = link.classes.size();
  int step = 0;  // between capacities that can differ
  std::vector<std::uint64_t> allowed;
  for (std::size_t k = 0; k < classes; ++k) {
    step = std::gcd(std::gcd(step, link.classes[k].size), rule.reserve[k]);
    least = std::max({least, link.classes[k].size, rule.reserve[k]});
    allowed.push_back(allowed_losses(link.classes[k], demand.offered[k]));
  }
  std::size_t played = 0;
  const auto holds = [&](std::int64_t steps) {
    Link trial = link;
    trial.capacity = static_cast<int>(steps * step);
    std::vector<std::uint64_t> lost(classes);
    bool within = true;
    const auto on_offer = [&](const Call& /*call*/, std::size_t k, bool admitted) {
      ++played;
      return within = admitted || ++lost[k] <= allowed[k];
    };
    Control control(AdmissionPolicy::from_rule(trial, rule));
    play(calls, control, classes, 0, on_offer, [](Microseconds, std::size_t) {});
    return within;
  };

  const std::int64_t lowest = (least + step - 1) / step;
  const std::int64_t ample =
      std::min<std::int64_t>(demand.peak_units() + std::ranges::max(rule.reserve), most_capacity) /
      step;
  if (holds(lowest)) return NeededCapacity{static_cast<int>(lowest * step), true};
  if (ample <= lowest || !holds(ample)) return std::nullopt;
  std::int64_t enough = ample;
  for (std::int64_t failing = lowest; enough - failing > 1;) {
    const std::int64_t middle = std::midpoint(failing, enough);
    (holds(middle) ? enough : failing) = middle;
  }
  // Let calls of one size take the lowest free line. One more line then changes nothing on the
  // others, so it loses no call that they carried, and the bisection was exact.
  const bool monotone =
      rule == Rule::admit_all(classes) &&
      std::ranges::all_of(link.classes, [&](const CallClass& each) { return each.size == step; });
  std::int64_t next = monotone ? enough : lowest + 1;
  for (played = 0; next < enough && played < budget; ++next) {
    if (holds(next)) enough = next;
  }
  return NeededCapacity{static_cast<int>(enough * step), next >= enough};
}

}  // namespace holdfast
