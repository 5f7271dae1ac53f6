#pragma once

#include "sim/study/bounds/link_solution.hpp"

namespace holdfast {

/// Simulates each policy under each of the scenario's regimes, and adds that to the result.
/// `decides` if some verdict rests on the regimes, which then get most of the budget.
void simulate(const Scenario& scenario, LinkSolution& solution, bool decides,
              const Context& context);

}  // namespace holdfast
