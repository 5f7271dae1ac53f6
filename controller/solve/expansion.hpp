#pragma once

#include <vector>

#include "controller/solve/policy_iteration.hpp"

namespace holdfast {

/// The bias to first order in the parameters: ν(θ) = ν₀ + Σ δ_k ν_k with δ = θ − θ₀.
///
/// Put into the Bellman expression, it gives each state a quadratic in δ whose constant and linear
/// terms are the same in all states. Only a second-order remainder tells the states apart.
class Expansion {
 public:
  /// Rewards whose independent-rate value on a box bounds the dependent-rate value there.
  struct Rewards {
    std::vector<double> state;
    std::vector<double> action;
    std::vector<double> curvature;  ///< per parameter: how much of the remainder it causes
  };

  explicit Expansion(PolicyIteration& at_point);

  /// The parameters that the model's arcs depend on.
  const std::vector<Index>& parameters() const { return parameters_; }

  /// Expands about the point at which the solver last ran. Returns the gradient of the value, as an
  /// affine function, accurate enough to be off by `accuracy` across the box.
  Affine expand(const Point& point, const Box& box, double accuracy);

  /// Each state's quadratic at its least (or greatest) on the box. `penalty` is a combination of
  /// the constraints that is at most 0 where they hold.
  Rewards rewards(const Box& box, Extreme extreme, const Affine& penalty) const;

 private:
  /// A transition's reward and its change of ν₀.
  double worth(Index state, Index arc) const;

  PolicyIteration& solver_;
  std::vector<Index> parameters_;
  std::vector<Index> moving_;  // those with any width in the last box
  std::vector<Bias> slopes_;   // ν_k, per parameter
  std::vector<double> source_;
  Point point_;
};

}  // namespace holdfast
