#include "sim/study/link_solution.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "controller/link/blocking.hpp"
#include "sim/study/analysis.hpp"
#include "sim/study/audit.hpp"
#include "sim/study/parallel.hpp"

namespace holdfast {
namespace {

AdmissionPolicy given_policy(const Link& link, const PolicyChoice& choice) {
  return choice.given ? *choice.given : AdmissionPolicy::admit_all(link);
}

bool has_regime(const Scenario& scenario, Regime::Kind kind) {
  return std::ranges::find(scenario.regimes, kind, &Regime::kind) != scenario.regimes.end();
}

std::vector<Refusal> refusals_of(const LinkModel& link, const AdmissionPolicy& policy) {
  const std::vector<bool> reached = reachable_states(link.model, link.policy_of(policy));
  std::vector<Refusal> refusals;
  link.states.for_each([&](std::size_t state, std::span<const int> calls) {
    for (std::size_t k = 0; k < calls.size(); ++k) {
      const double admit = policy.probability(calls, k);
      if (admit < 1 && link.states.fits(calls, k)) {
        refusals.push_back({.state = static_cast<std::uint32_t>(state),
                            .call_class = static_cast<std::uint16_t>(k),
                            .reachable = reached[state],
                            .admit = admit});
      }
    }
  });
  return refusals;
}

std::vector<double> flattened(LinkRates rates) {
  rates.arrival.insert(rates.arrival.end(), rates.holding.begin(), rates.holding.end());
  return std::move(rates.arrival);
}

void bound_policy(const Scenario& scenario, const LinkModel& link, const PolicyChoice& choice,
                  const std::optional<Optimum>& optimum, bool for_simulation,
                  const Context& context, PolicyResult& result, SolvedPolicy& solved) {
  const Chain chain = chain_of(link.model, link.policy_of(solved.policy));
  const auto nominal = [&](Analysis& analysis, const SolveOptions& options) {
    Evaluation evaluation = nominal_performance(link, solved.policy, chain, options);
    analysis.nominal = evaluation.throughput;
    analysis.blocking = std::move(evaluation.blocking);
  };
  const auto keep_rates = [&](Extreme nature, const Bias& bias) {
    const bool worst = nature == Extreme::min;
    if (for_simulation && has_regime(scenario, worst ? Regime::Kind::worst : Regime::Kind::best)) {
      (worst ? solved.worst : solved.best) =
          std::make_shared<const RateTable>(link.rate_table(chain, bias, nature));
    }
  };
  const bool dependent =
      scenario.dependent_bounds ||
      (for_simulation && std::ranges::any_of(scenario.regimes, aims_at_dependent_extreme));
  Analysis& analysis = result.analysis.emplace(analyze({.policy = choice,
                                                        .chain = chain,
                                                        .optimum = optimum,
                                                        .options = scenario.solver,
                                                        .dependent = dependent,
                                                        .nominal = nominal,
                                                        .natures_answer = keep_rates},
                                                       context));
  if (dependent) {
    analysis.min_at = flattened(link.rates_at(analysis.min_at));
    analysis.max_at = flattened(link.rates_at(analysis.max_at));
  }
}

}  // namespace

bool is_given(const PolicyChoice& choice) {
  return choice.kind == PolicyKind::admit_all || choice.kind == PolicyKind::reserve ||
         choice.kind == PolicyKind::table;
}

bool aims_at_dependent_extreme(const Regime& regime) {
  return regime.kind == Regime::Kind::fixed &&
         (regime.at == Regime::At::worst || regime.at == Regime::At::best);
}

bool all_exponential(const Scenario& scenario) {
  return std::ranges::all_of(scenario.laws, &HoldingLaw::is_exponential);
}

LinkSolution solve_link(const Scenario& scenario, bool for_simulation, const Context& context) {
  check(scenario, for_simulation);
  LinkSolution solution{.result = {.link = scenario.link, .states = count_states(scenario.link)}};
  for (const PolicyChoice& choice : scenario.policies) {
    solution.result.policies.push_back(
        {.name = choice.name, .kind = choice.kind, .rates = choice.rates});
    solution.policies.push_back({given_policy(scenario.link, choice)});
  }
  if (!is_listable(scenario.link)) {
    solution.result.notes.push_back("the bounds were not computed: " + why_unlisted(scenario.link));
    return solution;
  }
  if (!all_exponential(scenario)) {
    solution.result.notes.emplace_back(
        "the bounds are not promised: they assume exponential holding times, and this scenario has "
        "others");
  }
  context.report("listing the states");
  const LinkModel link(scenario.link);
  std::vector<PolicyResult>& results = solution.result.policies;
  std::vector<std::optional<Optimum>> optima(results.size());
  in_parallel(results.size(), [&](std::size_t p) {
    AdmissionPolicy& policy = solution.policies[p].policy;
    optima[p] = optimize(link.model, scenario.policies[p], scenario.solver, context);
    if (optima[p]) policy = link.admission_of(optima[p]->policy);
    results[p].refusals = refusals_of(link, policy);
    if (results[p].refusals.empty()) policy = AdmissionPolicy::admit_all(scenario.link);
  });

  // Policies often turn out the same, and are then bounded once.
  const auto first_like = [&](std::size_t p) {
    const auto alike = [&](const PolicyResult& other) { return act_alike(other, results[p]); };
    return static_cast<std::size_t>(std::ranges::find_if(results, alike) - results.begin());
  };
  in_parallel(results.size(), [&](std::size_t p) {
    if (first_like(p) != p) return;
    bound_policy(scenario, link, scenario.policies[p], optima[p], for_simulation, context,
                 results[p], solution.policies[p]);
  });
  for (std::size_t p = 0; p < results.size(); ++p) {
    const std::size_t first = first_like(p);
    solution.policies[p].worst = solution.policies[first].worst;
    solution.policies[p].best = solution.policies[first].best;
    results[p].analysis = results[first].analysis;
    results[p].analysis->optimum = optima[p] ? std::optional(optima[p]->optimum) : std::nullopt;
  }
  audit(solution.result);
  return solution;
}

std::vector<AdmissionPolicy> admission_policies(const Scenario& scenario, const Context& context) {
  std::optional<LinkModel> link;
  std::vector<AdmissionPolicy> policies;
  for (const PolicyChoice& choice : scenario.policies) {
    if (is_given(choice)) {
      policies.push_back(given_policy(scenario.link, choice));
      continue;
    }
    if (!link) link.emplace(scenario.link);
    policies.push_back(
        link->admission_of(optimize(link->model, choice, scenario.solver, context)->policy));
  }
  return policies;
}

AdmissionPolicy policy_from(const Link& link, const std::vector<Refusal>& refusals) {
  const std::size_t classes = link.classes.size();
  std::vector<double> table(StateSpace(link).size() * classes, 1);
  for (const Refusal& refusal : refusals) {
    table[refusal.state * classes + refusal.call_class] = refusal.admit;
  }
  return AdmissionPolicy::from_table(link, std::move(table));
}

LinkRates link_rates(const std::vector<double>& at) {
  const auto middle = at.begin() + std::ssize(at) / 2;
  return {{at.begin(), middle}, {middle, at.end()}};
}

}  // namespace holdfast
