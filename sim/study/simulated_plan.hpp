#pragma once

#include <cstdint>
#include <optional>
#include <vector>
#include "controller/link/admission_policy.hpp"
#include "controller/link/service.hpp"
#include "sim/stats/estimate.hpp"
#include "sim/study/scenario.hpp"

namespace holdfast {

/// A capacity and a rule that met every target in simulation, at some fixed rates. It is not
/// proven.
struct SimulatedPlan {
  struct Worst {
    Measure measure;
    Estimate value;  ///< each end holds with the plan's confidence
    LinkRates at;
  };
  /// The same rule at another capacity, from a short run, with 95% intervals.
  struct Point {
    int capacity = 0;
    std::vector<Worst> worst = {};
  };

  int capacity = 0;
  Rule rule;
  /// That every target holds at all of `tried_at`. It rests on random numbers that no search saw.
  double confidence = 0;
  std::vector<LinkRates> tried_at = {};  ///< the worst that were found, for any measure
  std::uint64_t rates_searched = 0;      ///< how many points of the ranges those are the worst of
  std::vector<Worst> worst = {};         ///< of each class's measures, over `tried_at`
  EngineKind engine = EngineKind::vector;
  std::uint64_t events = 0;       ///< in the search and the confirmation
  std::vector<Point> curve = {};  ///< only where no plan is proven

  /// Null if the class has no such measure.
  const Worst* of(Measure measure) const {
    for (const Worst& own : worst) {
      if (own.measure == measure) return &own;
    }
    return nullptr;
  }
};

/// A plan is present where it needs less than the proven one, or where none is proven. Rates that
/// move have none, as no simulation can try them all.
struct SimulatedPlans {
  std::optional<SimulatedPlan> nominal = {}, dependent = {};
  bool searched = false;  ///< whether a search for fixed rates ran to its end
  /// The proven rules reserve, and so assume exponential holding times, which the scenario lacks.
  bool other_laws = false;
  /// Beside a rule for queues of calls of one size, where nothing is proven: the plan for fixed
  /// rates without one.
  std::optional<SimulatedPlan> admit_all = {};

  const SimulatedPlan* in(View view) const {
    const std::optional<SimulatedPlan>& plan = view == View::nominal ? nominal : dependent;
    return plan && view != View::independent ? &*plan : nullptr;
  }
};

}  // namespace holdfast
