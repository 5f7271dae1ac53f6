#include "sim/planning/search/needed_capacity.hpp"

#include <algorithm>
#include <numeric>

#include "controller/link/rule_room.hpp"
#include "controller/plan/search.hpp"

namespace holdfast {
namespace {

/// Calls played in trying the smaller capacities one by one: about a second's work.
constexpr std::size_t calls_for_scanning = 15'000'000;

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

/// Let calls of one size take the lowest free line. One more line then changes nothing on the
/// others, so it loses no call that they carried. Nor does it lengthen a wait in one queue that
/// nobody leaves (Kiefer and Wolfowitz).
bool more_never_harms(const Link& link, const Plan& plan, const CallLog& log, int step) {
  const CallClass& first = link.classes[0];
  const bool is_plain_queue =
      link.classes.size() == 1 && !first.places() && first.patience().high == 0;
  return plan.admits_all() && (!link.has_queues() || is_plain_queue) && !log.has_sizes &&
         std::ranges::all_of(link.classes,
                             [&](const CallClass& each) { return each.size == step; });
}

}  // namespace

std::optional<Plan> needed_capacity(const Link& link, const Rule& rule, const OfferedCalls& calls,
                                    const Replay& demand, int least) {
  ReplayJudge judge(link, calls, demand);
  const int step = step_of(link, rule, calls.log);
  const auto in_steps = [&](std::int64_t units) {
    return static_cast<int>(std::min<std::int64_t>(units, most_capacity) / step * step);
  };
  const auto answer = [&](int capacity, bool is_least) {
    return Plan{.capacity = capacity,
                .rule = rule,
                .evidence = Evidence::replay,
                .at_least = is_least ? capacity : 0};
  };
  const int reserve = std::ranges::max(rule.reserve);
  const int lowest =
      in_steps(std::max({least, judge.link().widest(), reserve}) + step - std::int64_t{1});
  if (least > 1 && judge.passes({lowest, rule})) return answer(lowest, true);

  // Drawn durations, and calls that a limit keeps waiting, can make a higher peak than the log's.
  const bool is_sure = calls.known_durations.empty() && !link.has_queues() && !calls.hours;
  const int peak = in_steps(demand.peak.units + reserve);
  const int ample = std::max(in_steps((is_sure ? 1 : 16) * (demand.peak.units + reserve)), lowest);
  const std::optional<int> guess = guess_from_sample(link, rule, calls);
  const std::optional<Plan> found =
      Search(judge.link(), judge, {lowest, ample + step, step}, Search::Levers::none)
          .least_from({guess ? in_steps(*guess) : peak, rule},
                      guess ? step : std::max(in_steps(peak / 2), step));
  if (!found) return std::nullopt;
  const int enough = found->capacity;
  int next = more_never_harms(link, *found, calls.log, step) ? enough : lowest;
  // Each try takes longer to fail than the last, so the budget is soon seen not to last.
  const std::size_t deadline = judge.calls_played() + calls_for_scanning;
  for (std::size_t last = 0;
       next < enough - step &&
       judge.calls_played() + last * static_cast<std::size_t>((enough - next) / step) / 2 <
           deadline;
       next += step) {
    const std::size_t before = judge.calls_played();
    if (judge.passes({next, rule})) return answer(next, true);
    last = judge.calls_played() - before;
  }
  return answer(enough, next >= enough - step);
}

}  // namespace holdfast
