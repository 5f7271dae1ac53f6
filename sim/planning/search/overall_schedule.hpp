#pragma once

#include "sim/planning/search/slot_gauge.hpp"

namespace holdfast {

/// For targets over days or the period: finds the slots by simulation, confirms them on fresh
/// random numbers, and does the same for a constant capacity. Returns the confirmation's readings.
std::vector<Reading> simulate_overall(Trials& trials, const SlotGauge& gauge, Schedule& found);

}  // namespace holdfast
