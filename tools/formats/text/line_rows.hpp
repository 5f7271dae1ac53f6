#pragma once

#include <functional>

#include "tools/formats/text/rows.hpp"

namespace holdfast {

using Fields = std::vector<std::string_view>;
/// False if the line is not of its format.
using LineFormat = std::function<bool(std::string_view line, Fields& fields)>;

/// A program's log as a table whose header is on line 0. Other lines are counted and passed over.
std::unique_ptr<Rows> line_rows(const Source& source, LineFormat format, Fields header);
/// The same, with a column for each named group of a regular expression.
std::unique_ptr<Rows> line_rows(const Source& source, const std::string& expression);

}  // namespace holdfast
