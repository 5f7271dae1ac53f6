#pragma once

#include "tools/formats/logs/columns.hpp"

namespace holdfast {

// The columns that tell what became of a call. Its times must have been found.

/// By --wait, or the layout's own if that is wanted. Notes one that is there and is not used.
void find_wait(const Columns& columns, const LogOptions& options, LogLayout& layout);
/// By --refused, or else the layout's codes and the usual words.
void find_refusals(const Columns& columns, const LogOptions& options, LogLayout& layout);

/// What switches and exports call a refusal for want of room. "Busy" is the callee's.
inline constexpr std::string_view refusal_words =
    " congestion congested blocked rejected refused denied overflow allcircuitsbusy nocircuit "
    "normalcircuitcongestion switchcongestion requestedchanunavail ";
inline constexpr std::string_view http_refusals = " 503 429 ";

}  // namespace holdfast
