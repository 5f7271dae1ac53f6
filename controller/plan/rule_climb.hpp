#pragma once

#include <functional>

#include "controller/link/admission_policy.hpp"
#include "controller/plan/effort.hpp"

namespace holdfast {

/// A local search for the rule with the least score.
struct RuleClimb {
  const Link& link;
  /// Infinite for a rule that cannot be evaluated. It spends the effort.
  std::function<double(const Rule&)> score;
  const Effort& effort;
  /// A score that ends the search.
  double good_enough;

  /// Changes reservations, and then limits, in steps that shrink to one unit.
  Rule from(Rule start) const;
};

}  // namespace holdfast
