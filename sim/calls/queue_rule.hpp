#pragma once

#include <optional>

namespace holdfast {

/// How a switch says that it keeps a class waiting.
struct QueueRule {
  int priority = 0;
  std::optional<int> places = {};
  std::optional<double> time_out = {};  ///< seconds
};

}  // namespace holdfast
