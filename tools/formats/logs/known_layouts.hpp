#pragma once

#include "tools/formats/logs/columns.hpp"

namespace holdfast {

/// Fills in the layout from the one that is given, or else from the first known one that the rows
/// fit, if any. Throws InvalidInput if they do not fit the given one.
void recognize(const Columns& columns, const KnownLayout* given, const LogOptions& options,
               LogLayout& layout);

}  // namespace holdfast
