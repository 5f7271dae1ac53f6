#pragma once

#include "sim/study/scenario.hpp"

namespace holdfast {

/// Throws InvalidInput if the scenario breaks a rule.
void check(const Scenario& scenario, bool for_simulation);

void check_for_planning(const Scenario& scenario);

}  // namespace holdfast
