// A link's two studies: its bounds, perhaps its simulation, and then each policy's verdict.

#include "sim/study/budget.hpp"
#include "sim/study/experiment/simulation.hpp"
#include "sim/verdict/policy_verdict.hpp"

namespace holdfast {
namespace {

/// Shares of the budget, for the regimes. It goes where a verdict is still open.
constexpr double for_showing = 0.1, beside_a_search = 0.35, for_a_verdict = 0.7;

}  // namespace

Result solve(const Scenario& scenario, const Context& context) {
  Result result = solve_link(scenario, false, context).result;
  for (PolicyResult& policy : result.policies) {
    if (scenario.link.has_targets()) policy.verdict = proven_verdict(scenario, policy);
  }
  return result;
}

Result run(const Scenario& scenario, const Context& context) {
  LinkSolution solution = solve_link(scenario, true, context);
  std::vector<PolicyResult>& policies = solution.result.policies;
  bool is_open = false;
  for (std::size_t p = 0; p < policies.size() && scenario.link.has_targets(); ++p) {
    policies[p].verdict = proven_verdict(scenario, policies[p]);
    is_open = is_open || !policies[p].verdict->is_proven();
  }
  if (context.proven) context.proven(solution.result);
  const bool searches = is_open && !regimes_give_verdict(scenario);
  const double budget = budget_of(scenario);
  simulate(scenario, solution,
           {.usual = (is_open && !searches ? for_a_verdict : for_showing) * budget,
            .most = (searches ? beside_a_search : for_a_verdict) * budget},
           context);
  for (std::size_t p = 0; p < policies.size() && is_open; ++p) {
    const SolvedPolicy& solved = solution.policies[p];
    if (policies[p].verdict->is_proven()) continue;
    policies[p].verdict = solved.first_alike < p
                              ? policies[solved.first_alike].verdict
                              : simulated_verdict(scenario, policies[p], solved.control, context);
  }
  return std::move(solution.result);
}

}  // namespace holdfast
