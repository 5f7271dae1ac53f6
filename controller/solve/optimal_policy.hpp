#pragma once

#include <optional>

#include "controller/model/policy.hpp"
#include "controller/numeric/bias.hpp"
#include "controller/solve/options.hpp"

namespace holdfast {

struct Optimum {
  Policy policy;
  Bracket value;    ///< of this policy, on its objective
  Bracket optimum;  ///< of the best pure policy
  Bias bias = {};   ///< under independent rates: the proof, over all the model's states
  std::optional<Point> at = {};  ///< under dependent rates: where `value` is reached
};

/// The max–min or max–max policy under `options.rates`; with no `nature`, the median policy.
Optimum optimal_policy(const Model& model, std::optional<Extreme> nature,
                       const SolveOptions& options);

}  // namespace holdfast
