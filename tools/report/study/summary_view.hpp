#pragma once

#include "tools/formats/results/study_record.hpp"
#include "tools/report/draw/section.hpp"

namespace holdfast {

/// The one table behind a run's conclusion: blocking if there are targets, or else throughput.
Section summary_section(const StudyRecord& record);

}  // namespace holdfast
