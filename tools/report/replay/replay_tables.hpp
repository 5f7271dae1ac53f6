#pragma once

#include "tools/formats/results/log_records.hpp"
#include "tools/report/draw/section.hpp"

namespace holdfast {

/// The tables, and last the conclusion.
std::vector<Section> replay_sections(const ReplayRecord& record);

}  // namespace holdfast
