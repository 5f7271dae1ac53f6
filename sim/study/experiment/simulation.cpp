#include "sim/study/experiment/simulation.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <map>

#include "controller/link/methods.hpp"
#include "sim/study/bounds/informed.hpp"
#include "sim/study/budget.hpp"
#include "sim/study/experiment/recovery.hpp"
#include "sim/study/experiment/regime_budget.hpp"
#include "sim/study/experiment/standards.hpp"
#include "sim/study/experiment/tracing.hpp"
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
  } else if (scenario.policies[policy].controller) {
    policy = 0;
  }
  const ExtremeRates& rates = solution.policies[policy].aimed_at_by(regime);
  if (regime.kind != Regime::Kind::fixed && regime.dwell && rates.paced.contains(*regime.dwell))
    return rates.paced.at(*regime.dwell);
  if (regime.kind != Regime::Kind::fixed && !regime.dwell && rates.moving) return *rates.moving;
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
  if (regime.kind == Regime::Kind::markov) return phases_of(scenario.link, regime);
  return RedrawnRates{*dwell_of(scenario.link, regime), regime.draw == Regime::Draw::corners};
}

Yardstick yardstick_for(const Regime& regime, std::span<const Experiment* const> experiments,
                        Informed& informed) {
  if (regime.kind != Regime::Kind::fixed && !aims_at_extreme(regime))
    return {.mean = informed.optimum_under(experiments[0]->traffic(0))};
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
  if (!options.horizon) return std::min(precision_of(scenario) / 10, 2e-4);
  const double steps =
      *options.horizon * options.replications.value_or(128) * busiest_rate(scenario.link);
  return std::min(5 / std::sqrt(steps), 1e-4);
}

/// The experiments of a study. Policies that act alike are simulated once.
class Laboratory {
 public:
  Laboratory(const Scenario& scenario, LinkSolution& solution, RegimeBudget budget)
      : scenario_(scenario), solution_(solution) {
    for (std::size_t p = 0; p < solution.policies.size(); ++p) {
      if (solution.policies[p].first_alike != p) continue;
      simulated.push_back(p);
      controls_.push_back(solution.policies[p].control);
      controls_.back().watches_refusals = wants_service(scenario);
      controls_.back().starts_empty = has_own_controller(scenario);
    }
    std::vector<RegimeRuns> regimes;
    regimes.reserve(scenario.regimes.size());
    for (const Regime& regime : scenario.regimes) regimes.push_back(runs_for(regime));
    if (regimes_have_budget(scenario))
      std::ranges::move(fit_to_budget(scenario, budget, regimes),
                        std::back_inserter(solution.result.notes));
    for (RegimeRuns& runs : regimes) add(runs);
  }

  std::vector<std::size_t> simulated;
  std::deque<Experiment> experiments;
  std::vector<std::pair<const Regime*, std::vector<const Experiment*>>> by_regime;

  /// The engine's own relative error.
  double resolution(Kernel kernel) const {
    return kernel == Kernel::events ? 1e-9 : resolution_for(scenario_) / 10;
  }

 private:
  Kernel kernel_for(const Regime& regime, const std::vector<Setup>& draws) const;
  /// Whether it is only the link at its rates, so that it shares a run with the others that are.
  bool is_plain(const Regime& regime) const;
  RegimeRuns runs_for(const Regime& given);
  void add(RegimeRuns& runs);

  const Scenario& scenario_;
  const LinkSolution& solution_;
  const Regime* first_plain_ = nullptr;
  std::vector<Control> controls_;
  std::map<Kernel, std::vector<std::shared_ptr<Engine>>> engines_;
};

Kernel Laboratory::kernel_for(const Regime& regime, const std::vector<Setup>& draws) const {
  std::vector<Subject> subjects;
  for (const Setup& setup : draws) {
    for (std::size_t slot = 0; slot < simulated.size(); ++slot)
      subjects.push_back({controls_[slot], setup.traffic[slot]});
  }
  const Kernel kernel =
      holdfast::kernel_for(scenario_, scenario_.link, subjects, resolution_for(scenario_));
  if (kernel != Kernel::events || scenario_.simulation.engine != EngineKind::vector) return kernel;
  if (counts_suffice(scenario_, scenario_.link, subjects)) return Kernel::counts;
  throw InvalidInput(
      "regime '" + regime.name +
      "': the vector engine cannot run these queues with these laws and rates; choose the event "
      "engine or auto. With exponential times, distinct priorities would also do");
}

bool Laboratory::is_plain(const Regime& regime) const {
  return !scenario_.link.has_ranges() && !scenario_.names_its_regimes &&
         regimes_have_budget(scenario_) && !regime.measure;
}

RegimeRuns Laboratory::runs_for(const Regime& given) {
  if (is_plain(given) && first_plain_ != nullptr) return {&given};
  Regime regime = given;
  if (is_plain(given)) {
    first_plain_ = &given;
    regime = {given.name, Regime::Kind::fixed, Regime::At::nominal};
  }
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
  const Kernel kernel = kernel_for(regime, draws);
  std::vector<std::shared_ptr<Engine>>& engines = engines_[kernel];
  for (std::size_t slot = engines.size(); slot < simulated.size(); ++slot)
    engines.push_back(
        engine_of(kernel, scenario_, scenario_.link, controls_[slot], resolution_for(scenario_)));
  for (Setup& setup : draws) {
    setup.kernel = kernel;
    setup.engines = engines;
    setup.wants_percentiles = true;
    setup.resolution = resolution(kernel);
  }
  return {&given, std::move(draws)};
}

