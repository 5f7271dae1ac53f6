#pragma once

#include "tools/formats/results/schedule_files.hpp"
#include "tools/report/draw/page.hpp"

namespace holdfast {

/// The schedule, and last the conclusion.
std::vector<Section> schedule_sections(const ScheduleRecord& record);
std::vector<OutputFile> schedule_page(const ScheduleRecord& record, const Provenance& provenance);

}  // namespace holdfast
