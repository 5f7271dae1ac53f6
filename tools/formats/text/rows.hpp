#pragma once

#include <vector>

#include "tools/formats/text/source.hpp"

namespace holdfast {

/// A table, one row at a time. Cells are trimmed, and blank rows and empty cells at the end of a
/// row are passed over.
class Rows {
 public:
  explicit Rows(const Source& source) : name_(source.title()) {}
  virtual ~Rows() = default;
  Rows(const Rows&) = delete;
  Rows& operator=(const Rows&) = delete;

  /// Moves to the next row. The cells of the last one are then gone.
  virtual bool next() = 0;
  /// The share of the file read so far.
  virtual double progress() const = 0;
  /// What the reader had to assume so far.
  virtual std::vector<std::string> notes() const = 0;
  /// What stands between cells; 0 if the format has true numbers, which have a decimal point.
  virtual char separator() const { return 0; }

  const std::vector<std::string_view>& cells() const { return cells_; }
  /// Empty past the end of the row.
  std::string_view cell(std::size_t column) const {
    return column < cells_.size() ? cells_[column] : std::string_view();
  }
  /// How many cells the row was written with, empty ones at its end included.
  std::size_t written_cells() const { return written_cells_; }
  const std::string& title() const { return name_; }
  std::size_t line() const { return line_; }
  /// If the row could not be split into cells: the cause and the mend. Its one cell is its text.
  std::string_view fault() const { return fault_; }

  [[noreturn]] void fail(std::string_view message) const { fail_at(name_, line_, message); }

 protected:
  /// False if the row is blank.
  bool finish_row() {
    written_cells_ = cells_.size();
    while (!cells_.empty() && cells_.back().empty()) cells_.pop_back();
    return !cells_.empty();
  }

  std::string name_;
  std::vector<std::string_view> cells_;
  std::size_t line_ = 0;
  std::string_view fault_;

 private:
  std::size_t written_cells_ = 0;
};

/// The rows of a workbook, of JSON, or of text with separators or spaces, by its content.
std::unique_ptr<Rows> open_rows(const Source& source);

}  // namespace holdfast