void Laboratory::add(RegimeRuns& runs) {
  if (is_plain(*runs.regime) && runs.regime != first_plain_ && !by_regime.empty() &&
      by_regime[0].first == first_plain_)
    by_regime.emplace_back(runs.regime, std::vector(by_regime[0].second));
  if (runs.draws.empty()) return;
  std::vector<const Experiment*>& own = by_regime.emplace_back(runs.regime, 0).second;
  for (Setup& setup : runs.draws) {
    if (!scenario_.simulation.replications && !scenario_.simulation.horizon)
      setup.replications = replications_that_settle(scenario_, setup);
    own.push_back(&experiments.emplace_back(scenario_, setup));
  }
}

void add_traces(const Scenario& scenario, LinkSolution& solution) {
  const std::size_t regimes = scenario.regimes.size();
  std::vector<Trace>& traces = solution.result.traces;
  traces.resize(scenario.policies.size() * regimes);
  in_parallel(traces.size(), [&](std::size_t run) {
    const std::size_t p = run / regimes;
    const Regime& regime = scenario.regimes[run % regimes];
    traces[run] = trace_of(scenario, solution.policies[p].control,
                           traffic_for(scenario, regime, 0, solution, p));
    traces[run].policy = scenario.policies[p].name;
    traces[run].regime = regime.name;
  });
}

/// Among random draws, at the one that a storm loads most.
void add_recoveries(const Scenario& scenario, const Laboratory& laboratory, LinkSolution& solution,
                    const Context& context) {
  constexpr double usual_events = 3e6;
  const std::size_t regimes = laboratory.by_regime.size();
  std::vector<PolicyResult>& policies = solution.result.policies;
  const auto first_like = [&](std::size_t r) {
    const auto& runs = laboratory.by_regime;
    return static_cast<std::size_t>(
        std::ranges::find(runs, runs[r].second, [](const auto& own) { return own.second; }) -
        runs.begin());
  };
  context.report("trying a backlog");
  in_parallel(laboratory.simulated.size() * regimes, [&](std::size_t run) {
    const std::size_t slot = run / regimes, r = run % regimes, p = laboratory.simulated[slot];
    if (first_like(r) != r) return;
    const Experiment* heaviest =
        std::ranges::max(laboratory.by_regime[r].second, {}, [&](const Experiment* draw) {
          const auto* fixed = std::get_if<LinkRates>(&draw->traffic(slot));
          return fixed != nullptr
                     ? std::pair(load_in_a_storm(scenario.link, *fixed), scenario.link.load(*fixed))
                     : std::pair(0.0, 0.0);
        });
    policies[p].regimes[r].recovery =
        try_recovery(scenario, {solution.policies[p].control, heaviest->traffic(slot)}, 0,
                     usual_events, context)
            .recovery;
  });
  bool lacks_one = false;
  for (std::size_t p = 0; p < policies.size(); ++p) {
    for (std::size_t r = 0; r < regimes; ++r) {
      policies[p].regimes[r].recovery =
          policies[solution.policies[p].first_alike].regimes[first_like(r)].recovery;
      lacks_one = lacks_one || !policies[p].regimes[r].recovery;
    }
  }
  if (lacks_one)
    solution.result.notes.emplace_back(
        "no backlog was tried, since too many calls would come during an outage; scale the rates "
        "and the capacity down together to try one");
}

}  // namespace

void simulate(const Scenario& scenario, LinkSolution& solution, RegimeBudget budget,
              const Context& context) {
  Result& result = solution.result;
  Laboratory laboratory(scenario, solution, budget);
  if (scenario.simulation.trace) add_traces(scenario, solution);
  run_experiments(laboratory.experiments, context);

  const std::vector<std::size_t>& simulated = laboratory.simulated;
  const std::size_t measures =
      wants_service(scenario) ? class_measures(scenario.link).size() + 2 : 1;
  const auto tests = static_cast<double>(context.studies * laboratory.experiments.size() *
                                         simulated.size() * measures);
  const bool exponential = all_exponential(scenario);
  Informed informed(scenario, context);
  for (const auto& [simulated_regime, experiments] : laboratory.by_regime) {
    const Regime& regime = *simulated_regime;
    Standard standard = standard_for(scenario, regime, result.notes);
    standard.false_alarm = false_alarms / tests;
    standard.resolution = laboratory.resolution(experiments[0]->kernel());
    const std::vector<std::optional<Bracket>> exact =
        exact_throughputs(scenario, regime, experiments[0]->traffic(0), solution, context);
    const Yardstick yardstick =
        exponential ? yardstick_for(regime, experiments, informed) : Yardstick{};
    for (std::size_t p = 0; p < result.policies.size(); ++p) {
      const auto slot = static_cast<std::size_t>(
          std::ranges::find(simulated, solution.policies[p].first_alike) - simulated.begin());
      PolicyResult& policy = result.policies[p];
      standard.exact = exact[p];
      RegimeResult& own = policy.regimes.emplace_back(
          summarize(regime, experiments, slot, policy, standard, yardstick));
      if (own.aim && !own.against && scenario.policies[p].controller)
        own.against = scenario.policies[0].name;
    }
  }
  if (has_backlog(scenario.link)) add_recoveries(scenario, laboratory, solution, context);
  const bool only_counts =
      scenario.simulation.engine == EngineKind::vector &&
      std::ranges::count(laboratory.experiments, Kernel::counts, &Experiment::kernel) > 0;
  if (only_counts && has_timed_service_level(scenario.link))
    result.notes.emplace_back(
        "the vector engine holds only counts here, which do not tell a service level with a time; "
        "the event engine, or auto, gives it");
  if (only_counts && has(scenario.link, Feature::waiting) && varying_capacity(scenario) != nullptr)
    result.notes.emplace_back(
        "the vector engine does not know here in which slot a waiting call arrived, so it gives no "
        "abandonment or mean wait by slot; the event engine, or auto, does");
}

}  // namespace holdfast
