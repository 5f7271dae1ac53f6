#pragma once

#include "tools/formats/results/study_record.hpp"
#include "tools/report/draw/section.hpp"

namespace holdfast {

/// What the terminal shows for a plan. The conclusion comes last.
std::vector<Section> plan_sections(const StudyRecord& record);

}  // namespace holdfast
