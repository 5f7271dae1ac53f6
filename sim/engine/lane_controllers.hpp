#pragma once

#include "controller/adaptive/adaptive_policy.hpp"
#include "controller/adaptive/rate_estimator.hpp"
#include "sim/engine/lanes.hpp"
#include "sim/traffic/random.hpp"

namespace holdfast {

/// An adaptive controller per lane. Each has AdaptiveController's estimator, tables and account,
/// but settles the account only at its reviews, between blocks of steps.
template <class Real>
class LaneControllers {
 public:
  /// Keeps references to the policy and the lanes, which must hold their first calls.
  LaneControllers(const AdaptivePolicy& policy, Lanes<Real>& lanes, StreamKey first);

  /// As run_lanes(), with the reviews that fall due.
  void run(std::uint64_t steps);
  /// Must come before the lanes' sums are cleared. Returns each lane's time in fallback.
  PerLane<double> close();

 private:
  struct Lane {
    RateEstimator estimator;
    SplitMix64 random;
    double account = 0;
    double bias = 0;
    double fallback_time = 0;
  };

  void review();
  void review(std::size_t lane);
  double bias_in(std::size_t lane);
  void choose_table(std::size_t lane);

  const AdaptivePolicy& policy_;
  Lanes<Real>& lanes_;
  std::vector<Lane> controllers_;
  std::uint64_t steps_ = 0;  // since the last review
  // The lanes' sums at the last review.
  std::vector<typename Lanes<Real>::Class> before_;
  PerLane<double> time_before_{};
  std::vector<ClassActivity> seen_;
  std::vector<int> calls_;
};

}  // namespace holdfast
