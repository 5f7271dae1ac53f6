#pragma once

#include <functional>
#include <span>
#include <vector>

#include "controller/link/link.hpp"

namespace holdfast {

/// Rates that nature picks by the state, after exponential times.
struct PacedRates {
  double dwell = 0;  ///< the mean of those times, in seconds
  std::vector<LinkRates> points;
  /// The point for these calls in service and waiting, by class.
  std::function<std::size_t(std::span<const int>, std::span<const int>)> choice;
};

/// Rates that move through phases, whatever the link does.
struct Phases {
  std::vector<LinkRates> rates;
  std::vector<double> stay;  ///< the mean seconds in each
  /// Per phase: each one's chance of coming next. If there is only one row, it holds for all, and
  /// all have one mean stay.
  std::vector<std::vector<double>> next;

  /// Of the time, in the long run. Every phase must lead to every other.
  std::vector<double> shares() const;
  /// The link with the least ranges that hold all phases, and no ties between those ranges.
  Link envelope(const Link& link) const;
};

}  // namespace holdfast
