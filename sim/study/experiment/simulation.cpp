#include "sim/study/experiment/simulation.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <map>

#include "controller/link/methods.hpp"
#include "sim/study/bounds/informed.hpp"
#include "sim/study/experiment/verdicts.hpp"
#include "sim/study/wants.hpp"
#include "sim/traffic/rate_path.hpp"

namespace holdfast {
namespace {

/// For a whole run. The promise is 0.1%; the rest is a margin for means that are not quite normal.
constexpr double false_alarms = 1e-6;

LinkRates fixed_rates(const Scenario& scenario, const Regime& regime, std::uint64_t draw) {
  if (regime.at == Regime::At::given) return scenario.link.at(regime.rates).nominal_rates();
  LinkRates rates = scenario.link.nominal_rates();
  if (regime.at == Regime::At::random) {
    Xoshiro256 random(StreamKey{scenario.simulation.seed, draw}.seeds(StreamKey::Use::points));
    draw_rates(scenario.link, false, random, rates);
  }
  return rates;
}

Traffic extreme_traffic(const Scenario& scenario, const Regime& regime,
                        const LinkSolution& solution, std::size_t policy) {
  if (regime.against) {
    policy = static_cast<std::size_t>(
        std::ranges::find(scenario.policies, *regime.against, &PolicyChoice::name) -
        scenario.policies.begin());
  }
  const ExtremeRates& rates = solution.policies[policy].aimed_at_by(regime);
  if (regime.kind != Regime::Kind::fixed && rates.moving) return *rates.moving;
  if (regime.kind == Regime::Kind::fixed && rates.fixed) return *rates.fixed;
  throw InvalidInput(
      "regime '" + regime.name + "': the " + std::string(about(measure_of(regime)).name) + " of '" +
      scenario.policies[policy].name +
      (!methods::loss_bounds.handles(scenario.link)
           ? "' has no bound here, so no rates are known to be worst for it; give the regime "
             "another measure, or other rates"
           : "' has no bounds at this size; give the regime a measure, or other rates"));
}

Traffic traffic_for(const Scenario& scenario, const Regime& regime, std::uint64_t draw,
                    const LinkSolution& solution, std::size_t policy) {
  if (aims_at_extreme(regime)) return extreme_traffic(scenario, regime, solution, policy);
  if (regime.kind == Regime::Kind::fixed) return fixed_rates(scenario, regime, draw);
  if (regime.kind == Regime::Kind::profile) return regime.timetable;
  return RedrawnRates{regime.dwell.value_or(default_dwell(scenario.link, regime.kind)),
                      regime.draw == Regime::Draw::corners};
}

Yardstick yardstick_for(const Regime& regime, std::span<const Experiment* const> experiments,
                        Informed& informed) {
  if (regime.kind == Regime::Kind::slow)
    return {.mean = informed.mean_optimum(regime.draw == Regime::Draw::corners)};
  // At each policy's own extreme there is no one set of rates to know.
  if (regime.kind != Regime::Kind::fixed || (aims_at_extreme(regime) && !regime.against)) return {};
  std::vector<LinkRates> points;
  points.reserve(experiments.size());
  for (const Experiment* experiment : experiments)
    points.push_back(std::get<LinkRates>(experiment->traffic(0)));
  return {.optima = informed.optima(points)};
}

/// An error in the rates that is well under the error of the estimate.
double resolution_for(const Scenario& scenario) {
  const SimulationOptions& options = scenario.simulation;
  if (!options.horizon) return std::min(options.precision / 10, 2e-4);
  const double steps =
      *options.horizon * options.replications.value_or(128) * busiest_rate(scenario.link);
  return std::min(5 / std::sqrt(steps), 1e-4);
}

/// The experiments of a study. Policies that act alike are simulated once.
class Laboratory {
 public:
  Laboratory(const Scenario& scenario, const LinkSolution& solution)
      : scenario_(scenario), solution_(solution) {
    for (std::size_t p = 0; p < solution.policies.size(); ++p) {
      if (solution.policies[p].first_alike == p) simulated.push_back(p);
    }
    for (const Regime& regime : scenario.regimes) add(regime);
  }

  std::vector<std::size_t> simulated;
  std::deque<Experiment> experiments;
  std::vector<std::vector<const Experiment*>> by_regime;

  /// The engine's own relative error.
  double resolution(EngineKind engine) const {
    return engine == EngineKind::vector ? resolution_for(scenario_) / 10 : 1e-9;
  }

 private:
  EngineKind engine_for(const Regime& regime, const std::vector<Setup>& draws) const;
  void add(const Regime& regime);

