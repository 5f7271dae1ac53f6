#pragma once

#include "controller/link/link.hpp"
#include "sim/logs/fit.hpp"

namespace holdfast {

/// What admit-all needs for each class's target.
struct FittedCapacity {
  int poisson = 0;  ///< for Poisson traffic at the busy hour's load
  int enough = 0;   ///< the same, raised until the targets hold on the log itself
  /// If it was raised: the largest share of a class that `poisson` loses there.
  double poisson_loses = 0;
  /// If the log's bursts made it necessary to raise the fit's max_load: what that was before.
  std::optional<double> calm_load = std::nullopt;
  std::optional<std::int64_t> peak = std::nullopt;  ///< the most units in use, if no call is lost
};

/// For counts, which cannot be replayed.
FittedCapacity fitted_capacity(const Fit& fit, const std::vector<double>& targets);

/// If a plan for the fit's ranges would fail on the log, this also raises them, to the
/// Poisson load that needs what the log needs. It also keeps their load under the log's peak.
FittedCapacity fitted_capacity(Fit& fit, const std::vector<double>& targets, const CallLog& log);

Link link_of(const Fit& fit, const std::vector<double>& targets, int capacity);

/// The least capacity at which admit-all blocks no class more than its target, by the recursion of
/// Kaufman and Roberts. `loads` are in erlangs.
int capacity_for(const std::vector<double>& loads, const std::vector<int>& sizes,
                 const std::vector<double>& targets);

}  // namespace holdfast
