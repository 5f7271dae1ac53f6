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

LinkRates fixed_rates(const Scenario& scenario, const Regime& regime, std::uint64_t draw,
                      const std::optional<Analysis>& analysis) {
  if (regime.at == Regime::At::given) return regime.rates;
  if (regime.at == Regime::At::worst) return link_rates(analysis->min_at);
  if (regime.at == Regime::At::best) return link_rates(analysis->max_at);
  LinkRates rates = scenario.link.nominal_rates();
  if (regime.at == Regime::At::random) {
    Xoshiro256 random(StreamKey{scenario.simulation.seed, draw}.seeds(StreamKey::Use::points));
    draw_rates(scenario.link, false, random, rates);
  }
  return rates;
}

Traffic traffic_for(const Scenario& scenario, const Regime& regime, std::uint64_t draw,
                    const SolvedPolicy& solved, const std::optional<Analysis>& analysis) {
  using enum Regime::Kind;
  if (regime.kind == fixed) return fixed_rates(scenario, regime, draw, analysis);
  if (regime.kind == worst) return solved.worst;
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
            traffic_for(scenario, regime, draw, solution.policies[p], result.policies[p].analysis));
      }
      by_regime.back().push_back(&experiments.emplace_back(
          scenario, std::move(traffic), draw, replications_for(scenario, regime), engine));
    }
  }
  run_experiments(experiments, engines, context);

  const auto tests = static_cast<double>(context.studies * experiments.size() * engines.size());
  const Standard standard{false_alarms / tests,
                          engine == EngineKind::vector ? resolution / 10 : 1e-9, exponential};
  for (std::size_t p = 0; p < engines.size(); ++p) {
    PolicyResult& policy = result.policies[p];
    for (std::size_t r = 0; r < by_regime.size(); ++r) {
      policy.regimes.push_back(
          summarize(scenario.regimes[r], by_regime[r], p, policy.analysis, standard));
      policy.regimes.back().engine = engine;
    }
  }
  return std::move(result);
}

Result solve(const Scenario& scenario) { return solve(scenario, {}); }

Result run(const Scenario& scenario) { return run(scenario, {}); }

}  // namespace holdfast
