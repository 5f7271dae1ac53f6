#pragma once

#include <string>
#include <vector>

#include "tools/formats/logs/log_layout.hpp"

namespace holdfast {

struct SampleRow {
  std::size_t line = 0;
  std::size_t written = 0;  ///< cells, counting empty ones at the end
  std::vector<std::string> cells;

  std::string_view cell(std::size_t column) const {
    return column < cells.size() ? cells[column] : std::string_view();
  }
  bool is_comment() const { return cells.size() == 1 && cells[0].find_first_of("#;") == 0; }
};

class EmptyLog : public InvalidInput {
 public:
  using InvalidInput::InvalidInput;
};

/// The first rows of a log, from which its layout is told.
using LogSample = std::vector<SampleRow>;

LogSample sample_of(const LogSource& source);

bool is_numeric(std::string_view cell);
bool is_full_timestamp(std::string_view cell);

/// Whether one of the names is usual for a time, a duration or a count, or is given for one.
bool names_a_role(const std::vector<std::string>& names, const LogOptions& options);

/// Sets the layout's header, width and first line. Returns the header's line, or 0 without one.
std::size_t find_header(const LogSample& rows, const LogOptions& options, LogLayout& layout);

}  // namespace holdfast
