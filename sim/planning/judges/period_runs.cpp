#include "sim/planning/judges/period_runs.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "sim/study/experiment/experiment.hpp"

namespace holdfast {
namespace {

/// In the longest holding times. Half the replications start full, and half empty.
constexpr double warm_up_calls = 6;
constexpr double cheap_warm_up = 0.1;  ///< of a period
constexpr double slot_resolution = 1e-3;
constexpr double most_splits = 16;
/// What a run may cost to settle: this many baseline events, or so many times what was asked for.
constexpr double cost_to_settle = 1e8, times_to_settle = 12;

}  // namespace

PeriodRuns::PeriodRuns(const Scenario& scenario, const Rule& rule, const Timetable& timetable)
    : timetable_{timetable.start, timetable.arrival_high, timetable.period,
                 std::vector(timetable.start.size(), 1)},
      max_events_(scenario.simulation.max_events.value_or(0)) {
  const Link& link = scenario.link;
  // The kernel that suits the last schedule most likely suits these capacities too.
  Timetable roomy = timetable_;
  Link largest = link.with_capacity(std::ranges::max(rule.reserve) + link.widest());
  for (const CallClass& calls : link.classes)
    largest.capacity = static_cast<int>(std::min<double>(
        most_capacity,
        largest.capacity +
            calls.size * (1.2 * calls.arrival_rate.high / calls.holding_rate.low + 3)));
  std::ranges::fill(roomy.capacity, largest.capacity);
  kernel_ = kernel_for(scenario, largest,
                       std::array{Subject{AdmissionPolicy::from_rule(largest, rule), roomy}},
                       slot_resolution);
  double steps = 20 * static_cast<double>(timetable.start.size());
  for (std::size_t k = 0; k < link.classes.size(); ++k) {
    const CallClass& calls = link.classes[k];
    const double cv = scenario.laws.empty() ? 1 : std::max(scenario.laws[k].cv, 1.0);
    warm_up_ = std::max(warm_up_, warm_up_calls * (1 + cv * cv) / calls.holding_rate.low);
    // A queue that nobody leaves may carry a backlog through a whole period.
    if (calls.waits())
      warm_up_ =
          std::max(warm_up_, std::min(2 * warm_up_calls / calls.patience().low, timetable.period));
    for (std::size_t slot = 0; slot < timetable.start.size(); ++slot)
      steps += 2 * timetable.arrival_high[slot][k] * timetable.length_of(slot);
  }
  // The vector engine's lanes stop one by one at the end of each slot.
  const double stops = (kernel_ == Kernel::counts      ? 60
                        : kernel_ == Kernel::workloads ? 8 + largest.capacity / 10.0
                                                       : 0) *
                       static_cast<double>(timetable.start.size());
  cost_of_period_ = (steps * cost_of_step(largest, kernel_) + stops) * replications;
}

Setup PeriodRuns::setup_for(Scenario& built, const Plan& candidate, double periods,
                            bool is_rough) const {
  const Control control(candidate.policy(built.link));
  Timetable timetable = timetable_;
  std::ranges::transform(candidate.slots, timetable.capacity.begin(), &Slot::capacity);
  const Kernel kernel =
      kernel_for(built, built.link, std::array{Subject{control, timetable}}, slot_resolution);
  Setup setup{.traffic = {},
              .measure = Measure::throughput(),
              .replications = static_cast<int>(replications),
              .kernel = kernel,
              .engines = {engine_of(kernel, built, built.link, control, slot_resolution)},
              .doubt = [](const Experiment&) { return 0.0; },
              .is_rough = is_rough,
              .whole_periods = !is_rough};
  setup.add_policy(control, timetable);
  SimulationOptions& options = built.simulation;
  // Many short runs give narrower intervals than a few long ones, if their warm-ups are cheap.
  if (is_rough) {
    const double each =
        warm_up_periods() < cheap_warm_up ? std::ceil(periods / most_splits) : periods;
    setup.replications *= static_cast<int>(std::ceil(periods / each));
    options.warmup = warm_up_;
    options.horizon = each * timetable.period;
    return setup;
  }
  const double shortest = plan_for(built, setup).shortest / timetable.period;
  const double splits = std::clamp(std::floor(periods / shortest), 1.0, most_splits);
  setup.replications *= static_cast<int>(splits);
  if (kernel != Kernel::counts && 2 * periods < shortest) setup.replications /= 2;
  const double horizon = periods * timetable.period * replications / setup.replications;
  setup.doubt = [horizon](const Experiment& experiment) {
    return std::sqrt(horizon * (1 - 1e-9) / experiment.length().horizon());
  };
  const double cost =
      std::max(cost_to_settle, times_to_settle * (periods + warm_up_periods()) * cost_of_period_);
  options.max_events = std::max(cost / cost_of_step(built.link, kernel), max_events_);
  return setup;
}

}  // namespace holdfast
