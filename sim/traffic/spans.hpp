#pragma once

#include <span>

#include "controller/link/measured.hpp"
#include "sim/traffic/regime.hpp"

namespace holdfast {

/// The rows of a timetable whose calls meet or miss a target together.
using Span = std::vector<std::size_t>;

/// A row belongs to the day in which it starts.
std::vector<Span> spans_of(const Timetable& timetable, Over over);

/// The slots' values, weighted by their calls at the timetable's high rates if it has any. An
/// interval misses only if that of one of the slots does.
Values values_over(const Link& link, const Timetable& timetable, std::span<const Slot> slots,
                   const Span& span);

}  // namespace holdfast
