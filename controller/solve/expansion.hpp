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
    std::vector<double> blame;  ///< per parameter: how much of the remainder it causes
    /// Per parameter: how far a typical state's slope moves, across the sides in which ν is
    /// expanded.
    std::vector<double> swing;
  };

  explicit Expansion(PolicyIteration& at_point);

  /// The parameters that the model's arcs depend on.
  const std::vector<Index>& parameters() const { return parameters_; }

  /// What a parameter does to the Bellman expression, at the point.
  struct Effect {
    double slope = 0;         ///< of the value
    bool one_signed = false;  ///< nearly all states have a slope of that sign, before ν answers
  };

  /// Expands about the point at which the solver last ran, accurately enough to be off by
  /// `accuracy` across the box. Returns the gradient of the value, as an affine function.
  ///
  /// With an `extreme`, ν is not expanded in a parameter that sits at one end of its side if nearly
  /// all states want it there. Its slope is then a guess.
  Affine expand(const Point& point, const Box& box, double accuracy,
                std::optional<Extreme> extreme = std::nullopt);
  /// Per parameter, from the last expansion.
  const std::vector<Effect>& effects() const { return effects_; }

  /// Each state's quadratic at its least (or greatest) on the box. `penalty` is a combination of
  /// the constraints that is at most 0 where they hold.
  Rewards rewards(const Box& box, Extreme extreme, const Affine& penalty) const;

 private:
  /// A transition's reward and its change of ν₀.
  double worth(Index state, Index arc) const;
  void find_shares();
  void find_source(Index k);

  PolicyIteration& solver_;
  std::vector<Index> parameters_;
  std::vector<Index> moving_;  // those with any width in the last box
  std::vector<Bias> slopes_;   // ν_k, per parameter
  std::vector<bool> expanded_;
  std::vector<Effect> effects_;
  std::vector<double> source_;
  // Per state: about π, and a wider law for where other rates in the box may lead.
  std::vector<double> shares_, weights_;
  Point point_;
};

}  // namespace holdfast
