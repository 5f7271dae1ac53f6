#include "controller/link/solve.hpp"

#include "controller/link/blocking.hpp"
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

Evaluation evaluate(const Link& link, const AdmissionPolicy& policy, const SolveOptions& options) {
  const LinkModel modelled(link);
  const Chain chain = chain_of(modelled.model, modelled.policy_of(policy));
  return nominal_performance(modelled, policy, chain, options);
}

ThroughputBound throughput_bound(const Link& link, const AdmissionPolicy& policy, Extreme extreme,
                                 const SolveOptions& options) {
  const LinkModel modelled(link);
  const Model chain = chain_of(modelled.model, modelled.policy_of(policy)).model;
  if (options.rates == Rates::independent) {
    return {solve_independent(chain, extreme, options).value, std::nullopt};
  }
  const auto [bracket, at] = solve_dependent(chain, extreme, options).extreme;
  return {bracket, modelled.rates_at(at)};
}

}  // namespace holdfast
