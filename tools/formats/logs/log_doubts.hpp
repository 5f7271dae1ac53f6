#pragma once

#include "tools/formats/logs/call_reader.hpp"

namespace holdfast {

/// The rows that were left out, and might hold calls.
struct LeftOut {
  std::vector<Microseconds> without_end;  ///< their starts
  std::size_t without_start = 0, zeros = 0;
  RowSigns signs;
};

/// `calls` are the others, in order of start, on the clock of `left_out`.
std::vector<Doubt> doubts_of(const LeftOut& left_out, std::span<const Call> calls,
                             const LogLayout& layout, const LogOptions& options);

/// A note for each group of classes that may be one.
std::vector<std::string> twin_names(const std::vector<std::string>& classes);

/// For a duration that, in these `rows`, is not the time from the start to the layout's other end.
Doubt doubt_of_length(const std::string& rows, const LogLayout& layout);

}  // namespace holdfast
