#include "sim/study/study.hpp"

#include <algorithm>
#include <cmath>

#include "sim/study/link_solution.hpp"
#include "sim/study/verdicts.hpp"
#include "sim/traffic/rate_path.hpp"

namespace holdfast {
namespace {

/// For a whole run. The promise is 0.1%; the rest is a margin for means that are not quite normal.
constexpr double false_alarms = 1e-4;

LinkRates extreme_rates(const Regime& regime, const PolicyResult& policy) {
  const auto [kind, k] = measure_of(regime);
  if (kind == Measure::Kind::loss) return policy.service->loss.at;
  if (kind == Measure::Kind::blocking) return policy.service->blocking[k].at;
  if (!policy.proven()->dependent) {
    throw InvalidInput("regime '" + regime.name + "': the throughput of '" + policy.name +
                       "' has no bounds at this size; give the regime a measure, or other rates");
  }
  return link_rates(regime.at == Regime::At::worst ? policy.proven()->min_at
                                                   : policy.proven()->max_at);
}

ReactiveRates worst_rates(Measure measure, const SolvedPolicy& solved) {
  if (measure.kind == Measure::Kind::blocking) return solved.worst_for_blocking[measure.call_class];
  return measure.kind == Measure::Kind::loss ? solved.worst_for_loss : solved.worst;
}

LinkRates fixed_rates(const Scenario& scenario, const Regime& regime, std::uint64_t draw,
                      const PolicyResult& policy) {
  if (regime.at == Regime::At::given) return regime.rates;
  if (aims_at_dependent_extreme(regime)) return extreme_rates(regime, policy);
  LinkRates rates = scenario.link.nominal_rates();
  if (regime.at == Regime::At::random) {
    Xoshiro256 random(StreamKey{scenario.simulation.seed, draw}.seeds(StreamKey::Use::points));
    draw_rates(scenario.link, false, random, rates);
  }
  return rates;
}

Traffic traffic_for(const Scenario& scenario, const Regime& regime, std::uint64_t draw,
                    const SolvedPolicy& solved, const PolicyResult& policy) {
  using enum Regime::Kind;
  if (regime.kind == fixed) return fixed_rates(scenario, regime, draw, policy);
  if (regime.kind == worst) return worst_rates(measure_of(regime), solved);
  if (regime.kind == best) return solved.best;
  if (regime.kind == profile) return regime.timetable;
  return RedrawnRates{regime.dwell.value_or(default_dwell(scenario.link, regime.kind)),
                      regime.draw == Regime::Draw::corners};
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

Result solve(const Scenario& scenario, const Context& context) {
  return solve_link(scenario, false, context).result;
}

Result run(const Scenario& scenario, const Context& context) {
  LinkSolution solution = solve_link(scenario, true, context);
  Result& result = solution.result;
  const bool exponential = all_exponential(scenario);
  const EngineKind engine = exponential && scenario.simulation.engine != EngineKind::event
                                ? EngineKind::vector
                                : EngineKind::event;
  const double resolution = resolution_for(scenario);
  std::vector<std::unique_ptr<Engine>> engines;
  engines.reserve(solution.policies.size());
  for (const SolvedPolicy& solved : solution.policies) {
    engines.push_back(engine == EngineKind::vector
                          ? vector_engine(scenario.link, solved.policy, resolution)
                          : event_engine(scenario.link, solved.policy, scenario.laws));
  }

  std::deque<Experiment> experiments;
  std::vector<std::vector<const Experiment*>> by_regime;
  for (const Regime& regime : scenario.regimes) {
    by_regime.emplace_back();
    const auto draws = static_cast<std::uint64_t>(draws_of(regime));
    for (std::uint64_t draw = 0; draw < draws; ++draw) {
      std::vector<Traffic> traffic;
      for (std::size_t p = 0; p < engines.size(); ++p) {
        traffic.push_back(
            traffic_for(scenario, regime, draw, solution.policies[p], result.policies[p]));
      }
      by_regime.back().push_back(
          &experiments.emplace_back(scenario, std::move(traffic), measure_of(regime), draw,
                                    replications_for(scenario, regime), engine));
    }
  }
  run_experiments(experiments, engines, context);

  const std::size_t measures = wants_service(scenario) ? scenario.link.classes.size() + 2 : 1;
  const auto tests =
      static_cast<double>(context.studies * experiments.size() * engines.size() * measures);
  const Standard standard{.false_alarm = false_alarms / tests,
                          .resolution = engine == EngineKind::vector ? resolution / 10 : 1e-9,
                          .exponential = exponential};
  for (std::size_t p = 0; p < engines.size(); ++p) {
    PolicyResult& policy = result.policies[p];
    for (std::size_t r = 0; r < by_regime.size(); ++r) {
      policy.regimes.push_back(summarize(scenario.regimes[r], by_regime[r], p, policy, standard));
      policy.regimes.back().engine = engine;
    }
  }
  return std::move(result);
}

Result solve(const Scenario& scenario) { return solve(scenario, {}); }

Result run(const Scenario& scenario) { return run(scenario, {}); }

}  // namespace holdfast
