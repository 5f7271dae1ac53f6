#pragma once

#include <cstdint>
#include <functional>
#include <span>
#include <vector>

namespace holdfast {

/// Results keep the moving rates of a link up to this size.
inline constexpr std::uint32_t most_states_with_rates = 10'000;

/// Rates that follow the state. Entry state × classes + k says which of class k's rates are at
/// the high end of their ranges; the others are at the low end.
struct RateTable {
  static constexpr std::uint8_t high_arrival = 1;
  static constexpr std::uint8_t high_holding = 2;
  static constexpr std::uint8_t high_patience = 4;
  static constexpr std::uint8_t high_retry = 8;

  std::vector<std::uint8_t> entries;
  /// With queues: the state's number, by the calls in service and the calls waiting of each class.
  /// With retries, the second list goes on with the callers who are about to retry. Without queues,
  /// states are numbered by StateSpace.
  std::function<std::size_t(std::span<const int>, std::span<const int>)> number = nullptr;
  /// With queues, on a small link: those counts for each state in turn.
  std::vector<int> states = {};
};

}  // namespace holdfast
