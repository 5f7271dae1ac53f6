#pragma once

#include "controller/solve/dependent.hpp"

namespace holdfast {

struct DependentOptimum {
  Policy policy;
  DependentExtreme extreme;  ///< of this policy
  Bracket optimum = {};      ///< of the best pure policy
};

/// Section 7 as the paper gives it: change one decision at a time while that raises the dependent
/// minimum. It can stall short of the optimum, so `optimum` has only a simple upper end.
DependentOptimum single_change_search(const Model& model, const Policy& start,
                                      const SolveOptions& options);

/// The dependent max–min policy: the paper's search from the median and the independent max–min
/// policy, then branch and bound on actions. It is never worse than those two.
DependentOptimum solve_dependent_max_min(const Model& model, const SolveOptions& options);

/// The dependent max–max policy.
DependentOptimum solve_dependent_max_max(const Model& model, const SolveOptions& options);

}  // namespace holdfast
