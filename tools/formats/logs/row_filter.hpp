#pragma once

#include <set>

#include "tools/formats/logs/log_layout.hpp"

namespace holdfast {

/// Applies --where or --refused. A row must meet every condition, but of those that ask one column
/// for different values, one is enough.
class RowFilter {
 public:
  explicit RowFilter(const std::vector<Condition>& conditions);

  /// `columns` are those of the conditions.
  bool keeps(const Rows& row, const std::vector<std::size_t>& columns);
  /// Names each value that no row had, which is most often a slip.
  std::vector<std::string> unmatched(std::string_view flag) const;

 private:
  bool matches(std::size_t condition, std::string_view cell);

  struct Seen {
    bool value = false;
    std::set<std::string, std::less<>> others;
  };
  const std::vector<Condition>& conditions_;
  std::vector<Seen> seen_;
  std::vector<std::string> patterns_;  // as fnmatch takes them
  std::string cell_;
};

}  // namespace holdfast
