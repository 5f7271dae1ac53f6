#pragma once

#include "sim/traffic/regime.hpp"
#include "tools/formats/text/text_file.hpp"

namespace holdfast {

/// Reads `start` and one column of arrival rates per class, and any `capacity`, `end` and
/// CLASS_high. Without a period, times of day repeat daily, and those with a weekday weekly.
///
/// `rise` is given for a schedule: the share by which a class without high rates is raised. Its
/// rows are slots, as are those with capacities, and must leave no gap.
Timetable read_timetable(const Source& source, const Link& link, std::optional<double> period,
                         std::optional<double> rise = std::nullopt);

std::string timetable_csv(const Timetable& timetable, const std::vector<std::string>& classes);

}  // namespace holdfast
