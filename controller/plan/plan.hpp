#pragma once

#include <optional>
#include <vector>

#include "controller/link/service.hpp"

namespace holdfast {

/// A capacity and a rule that are proven to meet every target.
struct Design {
  int capacity = 0;
  Rule rule;
  std::vector<Bracket> blocking;  ///< per class: the greatest, in the plan's view
  /// Every smaller capacity than this is proven to fail, with any policy of the design's kind.
  int at_least = 0;

  /// Like `blocking`. A bracket is left uncomputed where a class without a target has no bound.
  Waiting<Bracket> waiting = {};

  bool proven_least() const { return at_least == capacity; }
  const Bracket& of(Measure measure) const { return entry_of(measure, blocking, waiting); }
};

struct CapacityPlan {
  Design admit_all;
  Design rule;  ///< with the least capacity for which a rule was found
  /// No policy, randomized or not, meets the targets with less. It may be less than the size of a
  /// class without a target, which the designs always hold. With queues there is no such proof, and
  /// this is 0.
  int least_possible = 0;
  /// Some policy does with that much. Only at exact rates can this be shown for a table.
  bool least_is_reached = false;
};

/// One capacity under admit-all.
struct CurvePoint {
  int capacity = 0;
  std::vector<double> nominal;     ///< per class: its blocking
  std::vector<Bracket> dependent;  ///< per class: its greatest, after a short search
  /// The same for the measures of waiting. What has no finite value is not a number, or uncomputed.
  Waiting<double> nominal_waiting = {};
  Waiting<Bracket> dependent_waiting = {};

  double nominal_of(Measure measure) const { return entry_of(measure, nominal, nominal_waiting); }
  const Bracket& dependent_of(Measure measure) const {
    return entry_of(measure, dependent, dependent_waiting);
  }
};

/// A plan is absent if the link is too large to prove one in that view, within the budget.
struct CapacityPlans {
  std::optional<CapacityPlan> nominal, dependent, independent;
  std::vector<CurvePoint> curve;  ///< around the plans' capacities

  const std::optional<CapacityPlan>& in(View view) const {
    return view == View::nominal ? nominal : view == View::dependent ? dependent : independent;
  }
};

/// The least capacity that meets every target, in each view. `link.capacity` is not used.
/// Throws InvalidInput if no class has a target. Its steps go to `options.trace`.
CapacityPlans plan_capacity(const Link& link, const SolveOptions& options = {});

/// The same under `options.rates` alone. Throws InvalidInput if the link is too large for that.
CapacityPlan least_capacity(const Link& link, const SolveOptions& options = {});

/// Throws InvalidInput unless the link can be planned for, whatever its capacity.
void check_for_planning(Link link);

}  // namespace holdfast
