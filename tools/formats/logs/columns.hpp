#pragma once

#include "tools/formats/logs/column_names.hpp"
#include "tools/formats/logs/log_sample.hpp"

namespace holdfast {

/// Finds a log's columns: by what the user called them, by their usual names, or by their content.
/// `flag` is the one to name if that fails.
struct Columns {
  std::string_view file;
  std::size_t header_line = 0;
  const LogSample& rows;
  const LogLayout& layout;

  std::size_t named(std::string_view flag, std::string_view given) const;
  /// COL, or COL+COL+...
  std::vector<std::size_t> joined(std::string_view flag, const std::string& given) const;
  /// Without a flag, two columns that both fit are no error.
  std::optional<std::size_t> usual(std::string_view flag, NameGroups groups) const;
  bool is_a_record(const SampleRow& row) const {
    return row.line >= layout.first_line && !row.is_comment() && layout.calls.holds(row);
  }
  /// The columns in which most values that are present pass a test.
  std::vector<std::size_t> where(bool (*test)(std::string_view)) const;

  /// For messages: what there is to choose from.
  std::string choices() const;
  [[noreturn]] void fail(std::string_view message) const { fail_at(file, header_line, message); }
};

}  // namespace holdfast
