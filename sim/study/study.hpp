#pragma once

#include "sim/study/result.hpp"

namespace holdfast {

/// Computes the policies and their bounds. Throws InvalidInput if the scenario breaks a rule.
Result solve(const Scenario& scenario);

/// Solves, then simulates every policy under every regime, on all the threads that oneTBB allows.
/// One seed gives one result on any number of them.
Result run(const Scenario& scenario);

/// plan_capacity() for the scenario's link, with notes on what it assumes and leaves open, and
/// plans by simulation where those are not known to be the least. The capacity, policies and
/// regimes are not used. Throws InvalidInput, with the reason, if there is no plan of either kind.
Result plan(const Scenario& scenario);

}  // namespace holdfast
