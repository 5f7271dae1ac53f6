#pragma once

#include "sim/study/result.hpp"

namespace holdfast {

/// Computes the policies and their bounds. Throws InvalidInput if the scenario breaks a rule.
Result solve(const Scenario& scenario);

/// Solves, then simulates every policy under every regime, on all the threads that oneTBB allows.
/// One seed gives one result on any number of them.
Result run(const Scenario& scenario);

/// plan_capacity() for the scenario's link, with notes on what it assumes and leaves open. The
/// capacity, policies and regimes are not used.
Result plan(const Scenario& scenario);

}  // namespace holdfast
