#pragma once

#include "tools/formats/results/schedule_files.hpp"
#include "tools/report/draw/page.hpp"

namespace holdfast {

/// Each slot, or for a long schedule each day, unless `is_whole`.
Section slots_section(const std::string& title, const Schedule& schedule, bool is_whole);
/// The schedule, and last the conclusion.
std::vector<Section> schedule_sections(const ScheduleRecord& record);
std::vector<OutputFile> schedule_page(const ScheduleRecord& record, const Provenance& provenance);

}  // namespace holdfast
