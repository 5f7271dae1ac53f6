#pragma once

#include "tools/formats/logs/columns.hpp"

namespace holdfast {

// The columns that tell what became of a call. Its times must have been found.

/// By --wait, or the layout's own if that is wanted. Notes one that is there and is not used.
void find_wait(const Columns& columns, const LogOptions& options, LogLayout& layout);
/// By --refused, or else the layout's codes and the usual words.
void find_refusals(const Columns& columns, const LogOptions& options, LogLayout& layout);

}  // namespace holdfast
