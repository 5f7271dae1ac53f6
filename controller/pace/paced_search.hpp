#pragma once

#include <vector>

#include "controller/solve/enclosure.hpp"

namespace holdfast {

/// The parameters that nature picks in each state, when it gets to pick.
struct Strategy {
  std::vector<Point> points;
  std::vector<Index> choice;  ///< per state
};

struct PacedProblem {
  const Model& chain;  ///< with one closed class, and no linear constraints
  Earnings rewards;
  const Allowance* allowance = nullptr;  ///< if the model only stands for the chain
  double dwell = 0;
  Range known = {-infinity, infinity};  ///< its low end is reached at `start`
  Point start = {};
};

struct PacedSolution {
  Range proven;
  Strategy strategy;  ///< it reaches the low end
};

/// The greatest long-run reward if nature sees the state, and picks all parameters anew after
/// exponential times with the mean `dwell`.
///
/// Policy iteration over some points gives a strategy, and so the low end. Let v be its bias at a
/// change. No strategy earns more than the greatest mean of r + Qv over one stretch, from any state
/// and at any parameters. Cells bounds that, and finds better points on the way.
PacedSolution greatest_at_pace(const PacedProblem& problem, const SolveOptions& options);

}  // namespace holdfast
