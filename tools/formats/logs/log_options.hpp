#pragma once

#include <functional>
#include <memory>
#include <optional>

#include "tools/formats/logs/row_filter.hpp"
#include "tools/formats/text/quantity.hpp"
#include "tools/formats/text/time_zone.hpp"
#include "tools/formats/text/timestamp.hpp"

namespace holdfast {

struct KnownLayout;

/// What the user says about a log. Columns are header names or numbers from 1; empty is "detect".
struct LogOptions {
  std::shared_ptr<const KnownLayout> layout;
  std::optional<bool> has_header;
  std::vector<std::string> labels;  ///< for the columns of a file without a header
  std::string start, end;           ///< COL, or COL+COL+... for a time in parts
  std::string duration;             ///< COL, or COL+COL+... for their sum
  bool duration_is_total = false;   ///< of an interval's calls
  std::string call_class, wait, size;
  std::string count;    ///< COL, or COL+COL+... for their sum; "none" takes each row as a call
  std::string call_id;  ///< "none" merges nothing
  std::vector<Condition> conditions;
  /// Of the rows that record a call that was not served. Default: by their words and codes.
  std::optional<std::vector<Condition>> refusals;
  bool skip_bad_rows = false;
  bool uses_own_waits = false;  ///< of a known layout

  std::string time_format;
  DateOrder date_order = DateOrder::unknown;
  DecimalMark decimal_mark = DecimalMark::unknown;
  std::optional<double> duration_unit, wait_unit;  ///< seconds
  std::optional<double> time_unit;   ///< seconds, if starts and ends are numbers from any origin
  std::optional<TimeZone> zone;      ///< in which hours and days are counted
  std::optional<TimeZone> log_zone;  ///< of times that name none; default: `zone`
  bool counts_hours = false;         ///< whether the hour of the day matters
  /// The seconds for each of these classes, if the log does not tell, or only roughly.
  std::function<std::vector<double>(const std::vector<std::string>& classes)> mean_holdings;

  // Each settles a doubt.
  enum class Unfinished { unsaid, open, skip };
  Unfinished unfinished = Unfinished::unsaid;  ///< what a call with no end is
  enum class NoStart { unsaid, running, skip };
  NoStart no_start = NoStart::unsaid;  ///< and one with an end alone
  enum class Restarts { unsaid, apart, together };
  Restarts restarts = Restarts::unsaid;  ///< the stretches of a clock that starts again
  enum class Rounding { unsaid, exact, down, nearest };
  Rounding rounding = Rounding::unsaid;  ///< of durations
  enum class Counts { unsaid, increments, counter, rate };
  Counts counts = Counts::unsaid;
  std::optional<Microseconds> time_step;  ///< to which the stamps were cut; 0 if they are exact

  std::uint64_t seed = 1;  ///< for what a coarse clock leaves open
  std::function<void(std::string_view file, double share)> progress;
};

}  // namespace holdfast
