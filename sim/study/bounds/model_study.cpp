#include "controller/solve/independent.hpp"
#include "sim/study/bounds/analysis.hpp"
#include "sim/study/bounds/audit.hpp"
#include "sim/study/bounds/probes.hpp"
#include "sim/study/parallel.hpp"

namespace holdfast {
namespace {

std::vector<ActionShare> actions_of(const GeneralModel& general, const Policy& policy) {
  const Model& model = general.model;
  std::vector<ActionShare> shares;
  for (Index state = 0; state < model.states(); ++state) {
    const Index decision = model.first_decision[state];
    for (const Index action : model.actions_of(decision)) {
      const double probability = policy.probability(decision, action);
      if (probability > 0) {
        shares.push_back({model.state_names[state], general.action_names[action], probability});
      }
    }
  }
  return shares;
}

PolicyResult solve_one(const ModelScenario& scenario, const PolicyChoice& choice,
                       const Context& context) {
  const Model& model = scenario.model.model;
  const std::optional<Optimum> optimum = optimize(model, choice, scenario.solver, context);
  const Policy policy = optimum ? optimum->policy : Policy{{}, choice.probabilities};
  const Chain chain = chain_of(model, policy);
  const auto nominal = [&](Analysis& analysis, const SolveOptions& options) {
    analysis.nominal = solve_nominal(chain.model, options).value;
  };
  PolicyResult result{.name = choice.name,
                      .kind = choice.kind,
                      .rates = choice.rates,
                      .analysis = analyze({.policy = choice,
                                           .chain = chain,
                                           .optimum = optimum,
                                           .options = scenario.solver,
                                           .dependent = scenario.dependent_bounds,
                                           .nominal = nominal},
                                          context),
                      .actions = actions_of(scenario.model, policy)};
  probe(chain.model, result, options_for(scenario.solver, context, choice, "the audit"));
  return result;
}

}  // namespace

Result solve(const ModelScenario& scenario, const Context& context) {
  const Model& model = scenario.model.model;
  Result result{.parameters = model.parameters.names,
                .states = static_cast<double>(model.states()),
                .policies = std::vector<PolicyResult>(scenario.policies.size()),
                .notes = scenario.model.notes};
  in_parallel(scenario.policies.size(), [&](std::size_t p) {
    result.policies[p] = solve_one(scenario, scenario.policies[p], context);
  });
  audit(result);
  return result;
}

}  // namespace holdfast
