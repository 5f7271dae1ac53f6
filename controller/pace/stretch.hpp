#pragma once

#include "controller/pace/layers.hpp"

namespace holdfast {

/// For each state, a bound from above on the mean reward over one stretch that starts there.
struct StretchMeans {
  double level = 0;
  std::vector<double> bias;  ///< a state's mean is level + bias / dwell
  double dwell = 0;

  double at(Index state) const { return level + bias[state] / dwell; }
};

/// A model over one stretch: the time from one change of the rates to the next, which is
/// exponential with the mean `dwell`.
///
/// The greatest mean F solves F = r + dwell × Q F, with the best rates and actions in each state.
/// That is the average-reward problem of a model that jumps to its first state as each stretch
/// ends. The means that are returned meet it with ≥, rounding included.
class Stretch {
 public:
  Stretch(const Model& base, double dwell, const SolveOptions& options);
  Stretch(const Stretch&) = delete;
  Stretch& operator=(const Stretch&) = delete;

  /// The base's rewards, as means() takes them. With `worth`, the stretch also earns the worth of
  /// its last state less that of its first.
  Earnings rewards_from(Earnings rewards, const Bias& worth = {}) const;
  /// The rates may move freely within `ranges`. `guess` is the bias of like means, or empty.
  StretchMeans means(std::vector<RateRange> ranges, const Earnings& rewards, double accuracy,
                     const std::vector<double>& guess = {});

  double work() const { return solver_.work(); }
  void limit_work(double amount) { solver_.limit_work(amount); }

 private:
  const Model& base_;
  double dwell_;
  Layers layers_;
  PolicyIteration solver_;
};

}  // namespace holdfast
