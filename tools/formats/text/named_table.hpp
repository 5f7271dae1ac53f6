#pragma once

#include "tools/formats/text/csv.hpp"

namespace holdfast {

/// A table whose columns are all known by name, in any order: a policy or a timetable. Other
/// columns may hold remarks, but not numbers, which would more likely be a misspelt class.
class NamedTable {
 public:
  /// Finds the header, below any title. The last `optional` of the names may be missing from it.
  NamedTable(const Source& source, std::vector<std::string> names, std::size_t optional = 0);

  bool has(std::size_t column) const { return positions_[column] != width_; }
  bool next();
  /// Columns are numbered as in `names`.
  std::string_view cell(std::size_t column) const { return csv_.cell(positions_[column]); }

  /// Calls parse(cell), and adds the place to any error.
  double read(std::size_t column, double (*parse)(std::string_view)) const;
  [[noreturn]] void fail(std::string_view message) const { csv_.fail(message); }
  std::size_t line() const { return csv_.line(); }

  /// The columns that were not asked for, by position and name.
  const auto& others() const { return others_; }

 private:
  CsvReader csv_;
  std::vector<std::string> names_;
  std::vector<std::size_t> positions_;
  std::vector<std::pair<std::size_t, std::string>> others_;
  std::size_t width_ = 0;
  bool after_header_ = true;
};

}  // namespace holdfast
