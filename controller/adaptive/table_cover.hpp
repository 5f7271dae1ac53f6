#pragma once

#include "controller/link/link_model.hpp"
#include "controller/solve/options.hpp"

namespace holdfast {

/// A few tables, of which one is nearly the best at most rates in the ranges.
struct TableCover {
  static constexpr std::size_t most_tables = 32;

  std::vector<LinkRates> rates;  ///< points spread evenly over the ranges
  std::vector<Policy> tables;    ///< the first is the one given
  /// Per table, then per point: how far its value lies below the best there.
  std::vector<std::vector<double>> regret;
  double mean_optimum = 0;
  double gap = 0;  ///< the median policy's mean regret
};

/// Adds the median policy to `first`, and then the best tables of points that are served badly,
/// until little regret is left or the budget ends. The number of points follows from the budget.
TableCover cover_ranges(const LinkModel& link, const Policy& first, const SolveOptions& options);

}  // namespace holdfast