  const Scenario& scenario_;
  const LinkSolution& solution_;
  std::map<EngineKind, std::vector<std::shared_ptr<Engine>>> engines_;
};

EngineKind Laboratory::engine_for(const Regime& regime, const std::vector<Setup>& draws) const {
  const EngineKind wanted = scenario_.simulation.engine;
  for (const Setup& setup : draws) {
    for (std::size_t slot = 0; slot < simulated.size(); ++slot) {
      const AdmissionPolicy& policy = setup.policies[slot];
      if (suits_vectors(scenario_, scenario_.link, policy, setup.traffic[slot])) continue;
      if (wanted != EngineKind::vector) return EngineKind::event;
      if (counts_suffice(scenario_.link, policy, setup.traffic[slot])) continue;
      throw InvalidInput("regime '" + regime.name +
                         "': the vector engine holds counts, which do not tell the order of "
                         "arrival of classes that have one priority and differ in anything; choose "
                         "the event engine or auto, or give them distinct priorities");
    }
  }
  return EngineKind::vector;
}

void Laboratory::add(const Regime& regime) {
  std::vector<Setup> draws;
  for (std::uint64_t draw = 0; draw < static_cast<std::uint64_t>(draws_of(regime)); ++draw) {
    Setup& setup = draws.emplace_back(Setup{.traffic = {},
                                            .measure = measure_of(regime),
                                            .draw = draw,
                                            .draws = draws_of(regime),
                                            .replications = replications_for(scenario_, regime)});
    for (const std::size_t p : simulated)
      setup.add_policy(solution_.policies[p].control,
                       traffic_for(scenario_, regime, draw, solution_, p));
  }
  const EngineKind engine = engine_for(regime, draws);
  std::vector<std::shared_ptr<Engine>>& engines = engines_[engine];
  for (std::size_t slot = engines.size(); slot < simulated.size(); ++slot) {
    Control control = solution_.policies[simulated[slot]].control;
    control.watches_refusals = wants_service(scenario_);
    engines.push_back(
        engine_of(engine, scenario_, scenario_.link, control, resolution_for(scenario_)));
  }
  by_regime.emplace_back();
  for (Setup& setup : draws) {
    setup.engine = engine;
    setup.engines = engines;
    setup.resolution = resolution(engine);
    if (!scenario_.simulation.replications && !scenario_.simulation.horizon)
      setup.replications = replications_that_settle(scenario_, setup);
    by_regime.back().push_back(&experiments.emplace_back(scenario_, setup));
  }
}

/// The first class whose arrivals a timetable takes out of their range, if any.
const CallClass* class_out_of_range(const Link& link, const Regime& regime) {
  if (regime.kind != Regime::Kind::profile) return nullptr;
  for (std::size_t k = 0; k < link.classes.size(); ++k) {
    const Range range = link.classes[k].arrival_rate;
    // One rate that is written in two units differs by rounding.
    const auto is_outside = [&](const std::vector<double>& row) {
      return row[k] < range.low * (1 - 1e-12) || row[k] > range.high * (1 + 1e-12);
    };
    if (std::ranges::any_of(regime.timetable.arrival, is_outside)) return &link.classes[k];
  }
  return nullptr;
}

}  // namespace

void simulate(const Scenario& scenario, LinkSolution& solution, const Context& context) {
  Result& result = solution.result;
  Laboratory laboratory(scenario, solution);
  run_experiments(laboratory.experiments, context);

  const std::vector<std::size_t>& simulated = laboratory.simulated;
  const std::size_t measures =
      wants_service(scenario) ? class_measures(scenario.link).size() + 2 : 1;
  const auto tests = static_cast<double>(context.studies * laboratory.experiments.size() *
                                         simulated.size() * measures);
  const bool exponential = all_exponential(scenario);
  Informed informed(scenario, context);
  for (std::size_t r = 0; r < laboratory.by_regime.size(); ++r) {
    const Regime& regime = scenario.regimes[r];
    const std::vector<const Experiment*>& experiments = laboratory.by_regime[r];
    const CallClass* outside = class_out_of_range(scenario.link, regime);
    if (outside != nullptr && regime.timetable.capacity.empty())
      result.notes.push_back(fmt::format(
          "no bound is promised under {}, since its timetable has arrival rates of '{}' outside "
          "the class's range",
          regime.name, outside->name));
    const Standard standard{.false_alarm = false_alarms / tests,
                            .resolution = laboratory.resolution(experiments[0]->engine()),
                            .exponential = exponential,
                            .leaves_ranges = outside != nullptr};
    const Yardstick yardstick =
        exponential ? yardstick_for(regime, experiments, informed) : Yardstick{};
    for (std::size_t p = 0; p < result.policies.size(); ++p) {
      const auto slot = static_cast<std::size_t>(
          std::ranges::find(simulated, solution.policies[p].first_alike) - simulated.begin());
      PolicyResult& policy = result.policies[p];
      policy.regimes.push_back(summarize(regime, experiments, slot, policy, standard, yardstick));
    }
  }
  if (scenario.simulation.engine == EngineKind::vector && has_timed_service_level(scenario.link))
    result.notes.emplace_back(
        "the vector engine holds counts, which do not tell a service level with a time; the event "
        "engine, or auto, gives it");
  if (scenario.simulation.engine == EngineKind::vector && has(scenario.link, Feature::waiting) &&
      varying_capacity(scenario) != nullptr)
    result.notes.emplace_back(
        "the vector engine does not know in which slot a waiting call arrived, so it gives no "
        "abandonment or mean wait by slot; the event engine, or auto, does");
}

}  // namespace holdfast
