#pragma once

#include "sim/calls/windows.hpp"
#include "sim/traffic/regime.hpp"

namespace holdfast {

/// The open windows pooled by their place in a day or a week. Each slot's high rate is the high end
/// of its own range of arrival rates. Empty if windows do not divide a day.
Timetable timetable_of(const Windows& windows, const WindowOptions& options, Microseconds period,
                       double coverage);

/// The calls of the busiest weekday over those of the quietest among the windows, if each was seen
/// twice and they differ by more than chance. It is infinite if that one has no call.
std::optional<double> weekday_contrast(const std::vector<Window>& windows);

}  // namespace holdfast
