#pragma once

#include "sim/planning/judges/replay_judge.hpp"
#include "sim/planning/size/fitted_capacity.hpp"
#include "sim/study/context.hpp"

namespace holdfast {

/// The plan to buy for a fitted scenario, and how it was chosen.
struct Sizing {
  Link link;  ///< with the plan's capacity
  /// If no other held on the log, or there was none, its evidence is replay, or for counts none.
  Plan plan;
  std::optional<Result> plans = {};
  std::string why_no_plan = {};
  std::optional<Plan> passed_over = {};  ///< the first that failed on the log, if one did
  std::optional<Replay> played = {};     ///< the plan on the log

  /// Whether the plan is one of `plans`.
  bool is_planned() const {
    return plan.evidence == Evidence::proof || plan.evidence == Evidence::simulation;
  }
  /// The plans for fixed rates.
  Offer offer() const { return plans ? plans->offer(View::dependent) : Offer{}; }
};

/// The first of the scenario's plans for fixed rates that holds on the calls that it was fitted to.
/// Without `calls`, for counts, it is the first of them.
Sizing size_link(const Scenario& scenario, const FittedCapacity& needs, const OfferedCalls* calls,
                 const Context& context);

/// With the scenario's seed and laws of patience.
OfferedCalls as_in(const Scenario& scenario, OfferedCalls calls);

}  // namespace holdfast
