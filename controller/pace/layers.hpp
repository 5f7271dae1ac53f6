#pragma once

#include <functional>
#include <optional>
#include <span>
#include <vector>

#include "controller/solve/enclosure.hpp"

namespace holdfast {

/// Copies of a model, each at rates of its own, with jumps between them. State s of layer j has the
/// number j × states + s.
class Layers {
 public:
  using Jump = std::function<void(std::size_t layer, Index state, double rate)>;
  /// Calls jump() for each jump out of a state of a layer.
  using Jumps = std::function<void(std::size_t layer, Index state, const Jump& jump)>;

  /// A layer without rates is frozen: it earns nothing, and only its jumps leave it. The model's
  /// rates are those of each layer in turn, and then those of the jumps.
  Layers(const Model& base, std::span<const std::vector<RateRange>> rates, const Jumps& jumps);

  /// The base's rewards, in each layer.
  Earnings lifted(const Earnings& rewards) const;

  Model model;

 private:
  std::vector<Index> state_origin_, arc_origin_;
};

/// The greatest long-run reward on some layers.
class LayeredAverage {
 public:
  /// `allowance` is the base's, and null unless that only stands for a larger chain.
  LayeredAverage(Layers layers, const Allowance* allowance, const SolveOptions& options,
                 double most_work);
  LayeredAverage(const LayeredAverage&) = delete;
  LayeredAverage& operator=(const LayeredAverage&) = delete;

  Range of(const Earnings& base_rewards, const Goal& goal);
  /// What proves the high end.
  const PolicyIteration& solver() { return enclosure_.solver(); }
  double work() const;

 private:
  Layers layers_;
  Allowance allowance_;
  Enclosure enclosure_;
};

/// Up to so much work for each state, elimination is quicker here than iteration.
inline constexpr double elimination_per_state = 3e4;

}  // namespace holdfast
