#include "sim/planning/size/sizing.hpp"

#include <algorithm>

#include "controller/model/error.hpp"
#include "sim/planning/judges/replay_judge.hpp"

namespace holdfast {
namespace {

constexpr std::ptrdiff_t fewest_calls_in_a_half = 30;
constexpr double fewest_holding_times_in_a_half = 3;

std::vector<std::pair<Candidate, Sizing::Basis>> plans_to_try(const Result& result) {
  if (const std::optional<CapacityPlan>& proven = result.plans->dependent) {
    return {{{proven->rule.capacity, proven->rule.rule}, Sizing::Basis::proven},
            {{proven->admit_all.capacity, proven->admit_all.rule}, Sizing::Basis::proven}};
  }
  const SimulatedPlan* simulated = result.simulated_plans.in(View::dependent);
  if (simulated == nullptr) return {};
  std::vector plans{
      std::pair(Candidate{simulated->capacity, simulated->rule}, Sizing::Basis::simulated)};
  if (const std::optional<SimulatedPlan>& open = result.simulated_plans.admit_all)
    plans.emplace_back(Candidate{open->capacity, open->rule}, Sizing::Basis::simulated);
  return plans;
}

}  // namespace

Sizing size_link(const Scenario& scenario, const FittedCapacity& needs, const OfferedCalls* calls,
                 const Context& context) {
  Sizing sizing{scenario.link, Rule::admit_all(scenario.link.classes.size())};
  sizing.link.capacity = needs.enough;
  try {
    sizing.plans = plan(scenario, context);
  } catch (const InvalidInput& error) {
    sizing.why_no_plan = error.what();
  }
  for (const auto& [candidate, basis] :
       sizing.plans ? plans_to_try(*sizing.plans) : decltype(plans_to_try({}))()) {
    context.check();
    sizing.link.capacity = candidate.capacity;
    if (calls != nullptr)
      sizing.played =
          replay(sizing.link, AdmissionPolicy::from_rule(sizing.link, candidate.rule), *calls);
    if (!sizing.played || sizing.played->meets_targets(sizing.link)) {
      sizing.rule = candidate.rule;
      sizing.basis = basis;
      return sizing;
    }
    if (!sizing.passed_over) sizing.passed_over = candidate;
  }
  if (calls == nullptr) return sizing;
  const auto needed =
      needed_capacity(sizing.link, sizing.rule, *calls, needs.demand.value(), sizing.link.capacity);
  if (!needed)
    throw InvalidInput(
        "no capacity meets the targets on this log; check the queues' places and any --set");
  sizing.link.capacity = needed->capacity;
  sizing.played = replay(sizing.link, sizing.policy(), *calls);
  return sizing;
}

std::optional<Microseconds> backtest_cut(const CallLog& log) {
  const Microseconds first = log.calls.front().start, last = log.calls.back().start;
  Microseconds cut = first + (last - first) / 2;
  if (last - first >= 2 * one_day) cut = floor_to(cut + one_day / 2, one_day);
  const auto before =
      std::ranges::lower_bound(log.calls, cut, {}, &Call::start) - log.calls.begin();
  double holding = 0;
  for (const Call& call : log.calls)
    holding += seconds_of(call.duration()) / static_cast<double>(log.calls.size());
  const bool says_enough =
      std::min(before, std::ssize(log.calls) - before) >= fewest_calls_in_a_half &&
      seconds_of(std::min(cut - first, last - cut)) >= fewest_holding_times_in_a_half * holding;
  return says_enough ? std::optional(cut) : std::nullopt;
}

}  // namespace holdfast
