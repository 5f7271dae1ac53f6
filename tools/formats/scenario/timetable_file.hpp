#pragma once

#include "sim/traffic/regime.hpp"
#include "tools/formats/text/text_file.hpp"

namespace holdfast {

/// Reads `start`, in seconds or as a time of day, and one column of arrival rates per class.
/// Without a period, times of day repeat daily.
Timetable read_timetable(const Source& source, const Link& link, std::optional<double> period);

std::string timetable_csv(const Timetable& timetable, const std::vector<std::string>& classes);

}  // namespace holdfast
