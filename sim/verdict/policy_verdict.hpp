#pragma once

#include "sim/study/context.hpp"

namespace holdfast {

// Whether a policy meets every target, for any fixed rates in the ranges. Both need targets.

/// Unknown where nothing is proven either way.
PolicyVerdict proven_verdict(const Scenario& scenario, const PolicyResult& policy);

/// From the policy's results under the regimes, if the scenario names its own. Otherwise from a
/// search for the worst rates, and the confirmation that plans get.
PolicyVerdict simulated_verdict(const Scenario& scenario, const PolicyResult& policy,
                                const Control& control, const Context& context);

/// Whether a simulated verdict covers just the regimes, with no search of the ranges.
bool regimes_give_verdict(const Scenario& scenario);

}  // namespace holdfast
