#pragma once

#include "tools/formats/logs/log_layout.hpp"

namespace holdfast {

/// How a column was understood, for the user to check.
struct ColumnRole {
  std::string role, column;
  std::string first_value, read_as;
};

/// With the values of `row`, which is stamped `stamp`.
std::vector<ColumnRole> roles_of(const LogLayout& layout, const Rows& row, const Timestamp& stamp);

}  // namespace holdfast
