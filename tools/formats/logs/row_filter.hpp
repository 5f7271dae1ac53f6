#pragma once

#include <algorithm>
#include <set>
#include <span>

#include "tools/formats/text/rows.hpp"

namespace holdfast {

/// That the cell in a column is, or is not, some text.
struct Condition {
  enum class Form {
    exact,
    pattern,  ///< with the shell's * and ?
    words     ///< any of these, which are folded and stand between spaces
  };
  std::string column, value;
  bool equal = true;
  Form form = Form::exact;

  /// COL=VALUE, COL!=VALUE, COL~PATTERN or COL!~PATTERN. Throws InvalidInput for anything else.
  static Condition parse(const std::string& text);
  std::string text() const;
  /// Whether the cell is that text.
  bool matches(std::string_view cell) const;
};

/// Conditions whose columns have been found. A row must meet every one, but of those that ask one
/// column for different values, one is enough.
struct RowTest {
  std::vector<std::pair<std::size_t, Condition>> conditions = {};

  template <class Row>
  bool holds(const Row& row) const {
    return std::ranges::all_of(conditions, [&](const auto& one) {
      const std::string_view cell = row.cell(one.first);
      return one.second.equal
                 ? std::ranges::any_of(conditions,
                                       [&](const auto& other) {
                                         return other.first == one.first && other.second.equal &&
                                                other.second.matches(cell);
                                       })
                 : !one.second.matches(cell);
    });
  }
};

/// Applies --where or --refused, and remembers which of their values were met.
class RowFilter {
 public:
  explicit RowFilter(std::span<const Condition> conditions)
      : conditions_(conditions), seen_(conditions.size()) {}

  /// `test` has the same conditions, with the columns of the row's file.
  bool keeps(const Rows& row, const RowTest& test);
  /// Names each value that no row had, which is most often a slip.
  std::vector<std::string> unmatched(std::string_view flag) const;

 private:
  struct Seen {
    bool value = false;
    std::set<std::string, std::less<>> others;
  };
  std::span<const Condition> conditions_;
  std::vector<Seen> seen_;
};

}  // namespace holdfast
