#pragma once

#include "sim/study/bounds/solved_policy.hpp"
#include "sim/study/context.hpp"

namespace holdfast {

struct LinkSolution {
  Result result;  ///< without regimes
  std::vector<SolvedPolicy> policies = {};
};

/// A link too large to list passes if its policies are rules, with the bounds that can be had.
LinkSolution solve_link(const Scenario& scenario, bool for_simulation, const Context& context);

}  // namespace holdfast
