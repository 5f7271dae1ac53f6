#pragma once

#include "sim/calls/fitted_link.hpp"
#include "sim/calls/replay.hpp"

namespace holdfast {

/// What admit-all needs for each class's targets.
struct FittedCapacity {
  int poisson = 0;  ///< for Poisson traffic at the busy hour's load
  int enough = 0;   ///< the same, raised until the targets hold on the log itself
  /// If it was raised: the largest share of a class that `poisson` lets down there.
  double poisson_loses = 0;
  /// If the log's bursts made it necessary to raise the fit's max_load: what that was before.
  std::optional<double> calm_load = std::nullopt;
  std::optional<Replay> demand = std::nullopt;
};

/// A cap on the load whose plan is more than this says more of the model than of the log.
inline constexpr std::int64_t most_times_the_peak = 2;

/// A fit that is ready to be planned for.
struct Fitted {
  Fit fit;
  std::vector<Targets> targets;  ///< per class
  FittedCapacity needs;
  double growth = 0;  ///< the share by which its arrival rates were raised above the log's
};

/// `calls` are those of the fit, or null for counts and for sources, which cannot be replayed.
///
/// If a plan for the fit's ranges would fail on the calls, this raises them, to the Poisson load
/// that needs what the log needs. It also keeps their load under the log's peak, and as far as the
/// mean load allows, their plan under twice that.
Fitted fit_to_targets(Fit fit, std::vector<Targets> targets, const OfferedCalls* calls);

/// The same for so much more traffic.
Fitted grown(Fitted fitted, double growth);

}  // namespace holdfast
