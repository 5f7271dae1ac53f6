#include "sim/study/experiment/setup.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "controller/adaptive/adaptive_policy.hpp"
#include "controller/link/methods.hpp"
#include "sim/study/experiment/controls.hpp"
#include "sim/study/experiment/settling.hpp"
#include "sim/study/wants.hpp"

namespace holdfast {
namespace {

/// A quarter of them is warm-up, after which the estimates have 90% of their final precision.
constexpr double memories_per_run = 12;

/// Of the shortest run. Its warm-up still lasts for four of the longest calls.
constexpr double rough_share = 0.32;

bool keeps_waiting_calls(Kernel kernel) {
  return kernel == Kernel::events || kernel == Kernel::waiting_calls;
}

/// So many of a regime's own cycles must be seen.
double shortest_for_regime(const Link& link, const Traffic& traffic, const Setup& setup) {
  // What controls leave of the variance sits in rare draws, so more of those must be seen.
  if (const auto* redrawn = std::get_if<RedrawnRates>(&traffic))
    return (PathControls::suit(link, traffic) ? 32 : 8) * redrawn->dwell;
  // Nature's first choice is made for a start that is no fair sample.
  if (const auto* paced = std::get_if<PacedRates>(&traffic)) return 40 * paced->dwell;
  if (const auto* phases = std::get_if<Phases>(&traffic)) {
    // Each phase must come often in all the replications together, unless it hardly ever holds.
    const std::vector<double> shares = phases->shares();
    double shortest = 0;
    for (std::size_t j = 0; j < shares.size(); ++j) {
      if (shares[j] > 1e-6)
        shortest = std::max(
            shortest, phases->stay[j] * std::max(8.0, 400 / (shares[j] * setup.replications)));
    }
    return shortest;
  }
  // Only whole periods can be compared, and stages that start short take longer to grow to them.
  const auto* timetable = std::get_if<Timetable>(&traffic);
  return timetable != nullptr ? (setup.whole_periods ? 4 : 12) * timetable->period : 0;
}

}  // namespace

void Setup::add_policy(const Control& control, Traffic rates) {
  traffic.push_back(std::move(rates));
  policies.push_back(control.policy);
  if (!control.adaptive) return;
  memory = std::max(memory, control.adaptive->policy().memory);
  account_memory = std::max(account_memory, control.adaptive->policy().account.memory);
}

Rule Setup::rule_of(std::size_t policy, const Link& link) const {
  return policies[policy].is_table() ? Rule::admit_all(link.classes.size())
                                     : policies[policy].rule();
}

RunLength::Plan plan_for(const Scenario& scenario, const Setup& setup) {
  const int replications = setup.replications;
  const EngineKind engine = engine_kind(setup.kernel);
  const SimulationOptions& options = scenario.simulation;
  const bool unlimited = options.horizon && options.warmup;
  const double usual_cap = engine == EngineKind::vector ? 1e10 : 1e9;
  RunLength::Plan plan{.shortest = memories_per_run * setup.memory,
                       .first_stage = std::numeric_limits<double>::infinity(),
                       .whole_periods = setup.whole_periods,
                       .warmup = options.warmup,
                       .horizon = options.horizon,
                       .most_effort = setup.most_effort.value_or(options.max_events.value_or(
                           unlimited ? std::numeric_limits<double>::infinity() : usual_cap))};
  for (std::size_t policy = 0; policy < setup.traffic.size(); ++policy) {
    const Traffic& rates = setup.traffic[policy];
    double pace = busiest_rate(envelope(scenario.link, rates));
    if (const std::optional<double> dwell = dwell_of(rates)) {
      if (engine == EngineKind::event || std::holds_alternative<Phases>(rates)) pace += 1 / *dwell;
    } else if (const auto* timetable = std::get_if<Timetable>(&rates)) {
      plan.period = timetable->period;
      pace += static_cast<double>(timetable->start.size()) / timetable->period;
    }
    plan.shortest = std::max(
        {plan.shortest, setup.is_brief ? 0 : shortest_for_regime(scenario.link, rates, setup),
         shortest_run(scenario, rates, setup.rule_of(policy, scenario.link), replications)});
    const double steps = std::min(1e4, plan.most_effort / replications / 8);
    plan.first_stage = std::min(plan.first_stage, steps / pace);
  }
  if (setup.is_brief && plan.period > 0) {
    plan.warmup = plan.shortest;
    plan.horizon = plan.period;
    plan.shortest += plan.period;
  }
  if (setup.is_rough) plan.shortest *= rough_share;
  return plan;
}

double least_cost(const Scenario& scenario, const Setup& setup) {
  double steps = 0;
  for (const Traffic& traffic : setup.traffic)
    steps += steps_per_second(scenario, traffic, setup.kernel);
  return steps * plan_for(scenario, setup).shortest * setup.replications *
         cost_of_step(scenario.link, setup.kernel);
}

double most_waiting_calls(const Setup& setup) {
  // The event engine keeps some 60 bytes for each, and the kernel of waiting calls up to as many.
  // The others keep at most a number, which single precision must still count.
  return keeps_waiting_calls(setup.kernel) ? 4e6 / std::sqrt(setup.draws)
                                           : 1e6 * setup.replications;
}

int replications_that_settle(const Scenario& scenario, Setup setup) {
  const int fewest = setup.kernel == Kernel::counts ? 32 : 16;
  for (; setup.replications >= 2 * fewest; setup.replications /= 2) {
    const RunLength::Plan plan = plan_for(scenario, setup);
    const auto fits = [&](const Traffic& traffic) {
      const double events = steps_per_second(scenario, traffic, setup.kernel) * plan.shortest;
      // The last stage overshoots, and a run that raises a doubt goes on for another.
      return 2 * events * setup.replications <= plan.most_effort &&
             (!keeps_waiting_calls(setup.kernel) ||
              1.2 * standing_queue(scenario, traffic) * setup.replications <=
                  most_waiting_calls(setup));
    };
    if (std::ranges::all_of(setup.traffic, fits)) break;
  }
  return setup.replications;
}

int turns_for(const Scenario& scenario, const Setup& setup, double stage) {
  constexpr double most_turns = 16;
  constexpr double fewest_steps = 2e5;
  // Lanes wait for one another at the end of a turn, which costs little once their rates average
  // out.
  constexpr double fewest_stretches = 1000, fewest_periods = 20;
  double shortest = 0;
  for (const Traffic& rates : setup.traffic) {
    shortest = std::max(shortest, fewest_steps / busiest_rate(envelope(scenario.link, rates)));
    shortest = std::max(shortest, fewest_stretches * dwell_of(rates).value_or(0));
    if (const auto* timetable = std::get_if<Timetable>(&rates))
      shortest = std::max(shortest, fewest_periods * timetable->period);
  }
  return static_cast<int>(std::clamp(stage / shortest, 1.0, most_turns));
}

}  // namespace holdfast
