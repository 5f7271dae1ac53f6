#include "sim/calls/offered_calls.hpp"

#include <algorithm>
#include <numeric>

namespace holdfast {
namespace {

constexpr std::size_t most_durations_kept = 1 << 16;
/// A long log varies little from draw to draw, so all its draws together play about this many
/// calls.
constexpr std::size_t calls_played = 2'000'000;
constexpr std::size_t fewest_draws = 2, most_draws = 32;

std::vector<std::vector<Microseconds>> sample_durations(const CallLog& log) {
  std::vector<std::size_t> served(log.classes.size()), met(log.classes.size());
  for (const Call& call : log.calls) served[call.call_class()] += call.was_served() ? 1U : 0U;
  std::vector<std::vector<Microseconds>> sample(log.classes.size());
  std::vector<bool> is_cut(log.classes.size());
  for (const Call& call : log.calls) {
    const std::size_t k = call.call_class();
    is_cut[k] = is_cut[k] || call.outcome() == Disposition::unfinished;
    if (call.was_served() && met[k]++ % (served[k] / most_durations_kept + 1) == 0)
      sample[k].push_back(call.duration());
  }
  // Calls that were cut make the sample too short on average.
  const std::vector<double> means = mean_durations(log);
  for (std::size_t k = 0; k < sample.size(); ++k) {
    if (!is_cut[k]) continue;
    const double scale = means[k] * one_second * static_cast<double>(sample[k].size()) /
                         std::accumulate(sample[k].begin(), sample[k].end(), 0.0);
    for (Microseconds& duration : sample[k])
      duration = static_cast<Microseconds>(
          std::min(scale * static_cast<double>(duration), static_cast<double>(Call::longest)));
  }
  return sample;
}

}  // namespace

OfferedCalls::OfferedCalls(const CallLog& calls, std::vector<std::size_t> classes)
    : log(calls), class_on_link(std::move(classes)) {
  if (class_on_link.empty()) {
    class_on_link.resize(log.classes.size());
    std::iota(class_on_link.begin(), class_on_link.end(), 0);
  }
  if (!std::ranges::all_of(log.calls, &Call::was_served)) known_durations = sample_durations(log);
}

OfferedCalls OfferedCalls::among(const CallLog& part) const {
  OfferedCalls some(part, class_on_link);
  some.patience_laws = patience_laws;
  some.seed = seed;
  some.counted_from = counted_from;
  some.hours = hours;
  return some;
}

std::pair<std::size_t, Microseconds> OfferedCalls::slot_at(Microseconds time) const {
  const std::vector<double>& starts = slots->start;
  const Microseconds period = std::max<Microseconds>(microseconds(slots->period), 1),
                     into = into_period(time, period);
  const auto next = std::ranges::upper_bound(starts, into, {}, microseconds);
  return {
      static_cast<std::size_t>((next == starts.begin() ? starts.end() : next) - starts.begin() - 1),
      time - into +
          (next == starts.end() ? period + microseconds(starts[0]) : microseconds(*next))};
}

int OfferedCalls::draws(const Link& link) const {
  bool is_drawn = !known_durations.empty();
  for (std::size_t k = 0; k < link.classes.size(); ++k)
    is_drawn = is_drawn || link.classes[k].retry ||
               (link.classes[k].patience().high > 0 &&
                patience_law(k).kind != HoldingLaw::Kind::deterministic);
  return static_cast<int>(
      is_drawn && !is_played_once
          ? std::clamp(calls_played / (log.calls.size() + 1), fewest_draws, most_draws)
          : 1);
}

}  // namespace holdfast
