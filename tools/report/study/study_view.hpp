#pragma once

#include "tools/formats/results/study_record.hpp"
#include "tools/report/draw/section.hpp"

namespace holdfast {

/// What the terminal shows for the record's command, with the conclusion last. Without `details`,
/// run has one table.
std::vector<Section> study_sections(const StudyRecord& record, bool details);

}  // namespace holdfast
