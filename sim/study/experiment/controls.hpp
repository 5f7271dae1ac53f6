#pragma once

#include <deque>

#include "sim/engine/engine.hpp"
#include "sim/study/experiment/kernel.hpp"
#include "sim/traffic/load_features.hpp"
#include "sim/traffic/rate_path.hpp"

// Control variates: values of mean 0, one per replication, that explain part of its luck. They come
// from the rates and the counts alone.
namespace holdfast {

/// For throughput under fixed rates: arrivals and departures, less their expected numbers.
Columns count_controls(const Scenario& scenario, const LinkRates& rates, Kernel kernel,
                       const std::vector<Tally>& tallies);

/// For rates that are drawn anew: LoadFeatures along each replication's path, less their means.
class PathControls {
 public:
  /// Whether the stretches are long enough to be worth it.
  static bool suit(const Link& link, const Traffic& traffic);

  /// Keeps references to the link and the traffic, which must suit.
  PathControls(const Link& link, const Traffic& traffic, StreamKey first, std::size_t replications);

  void add_stage(double duration);
  void drop_stage();
  /// Over the stages that were dropped.
  Columns warmup_columns(Measure measure) const { return columns_of(measure, dropped_); }
  /// Over these of the stages kept.
  Columns columns(Measure measure, std::size_t first, std::size_t end) const;

 private:
  struct Walker {
    RatePath path;
    Xoshiro256 random;
    double stretch_left = 0;
  };

  Columns columns_of(Measure measure, std::span<const double> sums) const;

  LoadFeatures features_;
  double draws_per_second_;
  std::vector<Walker> walkers_;
  std::deque<std::vector<double>> stages_;
  std::vector<double> dropped_;
  std::vector<double> gross_;  // over all stages, with no mean taken off
};

}  // namespace holdfast
