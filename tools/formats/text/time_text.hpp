#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "sim/calls/microseconds.hpp"

namespace holdfast {

// Times as holdfast writes them.

/// "07:30", with seconds only if there are any.
std::string clock_text(double seconds);
/// A time within a period: "07:30" in a day or less, "Mon 07:30" in a week, or else as many hours.
std::string slot_text(double seconds, double period);
/// Seconds from Monday's midnight, if the text starts with a weekday's name.
std::optional<double> parse_weekday_clock(std::string_view text);
/// "2024-02-01 07:30:00", with a fraction only if there is one.
std::string timestamp_text(Microseconds time);

}  // namespace holdfast
