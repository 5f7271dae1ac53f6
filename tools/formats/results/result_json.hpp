#pragma once

#include "tools/formats/results/study_record.hpp"
#include "tools/formats/scenario/fitted_scenario.hpp"

namespace holdfast {

// Result files of format 1. Fields may be added, but never removed or changed.

std::string to_json(const StudyRecord& record);
std::string to_json(const ReplayRecord& record);
std::string to_json(const FittedScenario& fitted, double seconds);

}  // namespace holdfast
