#pragma once

#include "tools/formats/logs/columns.hpp"

namespace holdfast {

/// A count as a dashboard shows it, such as "1.21 K" or "20.1 req/s".
struct ShownCount {
  std::string_view number;
  double scale = 1;
  std::string_view unit;  ///< of a rate
};
/// Nothing for a plain number.
std::optional<ShownCount> shown_count(std::string_view cell);

// Tables whose rows are intervals of time, and no calls. Their stamps must have been found.

/// Sets the columns of the count, if the names and the stamps show such a table.
void find_intervals(const Columns& columns, const LogOptions& options, LogLayout& layout);
/// For counts: each interval's mean holding time, if a column has it.
void find_handle_time(const Columns& columns, const LogOptions& options, LogLayout& layout);
/// For rows that were taken as calls: raises a doubt if they are spaced as intervals are.
void doubt_calls(const Columns& columns, const LogOptions& options, LogLayout& layout);

/// "08:00" of "08:00-08:30", with any date before it. Other text stays whole.
std::string_view start_of_range(std::string_view cell);

}  // namespace holdfast
