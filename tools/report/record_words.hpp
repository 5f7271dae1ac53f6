#pragma once

#include <span>
#include <string>
#include <vector>

#include "tools/formats/results/study_record.hpp"
#include "tools/report/draw/section.hpp"
#include "tools/report/measure_words.hpp"

namespace holdfast {

// What every command's report says alike.

/// The link or the model, at the sweep's first point.
Section scenario_section(const StudyRecord& record);

/// A section whose table has the swept keys, then columns of names, then columns of numbers.
Section section_with(const StudyRecord& record, std::string title,
                     const std::vector<std::string>& names,
                     const std::vector<std::string>& numbers);
std::vector<std::string> class_names(const StudyRecord& record);
/// "nominal", "fixed" or "moving".
std::string view_name(View view);
/// What throughput is on this link: "the mean number of lines in use".
std::string throughput_words(const Link& link);
/// ", at a total load of at most 11.3 lines", or nothing if the ranges never pass `max_load`.
std::string cap_words(const Link& link);
/// The views that can differ. Without ranges, the nominal one stands for all.
std::span<const View> views_apart(bool has_ranges);

/// A table that starts with the swept keys, and a row that starts with their values.
Table swept_table(const std::vector<Setting>& settings);
std::vector<std::string> swept_row(const std::vector<Setting>& settings,
                                   std::vector<std::string> cells);
/// "uncertainty.percent = 10, link.capacity = 4".
std::string settings_text(const std::vector<Setting>& settings);

}  // namespace holdfast
