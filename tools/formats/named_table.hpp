#pragma once

#include "tools/formats/csv.hpp"
#include "tools/formats/quantity.hpp"

namespace holdfast {

/// A table whose columns are all known by name, in any order: a policy or a timetable.
class NamedTable {
 public:
  /// Finds the header, below any title. The first `required` of `names` must be in it.
  NamedTable(const Source& source, std::vector<std::string> names, std::size_t required);

  bool next();
  /// Whether the file has this column. Columns are numbered as in `names`.
  bool has(std::size_t column) const { return positions_[column].has_value(); }
  std::string_view cell(std::size_t column) const { return csv_.cell(*positions_[column]); }

  /// Calls parse(cell, decimal mark), and adds the place to any error.
  template <class Parse>
  double read(std::size_t column, Parse parse) const {
    return csv_.in_column(names_[column], [&] {
      if (is_missing(cell(column))) throw InvalidInput("the value is missing; fill it in");
      return parse(cell(column), DecimalMark::unknown);
    });
  }
  [[noreturn]] void fail(std::string_view message) const { csv_.fail(message); }
  std::size_t line() const { return csv_.line(); }

 private:
  CsvReader csv_;
  std::vector<std::string> names_;
  std::vector<std::optional<std::size_t>> positions_;
  std::size_t width_ = 0;
  bool after_header_ = true;
};

}  // namespace holdfast
