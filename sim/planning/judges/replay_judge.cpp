#include "sim/planning/judges/replay_judge.hpp"

#include <algorithm>
#include <numeric>

#include "controller/link/rule_room.hpp"
#include "controller/numeric/gallop.hpp"

namespace holdfast {
namespace {

/// Calls played in trying the smaller capacities one by one: about a second's work.
constexpr std::size_t budget = 15'000'000;

class TargetWatch final : public FateCount {
 public:
  /// It changes the capacity of `trial`.
  TargetWatch(Link& trial, const Rule& rule, const OfferedCalls& calls, const Replay& demand)
      : FateCount(trial, calls),
        trial_(trial),
        rule_(rule),
        demand_(demand),
        draws_(calls.draws(trial)) {}

  bool holds_at(std::int64_t capacity) {
    trial_.capacity = static_cast<int>(capacity);
    std::ranges::fill(fates, Fates{});
    is_within_ = true;
    Control control(AdmissionPolicy::from_rule(trial_, rule_));
    for (int draw = 0; draw < draws_ && is_within_; ++draw)
      play(trial_, control, calls_, draw, *this);
    return is_within_;
  }

  bool sees(const Played& call) override {
    ++played;
    FateCount::sees(call);
    if (call.outcome == Disposition::served && call.wait == 0) return true;
    const std::size_t k = call.call_class;
    return is_within_ = !fates[k].miss(trial_.classes[k],
                                       demand_.fates()[k].offered * static_cast<unsigned>(draws_));
  }

  std::size_t played = 0;

 private:
  Link& trial_;
  const Rule& rule_;
  const Replay& demand_;
  int draws_;
  bool is_within_ = true;
};

/// Calls of their own sizes may need a finer one.
int step_of(const Link& link, const Rule& rule, const CallLog& log) {
  int step = capacity_step(link, rule);
  for (std::size_t i = 0; log.has_sizes && i < log.details.size() && step > 1; ++i)
    step = std::gcd(step, log.details[i].size);
  return step;
}

/// For a long log, the answer on stretches from all over it. A guess only says where to look.
std::optional<int> guess_from_sample(const Link& link, const Rule& rule,
                                     const OfferedCalls& calls) {
  constexpr std::size_t calls_sampled = 100'000;
  constexpr Microseconds stretches = 97;
  const std::vector<Call>& all = calls.log.calls;
  const auto one_in = static_cast<Microseconds>(all.size() / calls_sampled);
  if (one_in < 10) return std::nullopt;
  const Microseconds length = (all.back().start - all.front().start) / (stretches * one_in) + 1;
  const CallLog sample = part_of(calls.log, [&](Microseconds time) {
    return (time - all.front().start) / length % one_in == 0;
  });
  if (sample.calls.size() > all.size() / 2) return std::nullopt;
  const OfferedCalls few = calls.among(sample);
  const auto needed = needed_capacity(link, rule, few, demand_of(link, few));
  return needed ? std::optional(needed->capacity) : std::nullopt;
}

}  // namespace

std::optional<NeededCapacity> needed_capacity(const Link& link, const Rule& rule,
                                              const OfferedCalls& calls, const Replay& demand,
                                              int least) {
  const int step = step_of(link, rule, calls.log);
  Link trial = link;
  for (CallClass& each : trial.classes) each.size = calls.log.has_sizes ? 1 : each.size;
  TargetWatch watch(trial, rule, calls, demand);
  const auto holds = [&](std::int64_t steps) { return watch.holds_at(steps * step); };
  const int reserve = std::ranges::max(rule.reserve);
  const std::int64_t lowest = (std::max({least, trial.widest(), reserve}) + step - 1) / step;
  if (least > 1 && holds(lowest)) return NeededCapacity{static_cast<int>(lowest * step), true};

  // Drawn durations, and calls that a limit keeps waiting, can make a higher peak than the log's.
  const bool is_sure = calls.known_durations.empty() && !link.has_queues() && !calls.hours;
  const std::int64_t ample = std::clamp<std::int64_t>(
      (is_sure ? 1 : 16) * (demand.peak.units + reserve) / step, lowest, most_capacity / step);
  const std::optional<int> guess = guess_from_sample(link, rule, calls);
  const std::int64_t peak = (demand.peak.units + reserve) / step;
  const auto found =
      least_that_holds(lowest, ample, guess ? *guess / step : peak, holds, guess ? 1 : peak + 1);
  if (!found) return std::nullopt;
  const std::int64_t enough = *found;
  // Let calls of one size take the lowest free line. One more line then changes nothing on the
  // others, so it loses no call that they carried, and the bisection was exact. Nor does it
  // lengthen a wait in one queue that nobody leaves (Kiefer and Wolfowitz).
  const CallClass& first = link.classes[0];
  const bool is_plain_queue =
      link.classes.size() == 1 && !first.places() && first.patience().high == 0;
  const bool monotone =
      rule == Rule::admit_all(link.classes.size()) && (!link.has_queues() || is_plain_queue) &&
      !calls.log.has_sizes &&
      std::ranges::all_of(link.classes, [&](const CallClass& each) { return each.size == step; });
  std::int64_t next = monotone ? enough : lowest;
  // Each try takes longer to fail than the last, so the budget is soon seen not to last.
  watch.played = 0;
  for (std::size_t last = 0;
       next < enough - 1 &&
       watch.played + last * static_cast<std::size_t>(enough - next) / 2 < budget;
       ++next) {
    const std::size_t before = watch.played;
    if (holds(next)) return NeededCapacity{static_cast<int>(next * step), true};
    last = watch.played - before;
  }
  return NeededCapacity{static_cast<int>(enough * step), next >= enough - 1};
}

}  // namespace holdfast
