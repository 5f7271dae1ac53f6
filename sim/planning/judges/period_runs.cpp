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
/// Counts by slot and class, in all replications. A run keeps some 400 bytes for each.
constexpr double most_counts = 2.5e5;
/// A run that is tested for steadiness has so many.
constexpr double fewest_whole_periods = 4;
/// What a run may cost to settle: this many baseline events, or so many times what was asked for.
constexpr double cost_to_settle = 1e8, times_to_settle = 12;

}  // namespace

PeriodRuns::PeriodRuns(const Scenario& scenario, const Rule& rule, const Timetable& timetable)
    : timetable_{timetable.start, timetable.arrival_high, timetable.period,
                 std::vector(timetable.start.size(), 1)},
      max_events_(scenario.simulation.max_events.value_or(0)),
      longest_wait_(longest_wait(scenario.link)) {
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
  const Kernel kernel = kernel_for(
      scenario, largest, std::array{Subject{AdmissionPolicy::from_rule(largest, rule), roomy}},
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
    if (calls.retry)
      warm_up_ =
          std::max(warm_up_, std::min(warm_up_calls * std::min(calls.most_attempts(), 10.0) *
                                          calls.retry->stretch_after(3) / calls.retry->rate.low,
                                      timetable.period));
    for (std::size_t slot = 0; slot < timetable.start.size(); ++slot)
      steps += 2 * timetable.arrival_high[slot][k] * timetable.length_of(slot);
  }
  // Calls of like lengths keep their phases, and a heavy tail outlasts a warm-up.
  memory_ =
      std::ranges::all_of(scenario.laws, &HoldingLaw::is_exponential) ? warm_up_ : 20 * warm_up_;
  // The vector engine's lanes stop one by one at the end of each slot.
  const double stops = (kernel == Kernel::counts      ? 60
                        : kernel == Kernel::workloads ? 8 + largest.capacity / 10.0
                                                      : 0) *
                       static_cast<double>(timetable.start.size());
  cost_of_period_ = (steps * cost_of_step(largest, kernel) + stops) * replications;
  Scenario nominal = scenario;
  nominal.link = largest.at(largest.nominal_rates());
  fewest_periods_ =
      shortened(nominal, rule, roomy, 0, std::vector(roomy.start.size(), true)).timetable.period /
      timetable.period;
  if (kernel != Kernel::counts && fewest_periods_ < 0.5) fewest_periods_ /= 2;
  is_quick_ = kernel == Kernel::workloads;
}

std::vector<bool> PeriodRuns::widened(const std::vector<bool>& slots, double before,
                                      double after) const {
  const std::size_t count = slots.size();
  std::vector<bool> wider = slots;
  const auto spread = [&](std::size_t slot, std::size_t step, double reach) {
    for (slot = (slot + step) % count; reach > 0 && !slots[slot]; slot = (slot + step) % count) {
      wider[slot] = true;
      reach -= timetable_.length_of(slot);
    }
  };
  for (std::size_t slot = 0; slot < count; ++slot) {
    if (!slots[slot]) continue;
    spread(slot, count - 1, before);
    spread(slot, 1, after);
  }
  return wider;
}

std::vector<bool> PeriodRuns::causes_of(const std::vector<bool>& slots) const {
  return widened(slots, memory_, longest_wait_);
}

std::vector<bool> PeriodRuns::effects_of(const std::vector<bool>& slots) const {
  return widened(slots, longest_wait_, memory_);
}

PeriodRuns::Run PeriodRuns::run_for(Scenario& built, const Plan& candidate, double periods,
                                    bool is_rough, const std::vector<bool>& asked) const {
  const double cost =
      std::max(cost_to_settle, times_to_settle * (periods + warm_up_periods()) * cost_of_period_);
  const Control control(candidate.policy(built.link));
  Timetable whole = timetable_;
  std::ranges::transform(candidate.slots, whole.capacity.begin(), &Slot::capacity);
  const Kernel kernel =
      kernel_for(built, built.link, std::array{Subject{control, whole}}, slot_resolution);
  const double fewest = is_rough ? 1 : fewest_whole_periods;
  const int batch =
      kernel != Kernel::counts && 2 * periods <= fewest ? replications / 2 : replications;
  periods *= static_cast<double>(replications) / batch;
  const std::vector<bool> wanted =
      asked.empty() ? std::vector(whole.start.size(), true) : causes_of(asked);
  auto [timetable, parts] = shortened(built, candidate.rule, whole, periods / fewest, wanted);
  // The middles have been cut to fit, and the slots that stay whole cannot be.
  if (is_cut(parts)) periods = fewest;
  Setup setup{.traffic = {},
              .measure = Measure::throughput(),
              .replications = batch,
              .kernel = kernel,
              .engines = {engine_of(kernel, built, built.link, control, slot_resolution)},
              .doubt = [](const Experiment&) { return 0.0; },
              .is_rough = is_rough,
              .whole_periods = !is_rough};
  setup.add_policy(control, timetable);
  SimulationOptions& options = built.simulation;
  // Many short runs give narrower intervals than a few long ones, if their warm-ups are cheap.
  const auto counts = static_cast<double>(parts.size() * built.link.classes.size() * replications);
  const double room = std::clamp(std::floor(most_counts / counts), 1.0, most_splits);
  if (is_rough) {
    const double each = std::ceil(warm_up_periods() < cheap_warm_up ? periods / room : periods);
    setup.replications *= static_cast<int>(std::ceil(periods / each));
    options.warmup = warm_up_;
    options.horizon = each * timetable.period;
    return {std::move(setup), std::move(parts)};
  }
  const double shortest = plan_for(built, setup).shortest / timetable.period;
  const double splits = std::clamp(std::floor(periods / shortest), 1.0, room);
  setup.replications *= static_cast<int>(splits);
  const double horizon = periods * timetable.period / splits;
  setup.doubt = [horizon](const Experiment& experiment) {
    return std::sqrt(horizon * (1 - 1e-9) / experiment.length().horizon());
  };
  options.max_events = std::max(cost / cost_of_step(built.link, kernel), max_events_);
  return {std::move(setup), std::move(parts)};
}

}  // namespace holdfast
