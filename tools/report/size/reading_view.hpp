#pragma once

#include "tools/formats/scenario/fitted_scenario.hpp"
#include "tools/report/draw/section.hpp"

namespace holdfast {

/// What was read, so that a misreading is plain: the columns, and the first calls with the peak.
std::vector<Section> reading_sections(const FittedScenario& fitted, const Link& link);

/// To the minute, or in a short log to the second.
std::string time_in_log(const Fit& fit, Microseconds time);

}  // namespace holdfast
