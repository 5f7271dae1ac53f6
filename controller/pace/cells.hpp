#pragma once

#include <map>
#include <memory>

#include "controller/pace/stretch.hpp"

namespace holdfast {

/// Bounds a stretch's mean reward over all fixed parameters, from every state at once.
///
/// The box is cut into cells. In a cell, let t be a point's share of each side, and F̃(t) the
/// multilinear interpolation of the means at the vertices. Q is affine in t, so
///
///     r + dwell × Q F̃ − F̃ ≤ Σₖ tₖ (1 − tₖ) Dₖ,
///
/// where the bend Dₖ is the greatest −dwell × ΔQ ΔF over the edges along side k. Let yₖ bound the
/// mean of Dₖ over a stretch, for any rates in the cell. Then F ≤ F̃ + Σₖ tₖ (1 − tₖ) yₖ.
class Cells {
 public:
  static constexpr std::size_t most_sides = 10;

  /// A cell is closed once each state's bound is within `slack` of `level`. A state that has been
  /// found to pass that level only has to be known to within `slack` and its own `leeway`.
  struct Aim {
    double level = 0, slack = 0;
    std::span<const double> leeway;
  };

  /// Keeps references to the model and the stretch. `rewards` are as the stretch takes them.
  Cells(const Model& model, Stretch& stretch, Earnings rewards, Aim aim);

  /// Bounds the means from all states, and stops cutting once `most_work` is done.
  double bound(double most_work);
  /// The distinct allowed points that were found best for some state.
  std::vector<Point> best_points() const;
  double work() const { return work_ + stretch_.work() - stretch_work_; }

 private:
  using Vertex = std::shared_ptr<const StretchMeans>;
  struct Cell;
  struct Top;

  Vertex means_at(const Point& point);
  std::vector<double> bend(const Cell& cell, std::size_t side);
  Top top_of(const Cell& cell, Index state, std::span<double> blame);
  /// Lowers the states' bounds, and returns the side to cut if some stay open.
  std::optional<Index> judge(const Cell& cell, std::vector<double>& bounds, bool tries_the_cap);
  void explore(const Box& box, std::vector<double> bounds);
  double excess(Index state, double bound) const;

  const Model& model_;
  Stretch& stretch_;
  Earnings rewards_;
  Aim aim_;
  std::vector<std::vector<double>> coefficients_;  // per parameter, then per rate
  std::vector<std::vector<double>> guesses_;       // per parameter: the bias of its last y
  std::map<Point, Vertex> known_;
  std::vector<double> best_;  // per state
  std::vector<std::shared_ptr<const Point>> best_at_;
  std::vector<double> values_, bonuses_;  // per vertex, for top_of()
  double bound_ = -infinity;
  double work_ = 0, stretch_work_, most_work_ = 0;
};

/// Per parameter, and then per rate of the model: how that rate changes with it.
std::vector<std::vector<double>> coefficients_of(const Model& model);

}  // namespace holdfast
