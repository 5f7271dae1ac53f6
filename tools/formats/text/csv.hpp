#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "tools/formats/text/text_rows.hpp"

namespace holdfast {

/// Finds the separator (comma, semicolon, tab or bar), and follows quotes.
class CsvReader final : public TextRows {
 public:
  explicit CsvReader(const Source& source);

  bool next() override;
  char separator() const override { return separator_; }

 private:
  std::size_t at_ = 0;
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
