#pragma once

#include "tools/formats/logs/log_file.hpp"

namespace holdfast {

/// Takes rows in order of start, with the values that the file has. Finds their interval, and
/// leaves one row for each interval and class, with its calls. Doubts go to `file`.
void settle_counts(CountLog& log, const LogLayout& layout, const LogOptions& options,
                   bool unit_is_open, LogFile& file);

}  // namespace holdfast
