#pragma once

#include "controller/link/link_model.hpp"
#include "controller/plan/effort.hpp"
#include "controller/solve/policy_iteration.hpp"

namespace holdfast {

/// Whether any policy, randomized or not, meets the targets at one point of the ranges.
///
/// That is a linear program over the policies' blocking. It has no solution exactly when some
/// weights on the classes make every policy's mean of blocking / target exceed 1, which policy
/// iteration proves. The weights come from the policies seen so far (Dantzig and Wolfe).
class Feasibility {
 public:
  /// Only `impossible` is proven. What is `likely` may be, by proves_possible().
  enum class Outcome { impossible, likely, open };
  /// A run costs about this many multiply-adds per state.
  static constexpr double work_per_state = 3e4;

  /// Keeps a reference to `link`.
  Feasibility(const LinkModel& link, const LinkRates& rates, const SolveOptions& options);

  /// Among the tables that take only allowed actions; all, if that is empty.
  Outcome run(std::span<const char> allowed, Effort& effort);
  /// After a run that ended in `likely`: whether brackets show that its mixture of tables meets the
  /// targets. Some randomized policy spends its time as a mixture does.
  bool proves_possible(Effort& effort);
  /// The share of time in each state, summed over the policies that the last run tried. It may be
  /// empty.
  const std::vector<double>& time() const { return time_; }

 private:
  /// The solver's bracket on the least Σ weight × blocking / target. One above `enough` may be
  /// rough.
  Range least_strain(const std::vector<double>& weights, std::span<const char> allowed,
                     double enough);
  void reward(const std::vector<double>& weights);
  std::vector<double> strain();

  const LinkModel& link_;
  std::vector<RateRange> ranges_;
  PolicyIteration solver_;
  std::vector<double> weights_, state_reward_, action_reward_, time_;
  std::vector<Policy> tables_;   // of the last run
  std::vector<double> mixture_;  // per table
  std::vector<Bias> biases_;     // per class, for an iterative solver
};

}  // namespace holdfast
