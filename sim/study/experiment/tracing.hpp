#pragma once

#include "sim/engine/control.hpp"
#include "sim/study/scenario.hpp"
#include "sim/study/trace.hpp"
#include "sim/traffic/traffic.hpp"

namespace holdfast {

/// One run on the event engine, for the scenario's `trace` seconds. It has no names yet.
Trace trace_of(const Scenario& scenario, const Control& control, const Traffic& traffic);

}  // namespace holdfast
