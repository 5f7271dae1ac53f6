#pragma once

#include "sim/planning/search/slot_gauge.hpp"

namespace holdfast {

struct RaisedSlots {
  Plan plan = {};
  std::vector<std::size_t> unconfirmed = {};  ///< slots with too few calls
  std::vector<Reading> readings = {};         ///< of the last attempt on all slots
  std::string why_not = {};                   ///< as a clause; empty if every slot passed
};

/// Raises the capacities until a confirmation has passed every slot. If `is_constant`, all open
/// slots are raised together.
RaisedSlots raise_until_confirmed(Trials& trials, const SlotGauge& gauge, const Schedule& schedule,
                                  std::vector<int> capacities, bool is_constant);

}  // namespace holdfast
