#pragma once

#include <functional>
#include <optional>

#include "tools/formats/text/csv.hpp"
#include "tools/formats/text/quantity.hpp"
#include "tools/formats/text/timestamp.hpp"

namespace holdfast {

/// What the user says about a log. Columns are header names or numbers from 1; empty is "detect".
struct LogOptions {
  std::string start, end;  ///< COL, or COL+COL for a date and a time
  std::string duration, call_class, count;
  std::string time_format;
  DateOrder date_order = DateOrder::unknown;
  DecimalMark decimal_mark = DecimalMark::unknown;
  std::optional<double> duration_unit;  ///< seconds
  bool skip_bad_rows = false;
  std::function<void(double)> progress;  ///< the share read
};

/// Where a log keeps what, with columns counted from 0.
struct LogLayout {
  std::string kind;                 ///< such as "Asterisk cdr_csv"; empty for a plain table
  std::vector<std::string> header;  ///< empty if there is none
  std::size_t first_line = 0;       ///< of the rows below any title and header
  std::size_t width = 0;
  std::vector<std::size_t> start, end;
  std::optional<std::size_t> duration, call_class, count;
  double duration_unit = 1;
  std::vector<std::string> notes;

  std::string column_name(std::size_t column) const;
};

/// Looks at the first rows of a log. Throws InvalidInput, naming the flag that settles it, if
/// anything is missing or ambiguous.
LogLayout find_layout(const Source& source, const LogOptions& options);

}  // namespace holdfast
