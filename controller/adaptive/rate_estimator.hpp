#pragma once

#include <array>
#include <span>
#include <vector>

#include "controller/link/link.hpp"

namespace holdfast {

/// What one class did in a stretch of time.
struct ClassActivity {
  double offered = 0;
  double ended = 0;
  double call_time = 0;  ///< calls in service × seconds
};

/// Estimates the rates with several memories at once, each weighted by how well it has predicted.
/// A rate is its events over its exposure, both faded with age, and drawn towards its nominal
/// value.
class RateEstimator {
 public:
  RateEstimator(const Link& link, double longest_memory);

  void learn(double seconds, std::span<const ClassActivity> seen) noexcept;
  /// Within the ranges.
  const LinkRates& rates() const { return blend_; }

  /// Calls visit(number) for all that it has learnt, none of it negative. After any change to
  /// them, call refresh().
  template <class Visit>
  void for_each_number(Visit visit) {
    for (double& weight : weights_) visit(weight);
    for (Rate& rate : rates_) {
      for (double& events : rate.events) visit(events);
      for (double& exposure : rate.exposure) visit(exposure);
    }
  }
  void refresh() noexcept;

 private:
  static constexpr std::size_t memories = 4;
  using PerMemory = std::array<double, memories>;  // the longest first

  struct Rate {
    Range range;
    double prior_events = 0, prior_exposure = 0;
    PerMemory events = {}, exposure = {}, value = {};
  };

  void weigh(double seconds, std::span<const ClassActivity> seen);

  double memory_;
  std::vector<Rate> rates_;  // each class's arrival rate, then its holding rate
  PerMemory weights_ = {};
  LinkRates blend_;
};

}  // namespace holdfast
