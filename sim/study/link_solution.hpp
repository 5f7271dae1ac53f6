#pragma once

#include "sim/engine/control.hpp"
#include "sim/study/context.hpp"
#include "sim/traffic/traffic.hpp"

namespace holdfast {

/// The rates that reach one extreme. Those that no regime needs may be absent.
struct ExtremeRates {
  ReactiveRates moving = nullptr;
  std::optional<LinkRates> fixed = std::nullopt;
};

/// A policy with what the regimes that aim at it need. An adaptive policy has the rates of its
/// max–min policy.
struct SolvedPolicy {
  Control control;
  ExtremeRates worst = {}, best = {}, worst_for_loss = {};
  std::vector<ExtremeRates> worst_for_blocking = {};  ///< per class
  std::size_t first_alike = 0;  ///< the first policy that a simulation cannot tell from this one

  const ExtremeRates& aimed_at_by(const Regime& regime) const;
};

struct LinkSolution {
  Result result;  ///< without regimes
  std::vector<SolvedPolicy> policies = {};
};

/// Throws InvalidInput if the scenario breaks a rule.
void check(const Scenario& scenario, bool for_simulation);

/// A link too large to list passes if its policies are rules, with the bounds that can be had.
LinkSolution solve_link(const Scenario& scenario, bool for_simulation, const Context& context);

/// The policy that a result describes. The link must be listable.
AdmissionPolicy policy_from(const Link& link, const std::vector<Refusal>& refusals);

/// Joins rates as Analysis::min_at and max_at have them.
std::vector<double> flattened(LinkRates rates);
/// Splits Analysis::min_at or max_at.
LinkRates link_rates(const std::vector<double>& at);

/// Whether the policy is given outright, and not to be computed.
bool is_given(const PolicyChoice& choice);
/// Whether every policy gets bounds on blocking and loss under fixed rates.
bool has_fixed_rate_bounds(const Link& link, const std::vector<PolicyChoice>& policies);
/// Whether blocking and loss are to be bounded.
bool wants_service(const Scenario& scenario);
inline Measure measure_of(const Regime& regime) {
  return regime.measure.value_or(Measure::throughput());
}
bool aims_at_dependent_extreme(const Regime& regime);
/// At the worst or best rates, fixed or moving.
bool aims_at_extreme(const Regime& regime);
int draws_of(const Regime& regime);
int replications_for(const Scenario& scenario, const Regime& regime);
bool all_exponential(const Scenario& scenario);

}  // namespace holdfast
