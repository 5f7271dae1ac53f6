#pragma once

#include "sim/study/bounds/link_solution.hpp"
#include "sim/study/experiment/regime_budget.hpp"

namespace holdfast {

/// Simulates each policy under each of the scenario's regimes, and adds that to the result.
/// The budget applies if regimes_have_budget().
void simulate(const Scenario& scenario, LinkSolution& solution, RegimeBudget budget,
              const Context& context);

}  // namespace holdfast
