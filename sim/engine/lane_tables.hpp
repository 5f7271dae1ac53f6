#pragma once

#include <cstdint>
#include <vector>

#include "controller/link/rate_table.hpp"
#include "sim/engine/control.hpp"

namespace holdfast {

/// A policy, and rates that follow the state, laid out for vector look-ups.
struct LaneTables {
  enum class Lookup {
    rule,    ///< compare the units in use with a limit per class
    packed,  ///< one word per state holds every decision and rate
    ranked,  ///< any table: number the state as StateSpace does, then fetch each entry
  };
  /// A packed word has these three bits for class 0, then the same for class 1, and so on.
  static constexpr std::uint32_t high_arrival = RateTable::high_arrival;
  static constexpr std::uint32_t high_holding = RateTable::high_holding;
  static constexpr std::uint32_t admit = 4;
  static constexpr unsigned bits_per_class = 3;

  /// `rates` may be null. Keeps a pointer to it, and into the policy's table.
  LaneTables(const Link& link, const Control& control, const RateTable* rates);
  LaneTables(const LaneTables&) = delete;
  LaneTables& operator=(const LaneTables&) = delete;

  /// Whether every offset into these is exact in single precision.
  bool suits_floats() const;

  Lookup lookup = Lookup::rule;
  /// Per class: its size (rule, ranked), or its stride in bytes through `words` (packed).
  std::vector<double> stride;
  std::vector<double> limit;  ///< rule, per class: the most units in use at which it is admitted
  bool has_limits = false;    ///< rule: whether the calls of some class are limited too
  std::vector<std::uint32_t> words;

  double capacity = 0;
  double states = 0;
  std::vector<double> later_states;
  const double* chances = nullptr;  ///< ranked: the policy's table; null under a rule
  std::vector<std::uint8_t> rate_entries;
  const RateTable* queue_rates = nullptr;  ///< with queues, in place of all tables

  /// An adaptive policy's tables lie end to end, this many bytes (packed) or entries (ranked)
  /// apart.
  double table_stride = 0;
  std::vector<double> adaptive_chances;
};

}  // namespace holdfast
