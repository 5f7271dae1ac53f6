#pragma once

#include "sim/planning/search/schedule.hpp"

namespace holdfast {

/// Mends the guess against simulation, and confirms the result on fresh random numbers. It fills in
/// the slots, and what the textbook's capacities and a constant one would give.
void simulate_schedule(const Scenario& scenario, const Context& context,
                       const std::vector<int>& guess, const std::vector<int>& textbook,
                       Schedule& found);

}  // namespace holdfast
