#pragma once

#include "tools/formats/scenario/fitted_scenario.hpp"
#include "tools/report/draw/section.hpp"

namespace holdfast {

/// What was read, so that a misreading is plain: the columns, and the first calls with the peak.
std::vector<Section> reading_sections(const FittedScenario& fitted, const Link& link);

}  // namespace holdfast
