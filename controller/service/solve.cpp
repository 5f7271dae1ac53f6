#include "controller/link/solve.hpp"

#include "controller/link/blocking.hpp"
#include "controller/link/methods.hpp"
#include "controller/model/error.hpp"
#include "controller/queue/layout.hpp"
#include "controller/service/extremes.hpp"
#include "controller/solve/dependent.hpp"
#include "controller/solve/independent.hpp"
#include "controller/solve/optimal_policy.hpp"

namespace holdfast {
namespace {

OptimalPolicy optimize(const Link& link, std::optional<Extreme> nature,
                       const SolveOptions& options) {
  const LinkModel modelled(link);
  const Optimum found = optimal_policy(modelled.model, nature, options);
  return {.policy = modelled.admission_of(found.policy),
          .value = found.value,
          .optimum = found.optimum};
}

template <class Answer>
Answer computed(const Link& link, const AdmissionPolicy& policy, std::optional<Answer> answer) {
  if (!answer)
    throw InvalidInput(link.has_queues() ? why_unproven(link, policy.rule()) + "; simulate it"
                                         : why_unlisted(link) +
                                               "; use fewer classes or a coarser bandwidth unit");
  return std::move(*answer);
}

}  // namespace

OptimalPolicy median_policy(const Link& link, const SolveOptions& options) {
  return optimize(link, std::nullopt, options);
}

OptimalPolicy max_min_policy(const Link& link, const SolveOptions& options) {
  return optimize(link, Extreme::min, options);
}

OptimalPolicy max_max_policy(const Link& link, const SolveOptions& options) {
  return optimize(link, Extreme::max, options);
}

OptimalPolicy least_loss_policy(const Link& link, const SolveOptions& options) {
  const LinkModel modelled(link, Objective::loss);
  SolveOptions own = options;
  own.dependent_tolerance = options.service_tolerance;
  const Optimum found = optimal_policy(modelled.model, Extreme::min, own);
  return {.policy = modelled.admission_of(found.policy),
          .value = negated(found.value),
          .optimum = negated(found.optimum)};
}

Evaluation evaluate(const Link& link, const AdmissionPolicy& policy, const SolveOptions& options) {
  if (!is_listable(link) || !methods::loss_bounds.handles(link))
    return computed(link, policy, nominal_evaluation(link, policy, options));
  const LinkModel modelled(link);
  const Chain chain = chain_of(modelled.model, modelled.policy_of(policy));
  return nominal_performance(modelled, policy, chain, options);
}

ThroughputBound throughput_bound(const Link& link, const AdmissionPolicy& policy, Extreme extreme,
                                 const SolveOptions& options) {
  if (!is_listable(link) || !methods::state_tables.handles(link) ||
      (options.rates == Rates::dependent && prefers_product_form(link, policy, options.method))) {
    const Finding found =
        computed(link, policy, find_extreme(link, policy, Measure::throughput(), extreme, options));
    return {.throughput = found.value, .at = found.at};
  }
  const LinkModel modelled(link);
  const Model chain = chain_of(modelled.model, modelled.policy_of(policy)).model;
  if (options.rates == Rates::independent)
    return {.throughput = solve_independent(chain, extreme, options).value, .at = std::nullopt};
  const auto [bracket, at] = solve_dependent(chain, extreme, options).extreme;
  return {.throughput = bracket, .at = modelled.rates_at(at)};
}

}  // namespace holdfast
