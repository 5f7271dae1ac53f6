#pragma once

#include "sim/study/bounds/link_solution.hpp"

namespace holdfast {

/// Simulates each policy under each of the scenario's regimes, and adds that to the result.
void simulate(const Scenario& scenario, LinkSolution& solution, const Context& context);

}  // namespace holdfast
