#pragma once

#include "controller/product/load_problem.hpp"

namespace holdfast {

/// What the vertices of a box of loads, and the curvature between them, prove.
struct BoxBound {
  /// How far the value can go beyond the level, at most; 0 if it cannot.
  double excess = 0;
  Point promising;                ///< where it may go furthest
  std::vector<double> looseness;  ///< per side: its part in the gap of the bound
};

/// A bound of second order in the box's width, which heeds the cap. Nothing if the box is so wide
/// that its weights have no common scale.
std::optional<BoxBound> bound_by_vertices(const LoadProblem& problem, const Box& box, double level);

}  // namespace holdfast
