#pragma once

#include <optional>
#include <string>
#include "controller/plan/plan.hpp"
#include "sim/study/context.hpp"

namespace holdfast {

/// What one view's search by simulation starts from.
struct SearchBrief {
  std::string view;
  Link link;  ///< with the view's ranges
  int at_least = 0;
  /// Known to meet the targets under the scenario's laws, so only less is of interest.
  std::optional<Plan> to_beat = {};
  /// Simulated for rates that include these, so more is of no interest.
  std::optional<Plan> wider = {};
  double share = 1;  ///< of the budget
  /// How many times its share the search may take, for a target that it could not measure
  /// otherwise.
  double stretch = 1;
  bool wants_curve = false;
};

struct SearchOutcome {
  std::optional<SimulatedPlan> plan = {};
  /// As a clause. It is empty if the search ended, and found nothing better.
  std::string why_none = {};
  /// Beside a plan with a rule, where calls wait and none is to be beaten.
  std::optional<SimulatedPlan> admit_all = {};
  bool tried_rules = true;  ///< false if the budget did not cover that
};

SearchOutcome search_by_simulation(const Scenario& scenario, const SearchBrief& brief,
                                   const Context& context);

}  // namespace holdfast
