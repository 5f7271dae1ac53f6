#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "controller/plan/plan.hpp"
#include "sim/study/scenario.hpp"

namespace holdfast {

/// A plan whose evidence is simulation at some fixed rates, with the record of its search.
struct SimulatedPlan : Plan {
  EngineKind engine = EngineKind::vector;
  std::uint64_t events = 0;  ///< in the search and the confirmation
  /// Where no plan is proven: the same rule at other capacities, from short runs with 95%
  /// intervals.
  std::vector<Plan> curve = {};
};

/// Shorter queues, with which a link that serves in vain needs less capacity.
struct Cure {
  std::vector<std::optional<int>> places;  ///< per class: its new max_waiting, if it has one
  SimulatedPlan plan;                      ///< for fixed rates, with those
};

/// A plan is present where it needs less than the proven one, or where none is proven. Rates that
/// move have none, as no simulation can try them all.
struct SimulatedPlans {
  std::optional<SimulatedPlan> nominal = {}, dependent = {};
  bool searched = false;  ///< whether a search for fixed rates ran to its end
  /// The proven rules reserve, and so assume exponential holding times, which the scenario lacks.
  bool other_laws = false;
  /// Beside a rule for queues, where nothing is proven: the plan for fixed
  /// rates without one.
  std::optional<SimulatedPlan> admit_all = {};
  std::optional<Cure> cure = {};

  const SimulatedPlan* in(View view) const {
    const std::optional<SimulatedPlan>& plan = view == View::nominal ? nominal : dependent;
    return plan && view != View::independent ? &*plan : nullptr;
  }
};

}  // namespace holdfast
