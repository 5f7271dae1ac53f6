#pragma once

#include <vector>

#include "sim/study/scenario.hpp"

namespace holdfast {

// What a scenario asks for.

/// The policy of a choice that is given outright, and admit-all for any other.
AdmissionPolicy given_policy(const Link& link, const PolicyChoice& choice);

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
