
#include <algorithm>
#include <cmath>

#include "controller/adaptive/adaptive_policy.hpp"
#include "sim/study/bounds/informed.hpp"
#include "sim/study/bounds/link_solution.hpp"
#include "sim/study/experiment/verdicts.hpp"
#include "sim/study/wants.hpp"
#include "sim/traffic/rate_path.hpp"

namespace holdfast {
namespace {

/// For a whole run. The promise is 0.1%; the rest is a margin for means that are not quite normal.
constexpr double false_alarms = 1e-4;

LinkRates fixed_rates(const Scenario& scenario, const Regime& regime, std::uint64_t draw) {
  if (regime.at == Regime::At::given) return regime.rates;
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
  if (regime.kind != Regime::Kind::fixed) return rates.moving;
  if (rates.fixed) return *rates.fixed;
  throw InvalidInput("regime '" + regime.name + "': the throughput of '" +
                     scenario.policies[policy].name +
                     "' has no bounds at this size; give the regime a measure, or other rates");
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

}  // namespace

Result run(const Scenario& scenario, const Context& context) {
  LinkSolution solution = solve_link(scenario, true, context);
  Result& result = solution.result;
  const bool exponential = all_exponential(scenario);
  const EngineKind engine = exponential && scenario.simulation.engine != EngineKind::event
                                ? EngineKind::vector
                                : EngineKind::event;
  const double resolution = resolution_for(scenario);
  Setup common{.traffic = {},
               .measure = {},
               .engine = engine,
               .resolution = engine == EngineKind::vector ? resolution / 10 : 1e-9};
  // Policies that act alike are simulated once.
  std::vector<std::size_t> simulated;
  std::vector<std::unique_ptr<Engine>> engines;
  for (std::size_t p = 0; p < solution.policies.size(); ++p) {
    const Control& control = solution.policies[p].control;
    if (solution.policies[p].first_alike != p) continue;
    simulated.push_back(p);
    engines.push_back(engine == EngineKind::vector
                          ? vector_engine(scenario.link, control, resolution)
                          : event_engine(scenario.link, control, scenario.laws));
    if (!control.adaptive) continue;
    const AdaptivePolicy& adaptive = control.adaptive->policy();
    common.memory = std::max(common.memory, adaptive.memory);
    common.account_memory = std::max(common.account_memory, adaptive.account.memory);
  }

  std::deque<Experiment> experiments;
  std::vector<std::vector<const Experiment*>> by_regime;
  for (const Regime& regime : scenario.regimes) {
    by_regime.emplace_back();
    Setup setup = common;
    setup.measure = measure_of(regime);
    setup.draws = draws_of(regime);
    setup.replications = replications_for(scenario, regime);
    for (; setup.draw < static_cast<std::uint64_t>(setup.draws); ++setup.draw) {
      setup.traffic.clear();
      for (const std::size_t p : simulated)
        setup.traffic.push_back(traffic_for(scenario, regime, setup.draw, solution, p));
      by_regime.back().push_back(&experiments.emplace_back(scenario, setup));
    }
  }
  run_experiments(experiments, engines, context);

  const std::size_t measures = wants_service(scenario) ? scenario.link.classes.size() + 2 : 1;
  const auto tests =
      static_cast<double>(context.studies * experiments.size() * engines.size() * measures);
  const Standard standard{.false_alarm = false_alarms / tests,
                          .resolution = common.resolution,
                          .exponential = exponential};
  Informed informed(scenario, context);
  for (std::size_t r = 0; r < by_regime.size(); ++r) {
    const Regime& regime = scenario.regimes[r];
    const Yardstick yardstick =
        exponential ? yardstick_for(regime, by_regime[r], informed) : Yardstick{};
    for (std::size_t p = 0; p < result.policies.size(); ++p) {
      const auto slot = static_cast<std::size_t>(
          std::ranges::find(simulated, solution.policies[p].first_alike) - simulated.begin());
      PolicyResult& policy = result.policies[p];
      policy.regimes.push_back(summarize(regime, by_regime[r], slot, policy, standard, yardstick));
      policy.regimes.back().engine = engine;
    }
  }
  return std::move(result);
}

}  // namespace holdfast
