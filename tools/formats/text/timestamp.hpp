#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

#include "sim/calls/microseconds.hpp"

namespace holdfast {

// The parse functions throw InvalidInput with the cause and the mend. Callers add the place.

enum class DateOrder { unknown, day_first, month_first };

struct Timestamp {
  Microseconds time = 0;            ///< as the clock read: since 1970, or since midnight
  std::optional<int> zone_minutes;  ///< east of Greenwich
  bool has_date = true;
  /// For dates such as 01/02/2024. If no order was given and none is shown, `time` is day-first.
  bool ambiguous = false;
  DateOrder shown_order = DateOrder::unknown;
  bool has_clock = true;  ///< or else `time` is the midnight that starts the day
  /// A number so large that it must count from 1970, and so in UTC. It names no zone all the same.
  bool is_since_1970 = false;
  bool zone_is_assumed = false;  ///< and was not written
  bool has_seconds = true;       ///< or else the clock was written as hours and minutes

  Microseconds utc() const { return time - one_second * 60 * zone_minutes.value_or(0); }
};

/// An ISO, day-first, month-first or month-name date with a 24- or 12-hour time, either alone, or
/// seconds, milliseconds or microseconds since 1970.
Timestamp parse_timestamp(std::string_view text, DateOrder order);

/// By a strptime format, or "%s" for any number of seconds, or "excel" for serial days.
Timestamp parse_timestamp(std::string_view text, const std::string& format);

/// A number of units, each of so many seconds, from any origin.
Timestamp parse_offset(std::string_view text, double unit);

/// Seconds from midnight: "07:30", "7:30:15", "7:30 pm". Hours may pass 24.
double parse_clock(std::string_view text);

/// Whether this is one of the dates that programs write for an end that has not come.
bool stands_for_no_end(std::string_view text);

}  // namespace holdfast
