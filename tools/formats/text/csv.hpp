#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "tools/formats/text/text_file.hpp"

namespace holdfast {

/// Reads a table one row at a time. It finds the separator (comma, semicolon, tab or bar), follows
/// quotes, trims cells, and passes over blank rows and empty cells at the end of a row.
class CsvReader {
 public:
  explicit CsvReader(const Source& source);

  /// Moves to the next row. The cells of the last one are then gone.
  bool next();
  const std::vector<std::string_view>& cells() const { return cells_; }
  /// Empty past the end of the row.
  std::string_view cell(std::size_t column) const {
    return column < cells_.size() ? cells_[column] : std::string_view();
  }
  /// How many cells the row was written with, empty ones at its end included.
  std::size_t written_cells() const { return written_cells_; }
  std::size_t line() const { return line_; }
  char separator() const { return separator_; }
  const TextReader& reader() const { return reader_; }

  [[noreturn]] void fail(std::string_view message) const { fail_at(name_, line_, message); }

 private:
  std::string name_;
  TextReader reader_;
  std::string buffer_;
  std::size_t at_ = 0;
  std::vector<std::string_view> cells_;
  std::size_t written_cells_ = 0;
  std::size_t line_ = 0;
  std::size_t next_line_ = 1;
  char separator_ = ',';
};

/// Whether a cell stands for "no value": empty, NA, NULL and the like.
bool is_missing(std::string_view cell);
/// Whether a row only names its columns' types or underlines a header, as some exports add.
bool is_type_row(const std::vector<std::string_view>& cells);

/// Text as a cell: quoted if need be, and behind an apostrophe if a spreadsheet would run it.
std::string csv_text(std::string_view text);
/// A cell without the apostrophe that csv_text() may have put before it.
std::string text_of_cell(std::string_view cell);
/// Whether a header cell means this name, in any case, as csv_text() wrote it or not.
bool names_column(std::string_view cell, std::string_view name);
/// Finds a name among others: exactly if it can, or else as names_column() does.
std::optional<std::size_t> find_name(std::string_view cell, const std::vector<std::string>& names);

}  // namespace holdfast
