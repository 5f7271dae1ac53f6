#pragma once

#include "sim/study/result.hpp"

namespace holdfast {

/// Computes the policies and their bounds. Throws InvalidInput if the scenario breaks a rule.
Result solve(const Scenario& scenario);

/// Solves, then simulates every policy under every regime, on all the threads that oneTBB allows.
/// One seed gives one result on any number of them.
Result run(const Scenario& scenario);

}  // namespace holdfast
