#pragma once

#include "tools/formats/results/log_records.hpp"

namespace holdfast {

// Result files of format 1. Fields may be added, but never removed or changed.

std::string to_json(const StudyRecord& record);
std::string to_json(const ReplayRecord& record);
std::string to_json(const SizeRecord& record);
std::string to_json(const StaffRecord& record);
std::string to_json(const FittedScenario& fitted, double seconds);

}  // namespace holdfast
