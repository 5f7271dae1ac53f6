#include "sim/study/bounds/policy_bounds.hpp"

#include <fmt/format.h>
#include <algorithm>
#include <array>
#include <set>

#include "controller/adaptive/adaptive_policy.hpp"
#include "controller/link/blocking.hpp"
#include "controller/link/methods.hpp"

#include "controller/link/relation.hpp"
#include "controller/service/extremes.hpp"
#include "controller/service/worst_case.hpp"
#include "sim/study/result_parts.hpp"
#include "sim/study/wants.hpp"

namespace holdfast {
namespace {

/// Of the budget, for each paced bound where throughput is the whole question.
constexpr double paced_share = 0.2;

bool needs_table(const PolicyBounds& job, Regime::Kind kind, Measure measure) {
  return job.for_simulation && std::ranges::any_of(job.scenario.regimes, [&](const Regime& regime) {
           return regime.kind == kind && !regime.dwell && measure_of(regime) == measure;
         });
}

bool needs_dependent(const PolicyBounds& job, Measure measure) {
  return (job.scenario.dependent_bounds && job.choice.kind != PolicyKind::adaptive) ||
         (job.for_simulation &&
          std::ranges::any_of(job.scenario.regimes, [&](const Regime& regime) {
            return aims_at_dependent_extreme(regime) && measure_of(regime) == measure;
          }));
}

ReactiveRates shared(RateTable table) {
  return std::make_shared<const RateTable>(std::move(table));
}

std::optional<Traffic> moving_rates_of(std::optional<Finding> found) {
  if (found && found->table) return shared(std::move(*found->table));
  return found && found->at ? std::optional<Traffic>(*found->at) : std::nullopt;
}

}  // namespace

SolveOptions PolicyBounds::at_exact_rates(std::string_view what) const {
  SolveOptions options = options_for(scenario.solver, context, choice, what);
  // These values are for all measures at once, and without ranges they are all that is found.
  options.budget *= scenario.link.has_ranges() ? 3 : 5;
  return options;
}

void PolicyBounds::all(const std::optional<LinkModel>& link, const FoundPolicy& found) const {
  const auto any_regime = [&](auto test) {
    return for_simulation && std::ranges::any_of(scenario.regimes, test);
  };
  if (choice.controller) {
    if (wants_service(scenario)) result.service = {ByMeasure<WorstCase>(scenario.link)};
    return;
  }
  const bool adaptive = choice.kind == PolicyKind::adaptive;
  if (adaptive && !any_regime(aims_at_extreme)) return;
  if (!can_be_proven(scenario)) {
    result.service = unproven_service(scenario.link, solved.control.policy);
    return;
  }
  link ? throughput(*link, found) : throughput_without_listing();
  if (const std::optional<Analysis>& analysis = result.analysis; analysis && analysis->dependent) {
    solved.worst.throughput.fixed = link_rates(scenario.link, analysis->min_at);
    solved.best.fixed = link_rates(scenario.link, analysis->max_at);
  }
  if (adaptive ? any_regime([](const Regime& regime) { return regime.measure.has_value(); })
               : wants_service(scenario))
    service();
  if (result.analysis) at_a_pace();
}

std::optional<Bracket> PolicyBounds::paced(Measure measure, Extreme extreme,
                                           const Neighbours& known, ExtremeRates& rates) const {
  const Link& link = scenario.link;
  std::set<double> dwells;
  if (link.dwell && choice.kind != PolicyKind::adaptive) dwells.insert(*link.dwell);
  for (const Regime& regime : scenario.regimes) {
    const auto kind = extreme == about(measure).worse ? Regime::Kind::worst : Regime::Kind::best;
    if (for_simulation && regime.dwell && regime.kind == kind && measure_of(regime) == measure)
      dwells.insert(*regime.dwell);
  }
  std::optional<Bracket> bound;
  for (const double dwell : dwells) {
    SolveOptions options =
        options_for(scenario.solver, context, choice,
                    fmt::format("paced {} of the {}", extreme == Extreme::min ? "min" : "max",
                                about(measure).name));
    options.budget *= wants_service(scenario) ? 2 : paced_share;
    PacedFinding found =
        paced_extreme(link, solved.control.policy, measure, extreme, dwell, known, options);
    rates.paced.emplace(dwell, found.rates.points.size() == 1 ? Traffic(found.rates.points[0])
                                                              : Traffic(std::move(found.rates)));
    if (dwell != link.dwell || !found.value.is_computed()) continue;
    keep_order(bound.emplace(found.value), known.fixed, extreme);
  }
  return bound;
}

void PolicyBounds::at_a_pace() const {
  Analysis& analysis = *result.analysis;
  const LinkRates nominal = scenario.link.nominal_rates();
  const auto of_throughput = [&](Extreme extreme, Bracket Bounds::*end, ExtremeRates& rates) {
    return paced(Measure::throughput(), extreme,
                 {analysis.independent.*end,
                  analysis.dependent ? (*analysis.dependent).*end : analysis.nominal,
                  rates.fixed.value_or(nominal)},
                 rates);
  };
  std::optional<Bracket> least, most;
  in_parallel({[&] { least = of_throughput(Extreme::min, &Bounds::min, solved.worst.throughput); },
               [&] { most = of_throughput(Extreme::max, &Bounds::max, solved.best); },
               [&] {
                 if (!result.service || !result.service->loss.nominal) return;
                 WorstCase& loss = result.service->loss;
                 loss.paced = paced(
                     Measure::loss(), Extreme::max,
                     {loss.independent.value_or(Bracket{}), loss.dependent.value_or(*loss.nominal),
                      loss.dependent ? loss.at : nominal},
                     solved.worst.loss);
                 if (loss.paced && loss.independent)
                   keep_order(*loss.independent, *loss.paced, Extreme::max);
               }});
  if (!least || !most || !analysis.has_independent()) return;
  analysis.paced = {*least, *most};
  keep_order(analysis.independent.min, *least, Extreme::min);
  keep_order(analysis.independent.max, *most, Extreme::max);
}

void PolicyBounds::make_adaptive(const FoundPolicy& found) const {
  const AdaptiveController& controller = *found.adaptive;
  const AdaptivePolicy& policy = controller.policy();
  const bool for_loss = policy.objective == Objective::loss;
  result = {
      .name = choice.name, .kind = choice.kind, .objective = choice.objective, .listed = false};
  result.adaptation.emplace(Adaptation{.guarantee = policy.guarantee,
                                       .ceiling = found.optimum,
                                       .allowance = policy.account.allowance,
                                       .memory = policy.memory,
                                       .tables = policy.tables,
                                       .points = policy.points,
                                       .coverage = policy.coverage,
                                       .controller = controller});
  if (wants_service(scenario)) {
    result.service = {ByMeasure<WorstCase>(policy.link)};
    if (for_loss) result.service->loss.independent = policy.guarantee;
  }
  if (!policy.adapts()) return;
  solved.control.adaptive = controller;
  // The other tables reach states that max–min does not, and the rates must be worst there too.
  if (for_simulation)
    (for_loss ? solved.worst.loss : solved.worst.throughput).moving = shared(policy.worst_rates());
}

void PolicyBounds::throughput(const LinkModel& link, const FoundPolicy& found) const {
  const Chain& chain = *found.chain;
  BoundsJob job{.policy = choice,
                .chain = chain,
                .optimum = found.throughput,
                .options = scenario.solver,
                .dependent = needs_dependent(*this, Measure::throughput()),
                .nominal = nullptr};
  job.nominal = [&](Analysis& analysis, const SolveOptions& options) {
    Evaluation evaluation = link.link.is_poisson()
                                ? nominal_performance(link, solved.control.policy, chain, options)
                                : evaluate(link.link, solved.control.policy, options);
    analysis.nominal = evaluation.throughput;
    analysis.blocking = std::move(evaluation.blocking);
    // A large chain only bounds a tiny blocking, where the product form has its digits.
    double work = 0;
    const auto is_tiny = [](const Bracket& blocking) {
      return blocking.width() > 1e-6 * blocking.value;
    };
    if (std::ranges::any_of(analysis.blocking, is_tiny) &&
        has_product_form(link.link, solved.control.policy))
      analysis.blocking = nominal_blocking(link.link, solved.control.policy, options, work).value();
  };
  job.natures_answer = [&](Extreme nature, const Bias& bias) {
    const bool worst = nature == Extreme::min;
    if (needs_table(*this, worst ? Regime::Kind::worst : Regime::Kind::best, Measure::throughput()))
      (worst ? solved.worst.throughput : solved.best).moving =
          shared(link.rate_table(chain, bias, nature));
  };
  const bool by_loads =
      prefers_product_form(link.link, solved.control.policy, scenario.solver.method);
  if (by_loads) {
    job.search = [&](Extreme extreme, SolveOptions options, const Bracket& independent) {
      options.rates = Rates::dependent;
      const Finding reached = find_extreme(link.link, solved.control.policy, Measure::throughput(),
                                           extreme, options, {.outer = independent})
                                  .value();
      return DependentExtreme{reached.value, flattened(reached.at.value())};
    };
  }
  Analysis& analysis = result.analysis.emplace(analyze(job, context));
  if (job.dependent && !by_loads) {
    analysis.min_at = flattened(link.rates_at(analysis.min_at));
    analysis.max_at = flattened(link.rates_at(analysis.max_at));
  }
}

void PolicyBounds::throughput_without_listing() const {
  const Link& link = scenario.link;
  std::optional<Evaluation> nominal =
      nominal_evaluation(link, solved.control.policy, at_exact_rates("nominal"));
  if (!nominal) return;
  Analysis& analysis = result.analysis.emplace();
  analysis.nominal = nominal->throughput;
  analysis.blocking = std::move(nominal->blocking);
  const bool dependent = needs_dependent(*this, Measure::throughput());
  if (!link.has_ranges()) {
    analysis.independent = {analysis.nominal, analysis.nominal};
    if (dependent) analysis.dependent = analysis.independent;
    if (dependent) analysis.min_at = analysis.max_at = flattened(link.nominal_rates());
    solved.worst.throughput.moving = solved.best.moving = link.nominal_rates();
    return;
  }

  std::array<std::optional<Finding>, 2> fixed;
  in_parallel(2, [&](std::size_t end) {
    const Extreme extreme = end == 0 ? Extreme::min : Extreme::max;
    SolveOptions options = options_for(scenario.solver, context, choice, end == 0 ? "min" : "max");
    options.rates = Rates::independent;
    Bracket& outer = end == 0 ? analysis.independent.min : analysis.independent.max;
    const bool wants_table = !methods::loss_bounds.handles(link) &&
                             needs_table(*this, end == 0 ? Regime::Kind::worst : Regime::Kind::best,
                                         Measure::throughput());
    std::optional<Finding> moving = find_extreme(link, solved.control.policy, Measure::throughput(),
                                                 extreme, options, {.wants_table = wants_table});
    if (moving) outer = moving->value;
    (end == 0 ? solved.worst.throughput : solved.best).moving = moving_rates_of(std::move(moving));
    options.rates = Rates::dependent;
    if (dependent)
      fixed[end] =
          find_extreme(link, solved.control.policy, Measure::throughput(), extreme, options,
                       {.outer = outer.is_computed() ? std::optional(outer) : std::nullopt});
    if (fixed[end] && outer.is_computed()) keep_order(outer, fixed[end]->value, extreme);
  });
  if (!fixed[0] || !fixed[1]) return;
  analysis.dependent = {fixed[0]->value, fixed[1]->value};
  analysis.min_at = flattened(fixed[0]->at.value());
  analysis.max_at = flattened(fixed[1]->at.value());
}

void PolicyBounds::service() const {
  const Link& link = scenario.link;
  const std::optional<Analysis>& known = result.analysis;
  Service& found = result.service.emplace(nominal_service(link, solved.control.policy,
                                                          at_exact_rates("nominal service"),
                                                          known ? &known->blocking : nullptr));
  const auto add = [&](Measure measure, const std::string& whose) {
    const WorstCaseWanted wanted{.dependent = needs_dependent(*this, measure),
                                 .table = needs_table(*this, Regime::Kind::worst, measure)};
    const std::string what =
        fmt::format("{} {}{}", about(measure).worse == Extreme::max ? "greatest" : "least",
                    about(measure).name, whose);
    SolveOptions options = options_for(scenario.solver, context, choice, what);
    if (target_of(link, measure)) options.budget *= 2;
    std::optional<Finding> moving =
        add_worst_case(link, solved.control.policy, measure, options, wanted, found);
    ExtremeRates rates{wanted.table ? moving_rates_of(std::move(moving)) : std::nullopt};
    if (found.of(measure).dependent) {
      rates.fixed = found.of(measure).at;
    } else if (measure.kind == Measure::Kind::mean_wait &&
               found.stability[measure.call_class].in(View::dependent) == Meets::no) {
      rates.fixed = found.stability[measure.call_class].at;
    }
    return rates;
  };
  // A measure that follows from another comes after it.
  for (const bool follows : {false, true}) {
    std::vector<Measure> measures = class_measures(link);
    std::erase_if(measures,
                  [&](Measure own) { return relation_of(link, own).has_value() != follows; });
    in_parallel(measures.size(), [&](std::size_t m) {
      solved.worst.of(measures[m]) =
          add(measures[m], " of " + link.classes[measures[m].call_class].name);
    });
  }
  solved.worst.loss = add(Measure::loss(), "");
}

}  // namespace holdfast
