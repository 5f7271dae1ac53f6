#pragma once

#include <vector>

#include "controller/link/methods.hpp"
#include "sim/study/scenario.hpp"

namespace holdfast {

// What a scenario asks for.

/// The policy of a choice that is given outright, and admit-all for any other.
AdmissionPolicy given_policy(const Link& link, const PolicyChoice& choice);

/// Whether the policy is given outright, and not to be computed.
bool is_given(const PolicyChoice& choice);
/// Whether a policy is a controller of the user's.
bool has_own_controller(const Scenario& scenario);
/// Of its link and its laws, which is all that bounds depend on.
Features features_of(const Scenario& scenario);
/// Also of one policy and the regimes.
Features features_of(const Scenario& scenario, const PolicyChoice& choice);

/// Whether some method gives bounds, if the link is small enough.
bool can_be_proven(const Scenario& scenario);
bool can_list_tables(const Link& link);
/// Whether every policy gets bounds on its measures under fixed rates, and under rates that follow
/// the state.
bool has_fixed_rate_bounds(const Scenario& scenario);
bool has_moving_rate_bounds(const Scenario& scenario);

/// Whether each class's measures and the loss are to be bounded.
bool wants_service(const Scenario& scenario);

inline Measure measure_of(const Regime& regime) {
  return regime.measure.value_or(Measure::throughput());
}
bool aims_at_dependent_extreme(const Regime& regime);
/// At the worst or best rates, fixed or moving.
bool aims_at_extreme(const Regime& regime);
double precision_of(const Scenario& scenario);
int draws_of(const Regime& regime);
int replications_for(const Scenario& scenario, const Regime& regime);
bool all_exponential(const Scenario& scenario);

/// The first timetable that has capacities, or null.
const Timetable* varying_capacity(const Scenario& scenario);

/// Why some policy on a link with queues has no bounds, as a clause.
std::string why_unproven(const Scenario& scenario);

}  // namespace holdfast
