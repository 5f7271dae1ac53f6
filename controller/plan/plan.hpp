#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "controller/link/measured.hpp"
#include "controller/link/service.hpp"

namespace holdfast {

/// A capacity and a rule, and what is known of how they meet a link's targets. Without evidence it
/// is a candidate.
struct Plan {
  int capacity = 0;  ///< with slots, one that holds them all
  Rule rule;
  Evidence evidence = Evidence::none;
  /// The worst of each class's measures, over the rates that the plan is for.
  Values values = {};
  /// For a schedule. Their capacities and values then stand in place of the plan's own.
  std::vector<Slot> slots = {};

  /// Every smaller capacity than this is proven to fail, with any policy of the plan's kind.
  int at_least = 0;
  /// Of a simulation: that every target holds at all of `tried_at`. It rests on random numbers that
  /// no search saw.
  double confidence = 0;
  std::vector<LinkRates> tried_at = {};  ///< the worst that were found, for any measure
  std::uint64_t rates_searched = 0;      ///< how many points of the ranges those are the worst of

  bool proven_least() const { return at_least == capacity; }
  bool admits_all() const { return rule == Rule::admit_all(rule.reserve.size()); }
  bool acts_like(const Plan& other) const {
    return capacity == other.capacity && rule == other.rule;
  }
  /// The link must have the classes that the plan was made for.
  AdmissionPolicy policy(const Link& link) const {
    return AdmissionPolicy::from_rule(link.with_capacity(capacity), rule);
  }
};

/// What is proven for one view of the rates.
struct CapacityPlan {
  Plan admit_all;
  Plan rule;  ///< with the least capacity for which a rule was found
  /// No policy, randomized or not, meets the targets with less. It may be less than the size of a
  /// class without a target, which the plans always hold. With queues there is no such proof, and
  /// this is 0.
  int least_possible = 0;
  /// Some policy does with that much. Only at exact rates can this be shown for a table.
  bool least_is_reached = false;
};

/// One capacity under admit-all.
struct CurvePoint {
  int capacity = 0;
  Values nominal;
  Values dependent;  ///< the worst, after a short search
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
