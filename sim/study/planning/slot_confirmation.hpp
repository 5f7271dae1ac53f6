#pragma once

#include "sim/study/planning/slot_gauge.hpp"

namespace holdfast {

/// Runs the capacities on fresh random numbers, and raises them until every slot passes. Fills in
/// the schedule's slots, and how sure they are. Throws InvalidInput if some slot never passes.
void confirm_slots(SlotTrials& trials, const SlotGauge& gauge, std::vector<int> capacities,
                   Schedule& found);

}  // namespace holdfast
