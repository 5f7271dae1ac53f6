#pragma once

#include <cstdint>
#include <vector>

namespace holdfast {

/// Rates that follow the state. Entry state × classes + k says which of class k's two rates are at
/// the high end of their ranges; the others are at the low end.
struct RateTable {
  static constexpr std::uint8_t high_arrival = 1;
  static constexpr std::uint8_t high_holding = 2;

  std::vector<std::uint8_t> entries;
};

}  // namespace holdfast
