#include "sim/study/link_solution.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>

#include "controller/link/extremes.hpp"
#include "controller/link/solve.hpp"
#include "controller/plan/best_rule.hpp"
#include "sim/study/audit.hpp"
#include "sim/study/parallel.hpp"
#include "sim/study/policy_bounds.hpp"

namespace holdfast {
namespace {

AdmissionPolicy given_policy(const Link& link, const PolicyChoice& choice) {
  return choice.given ? *choice.given : AdmissionPolicy::admit_all(link);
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

/// A policy, and what finding it has proven.
struct Found {
  AdmissionPolicy policy;
  std::optional<Optimum> throughput = std::nullopt;
  std::optional<Bracket> optimum = std::nullopt;
  bool proven_best = true;
};

/// `model` gives the link as a model of throughput, and is called only if that is needed.
Found find_policy(const Scenario& scenario, const PolicyChoice& choice,
                  const std::function<const LinkModel&()>& model, const Context& context) {
  if (is_given(choice)) return {.policy = given_policy(scenario.link, choice)};
  if (choice.kind == PolicyKind::best_rule) {
    const BestRule best = best_rule(scenario.link, choice.objective,
                                    options_for(scenario.solver, context, choice, "the rule"));
    return {.policy = best.policy, .optimum = best.optimum, .proven_best = best.proven_best};
  }
  if (choice.objective == Objective::loss) {
    const OptimalPolicy best = least_loss_policy(
        scenario.link, options_for(scenario.solver, context, choice, "the policy"));
    return {.policy = best.policy, .optimum = best.optimum};
  }
  Optimum best = optimize(model().model, choice, scenario.solver, context).value();
  const Bracket optimum = best.optimum;
  AdmissionPolicy policy = model().admission_of(best.policy);
  return {.policy = std::move(policy), .throughput = std::move(best), .optimum = optimum};
}

void add_notes(const Scenario& scenario, Result& result) {
  const auto any = [&](auto test) { return std::ranges::any_of(result.policies, test); };
  const bool any_law = any(
      [](const PolicyResult& policy) { return policy.service && policy.service->any_holding_law; });
  if (!all_exponential(scenario) &&
      any([](const PolicyResult& policy) { return policy.proven() != nullptr; })) {
    result.notes.push_back(fmt::format(
        "the bounds are not promised: they assume exponential holding times, and this scenario has "
        "others{}",
        any_law || !is_listable(scenario.link)
            ? ". Under admit-all and limits, those for fixed rates hold for any holding law"
            : ""));
  }
  if (is_listable(scenario.link)) return;
  std::vector<std::string> without_any;
  std::vector<std::string> without_moving;
  for (const PolicyResult& policy : result.policies) {
    if (!policy.partial) {
      without_any.push_back(policy.name);
    } else if (!policy.partial->has_independent()) {
      without_moving.push_back(policy.name);
    }
  }
  if (!without_moving.empty()) {
    result.notes.push_back(fmt::format("the bounds were not computed for moving rates under {}: {}",
                                       fmt::join(without_moving, ", "),
                                       why_unlisted(scenario.link)));
  }
  if (!without_any.empty()) {
    result.notes.push_back(fmt::format(
        "the bounds were not computed for {}, so only simulation gives values there: {}",
        fmt::join(without_any, ", "), why_unlisted(scenario.link)));
  }
}

}  // namespace

bool is_given(const PolicyChoice& choice) {
  return choice.kind == PolicyKind::admit_all || choice.kind == PolicyKind::reserve ||
         choice.kind == PolicyKind::table || choice.kind == PolicyKind::rule;
}

bool aims_at_dependent_extreme(const Regime& regime) {
  return regime.kind == Regime::Kind::fixed &&
         (regime.at == Regime::At::worst || regime.at == Regime::At::best);
}

bool all_exponential(const Scenario& scenario) {
  return std::ranges::all_of(scenario.laws, &HoldingLaw::is_exponential);
}

bool has_fixed_rate_bounds(const Link& link, const std::vector<PolicyChoice>& policies) {
  return is_listable(link) || std::ranges::all_of(policies, [&](const PolicyChoice& choice) {
           return is_given(choice) && has_fixed_rate_bounds(link, given_policy(link, choice));
         });
}

bool wants_service(const Scenario& scenario) {
  return scenario.link.has_targets() ||
         std::ranges::count(scenario.policies, Objective::loss, &PolicyChoice::objective) > 0 ||
         std::ranges::any_of(scenario.regimes,
                             [](const Regime& regime) { return regime.measure.has_value(); });
}

LinkSolution solve_link(const Scenario& scenario, bool for_simulation, const Context& context) {
  check(scenario, for_simulation);
  LinkSolution solution{.result = {.link = scenario.link, .states = count_states(scenario.link)}};
  std::optional<LinkModel> link;
  if (is_listable(scenario.link)) {
    context.report("listing the states");
    link.emplace(scenario.link);
  }
  std::vector<PolicyResult>& results = solution.result.policies;
  for (const PolicyChoice& choice : scenario.policies) {
    results.push_back({.name = choice.name,
                       .kind = choice.kind,
                       .rates = choice.rates,
                       .objective = choice.objective,
                       .listed = link.has_value()});
    solution.policies.push_back({given_policy(scenario.link, choice)});
  }

  std::vector<std::optional<Found>> found(results.size());
  in_parallel(results.size(), [&](std::size_t p) {
    found[p] = find_policy(
        scenario, scenario.policies[p], [&]() -> const LinkModel& { return *link; }, context);
    AdmissionPolicy& policy = solution.policies[p].policy = found[p]->policy;
    if (!policy.is_table()) results[p].rule = policy.rule();
    results[p].proven_best = found[p]->proven_best;
    if (link) results[p].refusals = refusals_of(*link, policy);
    if (link && results[p].refusals.empty())
      found[p]->policy = policy = AdmissionPolicy::admit_all(scenario.link);
  });

  // Policies often turn out the same, and are then bounded once.
  std::vector<std::size_t> first_like;
  for (const PolicyResult& policy : results) {
    const auto alike = [&](const PolicyResult& other) { return act_alike(other, policy); };
    first_like.push_back(
        static_cast<std::size_t>(std::ranges::find_if(results, alike) - results.begin()));
  }
  in_parallel(results.size(), [&](std::size_t p) {
    if (first_like[p] != p) return;
    const PolicyBounds bounds{.scenario = scenario,
                              .choice = scenario.policies[p],
                              .for_simulation = for_simulation,
                              .context = context,
                              .result = results[p],
                              .solved = solution.policies[p]};
    link ? bounds.throughput(*link, found[p]->throughput) : bounds.throughput_without_listing();
    if (wants_service(scenario)) bounds.service();
  });
  for (std::size_t p = 0; p < results.size(); ++p) {
    const std::size_t first = first_like[p];
    solution.policies[p] = solution.policies[first];
    solution.policies[p].policy = found[p]->policy;
    results[p].analysis = results[first].analysis;
    results[p].partial = results[first].partial;
    results[p].service = results[first].service;
    if (results[p].analysis) results[p].analysis->optimum = found[p]->optimum;
  }
  add_notes(scenario, solution.result);
  audit(solution.result);
  return solution;
}

std::vector<AdmissionPolicy> admission_policies(const Scenario& scenario, const Context& context) {
  std::optional<LinkModel> link;
  const auto model = [&]() -> const LinkModel& {
    return link ? *link : link.emplace(scenario.link);
  };
  std::vector<AdmissionPolicy> policies;
  policies.reserve(scenario.policies.size());
  for (const PolicyChoice& choice : scenario.policies)
    policies.push_back(find_policy(scenario, choice, model, context).policy);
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

std::vector<double> flattened(LinkRates rates) {
  rates.arrival.insert(rates.arrival.end(), rates.holding.begin(), rates.holding.end());
  return std::move(rates.arrival);
}

LinkRates link_rates(const std::vector<double>& at) {
  const auto middle = at.begin() + std::ssize(at) / 2;
  return {{at.begin(), middle}, {middle, at.end()}};
}

}  // namespace holdfast
