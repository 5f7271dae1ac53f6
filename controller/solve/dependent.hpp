#pragma once

#include <optional>

#include "controller/model/policy.hpp"
#include "controller/solve/options.hpp"

namespace holdfast {

/// An extreme under dependent rates, and parameters that reach its `value`.
struct DependentExtreme {
  Bracket bracket;
  Point at;
};

struct DependentSolution {
  DependentExtreme extreme;
  Policy policy;  ///< the best policy at `extreme.at`
  double work = 0;
  std::size_t boxes = 0;
};

struct Shortcuts {
  /// The same extreme under independent rates, if it is known already.
  std::optional<Bracket> independent = std::nullopt;
  /// The search ends, with a wide bracket, once it finds a value beyond this.
  std::optional<double> enough = std::nullopt;
  /// The search only asks on which side of `enough` the extreme lies, however close it is.
  bool only_decide = false;
};

/// The global extreme over the parameter set (Section 5), by branch and bound on boxes. For a model
/// with choices, the value at each point is that of the best policy there, so the maximum is the
/// dependent max–max.
DependentSolution solve_dependent(const Model& model, Extreme extreme, const SolveOptions& options,
                                  const Shortcuts& shortcuts = {});

}  // namespace holdfast
