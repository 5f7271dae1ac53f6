#include "sim/planning/search/slot_trials.hpp"

#include <fmt/format.h>

#include <cmath>
#include <deque>

#include "sim/study/experiment/experiment.hpp"

namespace holdfast {
namespace {

/// `run` and plans number their draws from lower down, and so stay independent checks.
constexpr std::uint64_t first_slot_draw = std::uint64_t{1} << 40U;
/// In the longest holding times. Half the replications start full, and half empty.
constexpr double warm_up_calls = 6;
constexpr double cheap_warm_up = 0.1;  ///< of a period
constexpr double most_splits = 16;
/// What a run may cost to settle: this many baseline events, or so many times what was asked for.
constexpr double cost_to_settle = 1e8, times_to_settle = 12;

Timetable at_high_rates(const Schedule& schedule, const std::vector<int>& capacities) {
  const Timetable& given = schedule.timetable;
  return {given.start, given.arrival_high, given.period, capacities};
}

void keep_the_worse(const Link& link, const std::vector<SlotResult>& more,
                    std::vector<SlotResult>& slots) {
  const std::vector<Measure> measures = class_measures(link);
  if (slots.empty()) slots = more;
  for (std::size_t slot = 0; slot < slots.size(); ++slot) {
    for (std::size_t m = 0; m < measures.size(); ++m) {
      std::optional<Estimate>& kept = slots[slot].values[m];
      const std::optional<Estimate>& other = more[slot].values[m];
      if (kept && other && as_harm(measures[m], *other).high > as_harm(measures[m], *kept).high)
        kept = other;
    }
  }
}

}  // namespace

SlotTrials::SlotTrials(const Scenario& scenario, const Schedule& schedule, const Context& context)
    : scenario_(scenario), schedule_(schedule), context_(context) {
  const Link& link = schedule.link;
  const Timetable& timetable = schedule.timetable;
  engine_ = suits_vectors(scenario, link, AdmissionPolicy::from_rule(link, schedule.rule),
                          at_high_rates(schedule, std::vector(timetable.start.size(), 1)))
                ? EngineKind::vector
                : EngineKind::event;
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
  const double stops =
      engine_ == EngineKind::vector ? 60 * static_cast<double>(timetable.start.size()) : 0;
  cost_of_period_ = (steps * cost_of_step(link, engine_) + stops) *
                    static_cast<double>(replications * schedule.rates.size());
}

Setup SlotTrials::setup_for(Scenario& built, const Timetable& timetable, double periods,
                            Care care) const {
  const double resolution = 1e-3;
  const Control control(AdmissionPolicy::from_rule(built.link, schedule_.rule));
  Setup setup{.traffic = {},
              .measure = Measure::throughput(),
              .draw = first_slot_draw + runs_,
              .replications = static_cast<int>(replications),
              .engine = engine_,
              .engines = {engine_of(engine_, built, built.link, control, resolution)},
              .doubt = [](const Experiment&) { return 0.0; },
              .is_rough = care == Care::rough,
              .whole_periods = care == Care::settled};
  setup.add_policy(control, timetable);
  SimulationOptions& options = built.simulation;
  options = {.seed = options.seed, .precision = 1, .engine = options.engine};
  // Many short runs give narrower intervals than a few long ones, if their warm-ups are cheap.
  if (care == Care::rough) {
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
  if (engine_ == EngineKind::event && 2 * periods < shortest) setup.replications /= 2;
  const double horizon = periods * timetable.period * replications / setup.replications;
  setup.doubt = [horizon](const Experiment& experiment) {
    return std::sqrt(horizon * (1 - 1e-9) / experiment.length().horizon());
  };
  const double cost =
      std::max(cost_to_settle, times_to_settle * (periods + warm_up_periods()) * cost_of_period_ /
                                   static_cast<double>(schedule_.rates.size()));
  options.max_events = std::max(cost / cost_of_step(built.link, engine_),
                                scenario_.simulation.max_events.value_or(0));
  return setup;
}

SlotTrials::Seen SlotTrials::run(const std::vector<int>& capacities, double periods, Care care,
                                 double miss, std::string_view doing) {
  ++runs_;
  std::deque<Scenario> scenarios;
  std::deque<Experiment> experiments;
  for (const LinkRates& rates : schedule_.rates) {
    Scenario& built = scenarios.emplace_back(scenario_);
    built.link = schedule_.link.at(rates).with_capacity(schedule_.capacity_around(capacities));
    Setup setup = setup_for(built, at_high_rates(schedule_, capacities), periods, care);
    experiments.emplace_back(built, std::move(setup));
  }
  const std::string progress = fmt::format("simulating the schedule: {}", doing);
  run_experiments(experiments, {.checkpoint = [&] {
                    context_.check();
                    context_.report(progress);
                  }});

  Seen seen{
      .slots = {}, .grew = std::vector<bool>(schedule_.link.classes.size()), .periods = HUGE_VAL};
  for (const Experiment& experiment : experiments) {
    keep_the_worse(experiment.link(), experiment.slots(0, miss), seen.slots);
    for (std::size_t k = 0; k < seen.grew.size(); ++k)
      seen.grew[k] = seen.grew[k] || experiment.grows(0, k);
    seen.settled = seen.settled && experiment.length().settled();
    seen.periods = std::min(seen.periods,
                            std::round(experiment.length().horizon() / schedule_.timetable.period) *
                                static_cast<double>(experiment.replications()));
  }
  return seen;
}

}  // namespace holdfast
