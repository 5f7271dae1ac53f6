#pragma once

#include "controller/solve/expansion.hpp"

// The dependent search minimizes sign × value. Every range and bound in here carries that sign.
namespace holdfast {

/// The best point found, and what follows from it.
struct Incumbent {
  double tolerance = 0;
  double scale = 0;                      ///< of the rewards
  std::optional<double> threshold = {};  ///< if set, only its side of the extreme is wanted
  Range value{infinity, infinity};
  Point at = {};

  /// The width that the bracket may keep.
  double slack() const;
  /// A box with nothing below this is closed.
  double cutoff() const { return threshold.value_or(value.high - slack()); }
};

struct BoxNode {
  double bound = 0;  ///< nothing in the box is lower
  Box box;
  /// Per parameter: -1 or 1 to expand about that end of its side, and 0 for the middle.
  std::vector<signed char> anchor;
  bool first_order = true;  ///< whether Proposition 3 alone is still worth trying here

  bool operator<(const BoxNode& other) const { return bound > other.bound; }
};

/// Evaluates points and bounds boxes, on one thread. Each solve starts where the last one ended.
class BoxBounder {
 public:
  static constexpr std::size_t most_expanded = 40;

  /// Keeps references to its arguments.
  BoxBounder(const Model& model, Extreme extreme, const SolveOptions& options);

  /// Encloses the value, to `accuracy` or else finely. A better point becomes `best`.
  Range value_at(const Point& point, double accuracy);
  /// About the point of the last value_at().
  Affine gradient_at(const Point& point, const Box& box, double accuracy, bool guess);
  /// Proposition 3 on the whole set, finely.
  double independent_bound();
  /// Reads parameters off the rates of that bound.
  Point natures_point() const;

  /// Raises the node's bound, and returns its two halves, or nothing if it is closed. The bound of
  /// a box with no allowed point is infinite.
  std::vector<BoxNode> explore(BoxNode& node);
  /// A corner may break a constraint, and several closed classes have no one π to judge slopes by.
  bool anchors_suit() const { return model_.unichain && set_.constraints.empty() && !set_.cap; }
  /// Where the last gradient says to expand about. `swing` is the last expansion's, if it is known.
  std::vector<signed char> anchors(const std::vector<double>& swing = {}) const;

  /// The point, moved within the cap on the load if there is one.
  std::optional<Point> capped(const Point& point, const Box& box) const;
  std::vector<Constraint> constraints_near(const Point& point, const Box& box) const;
  const std::vector<Index>& parameters() const { return expansion_.parameters(); }
  Range oriented(Range range) const {
    return extreme_ == Extreme::min ? range : Range{-range.high, -range.low};
  }
  double work() const { return at_point_.work() + on_box_.work(); }

  Incumbent best;
  Policy best_policy;  ///< at the last point that this made `best`

 private:
  struct SecondOrder {
    double bound = -infinity;
    std::vector<double> blame = {};
    std::vector<signed char> anchor = {};  ///< for the box's halves
  };

  void try_point(const Point& point, double accuracy);
  /// The last value_at() was at `origin`.
  SecondOrder bound_by_expansion(const Box& box, const Point& origin, double accuracy);
  Range relax(const Box& box, const Expansion::Rewards* rewards, double accuracy);
  Index side_to_cut(const Box& box, const std::vector<double>& blame) const;

  const Model& model_;
  const ParameterSet& set_;
  Extreme extreme_;
  PolicyIteration at_point_, on_box_;
  Expansion expansion_;
  double last_value_ = 0;
};

}  // namespace holdfast
