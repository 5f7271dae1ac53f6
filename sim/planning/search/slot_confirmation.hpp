#pragma once

#include "sim/planning/search/slot_gauge.hpp"

namespace holdfast {

struct SlotConfirmation {
  std::vector<SlotResult> slots = {};
  std::vector<std::size_t> unconfirmed = {};  ///< slots with too few calls
  double periods = 0;
  std::vector<bool> grew = {};  ///< per class: its queue, without end
  std::string why_not = {};     ///< as a clause; empty if every slot passed
};

/// Runs the capacities on fresh random numbers, and raises them until a settled run passes every
/// slot. If `is_constant`, all open slots are raised together.
SlotConfirmation confirm_slots(SlotTrials& trials, const SlotGauge& gauge, const Schedule& schedule,
                               std::vector<int> capacities, bool is_constant);

}  // namespace holdfast
