#pragma once

#include "tools/formats/logs/columns.hpp"

namespace holdfast {

/// Finds any two of the start, the end and the duration, or what stands in for them: by the flags,
/// the layout, the usual names, and then by what the columns hold.
void find_times(const Columns& columns, const LogOptions& options, LogLayout& layout);

}  // namespace holdfast
