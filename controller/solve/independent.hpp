#pragma once

#include "controller/model/policy.hpp"
#include "controller/numeric/bias.hpp"
#include "controller/solve/options.hpp"

namespace holdfast {

/// The end of an iteration: the policy (trivial for a chain), its value, and the bias that proves
/// it.
struct Solution {
  Policy policy;
  Bracket value;  ///< encloses both this policy's value and the best policy's
  Bias bias;
};

/// The best policy at the nominal rates, or a chain's value there.
Solution solve_nominal(const Model& model, const SolveOptions& options);

/// The max–min or max–max policy under independent rates (Section 6), or a chain's extreme
/// (Section 4).
Solution solve_independent(const Model& model, Extreme nature, const SolveOptions& options);

}  // namespace holdfast
