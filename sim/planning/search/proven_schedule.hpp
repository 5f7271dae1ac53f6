#pragma once

#include "sim/planning/search/schedule.hpp"

namespace holdfast {

/// Fills in the slots from the forward equations, and what the textbook's capacities and a constant
/// one would give. False if those equations are too dear.
bool prove_schedule(const Scenario& scenario, const Context& context, const std::vector<int>& guess,
                    const std::vector<int>& textbook, Schedule& found);

}  // namespace holdfast
