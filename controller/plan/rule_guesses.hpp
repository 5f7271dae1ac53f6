#pragma once

#include <functional>
#include <string_view>

#include "controller/plan/proven_plan.hpp"

namespace holdfast {

/// Searches for rules that need less capacity. They prove nothing, and only offer rules to the
/// plan.
struct RuleGuesses {
  ProvenPlan& plan;
  /// Gets each capacity that is tried.
  std::function<void(std::string_view what, int capacity)> report;

  /// On a link of many states, exact steps are too dear to climb by. So Roberts' approximation
  /// picks the capacity and the reservations, and only those are tried.
  void follow_approximation(Effort left) const;
  /// Bisects the capacity, and climbs by exact values at each.
  void climb(Effort left) const;
  /// Drops what the best rule does not need.
  void simplify(Effort left) const;
};

/// The capacity halfway between two, rounded down.
inline int between(int low, int high, int unit) { return low + (high - low) / unit / 2 * unit; }

}  // namespace holdfast
