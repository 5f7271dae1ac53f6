#pragma once

#include "sim/study/context.hpp"
#include "sim/traffic/traffic.hpp"

namespace holdfast {

/// A policy with what the regimes that aim at it need.
struct SolvedPolicy {
  AdmissionPolicy policy;
  ReactiveRates worst = nullptr;
  ReactiveRates best = nullptr;
};

struct LinkSolution {
  Result result;  ///< without regimes
  std::vector<SolvedPolicy> policies = {};
};

/// Throws InvalidInput if the scenario breaks a rule.
void check(const Scenario& scenario, bool for_simulation);

/// With `for_simulation`, a link too large to list passes without bounds if its policies are rules.
LinkSolution solve_link(const Scenario& scenario, bool for_simulation, const Context& context);

/// The policy that a result describes. The link must be listable.
AdmissionPolicy policy_from(const Link& link, const std::vector<Refusal>& refusals);

/// Splits Analysis::min_at or max_at.
LinkRates link_rates(const std::vector<double>& at);

/// Whether the policy is given outright, and not to be computed.
bool is_given(const PolicyChoice& choice);
bool aims_at_dependent_extreme(const Regime& regime);
int draws_of(const Regime& regime);
int replications_for(const Scenario& scenario, const Regime& regime);
bool all_exponential(const Scenario& scenario);

}  // namespace holdfast
