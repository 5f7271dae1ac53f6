#pragma once

#include "tools/formats/results/log_records.hpp"
#include "tools/report/draw/page.hpp"

namespace holdfast {

// What size shows of a schedule, as size_view.hpp does of one capacity.

std::vector<Section> staff_sections(const StaffRecord& record);
std::vector<std::string> staff_conclusion(const StaffRecord& record);
std::vector<OutputFile> staff_page(const StaffRecord& record, const Provenance& provenance);

}  // namespace holdfast
