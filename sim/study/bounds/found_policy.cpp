#include "sim/study/bounds/found_policy.hpp"

#include "controller/adaptive/adaptive_policy.hpp"
#include "controller/link/solve.hpp"
#include "controller/model/error.hpp"
#include "controller/plan/best_rule.hpp"
#include "controller/solve/independent.hpp"
#include "sim/study/bounds/analysis.hpp"
#include "sim/study/result_parts.hpp"
#include "sim/study/wants.hpp"

namespace holdfast {

FoundPolicy find_policy(const Scenario& scenario, const PolicyChoice& choice,
                        const std::function<const LinkModel&()>& model, const Context& context) {
  const auto options = [&](std::string_view what) {
    return options_for(scenario.solver, context, choice, what);
  };
  if (is_given(choice) || choice.controller) return {.policy = given_policy(scenario.link, choice)};
  if (choice.kind == PolicyKind::best_rule) {
    const BestRule best = best_rule(scenario.link, choice.objective, options("the rule"));
    return {.policy = best.policy, .optimum = best.optimum, .proven_best = best.proven_best};
  }
  if (choice.kind == PolicyKind::adaptive) {
    const AdaptiveController controller = adaptive_controller(
        scenario.link, {choice.objective, choice.memory}, options("the tables"));
    FoundPolicy found{.policy = controller.policy().table(AdaptivePolicy::fallback),
                      .adaptive = controller};
    if (choice.objective == Objective::throughput)
      found.optimum = solve_independent(model().model, Extreme::max, options("the ceiling")).value;
    return found;
  }
  if (choice.objective == Objective::loss) {
    const OptimalPolicy best = least_loss_policy(scenario.link, options("the policy"));
    return {.policy = best.policy, .optimum = best.optimum};
  }
  Optimum best = optimize(model().model, choice, scenario.solver, context).value();
  const Bracket optimum = best.optimum;
  AdmissionPolicy policy = model().admission_of(best.policy);
  best.policy = {};
  return {.policy = std::move(policy), .throughput = std::move(best), .optimum = optimum};
}

std::vector<Control> admission_policies(const Scenario& scenario, const Context& context) {
  std::optional<LinkModel> link;
  const auto model = [&]() -> const LinkModel& {
    return link ? *link : link.emplace(scenario.link);
  };
  std::vector<Control> controls;
  controls.reserve(scenario.policies.size());
  for (const PolicyChoice& choice : scenario.policies) {
    FoundPolicy found = find_policy(scenario, choice, model, context);
    controls.emplace_back(std::move(found.policy), std::move(found.adaptive)).own =
        choice.controller;
  }
  return controls;
}

Control control_of(const Scenario& scenario, const Result& result, std::size_t number) {
  const Link& link = scenario.link;
  const PolicyChoice& choice = scenario.policies[number];
  const PolicyResult& policy = result.policies[number];
  if (choice.kind == PolicyKind::controller)
    throw InvalidInput("the policy '" + choice.name + "' is your own controller; make it yourself");
  if (!policy.adaptation)
    return policy.listed && !policy.follows_slots
               ? policy_from(link, policy.refusals)
               : AdmissionPolicy::from_rule(link, policy.rule.value());
  const std::optional<AdaptiveController>& kept = policy.adaptation->controller;
  const AdaptiveController controller =
      kept ? *kept : adaptive_controller(link, {choice.objective, choice.memory}, scenario.solver);
  return {controller.policy().table(AdaptivePolicy::fallback), controller};
}

}  // namespace holdfast
