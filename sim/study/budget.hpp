#pragma once

#include <algorithm>
#include <cmath>

#include "sim/study/scenario.hpp"
#include "sim/study/wants.hpp"

namespace holdfast {

/// The baseline events that one unit of solver.budget stands for.
inline constexpr double budget_unit = 1e7;

/// A command's one budget, in baseline events of the benchmark. Work is counted, not timed, and
/// each step has a share that is fixed beforehand, so results repeat on any number of threads.
inline double budget_of(const Scenario& scenario) {
  return budget_unit * std::max(scenario.solver.budget, SolveOptions{}.budget);
}

/// About how long so many baseline events take one core, rounded up.
inline double minutes_for(double cost) { return std::ceil(cost * 4e-8 / 60); }

/// Whether the budget ends the runs of the regimes. It does not where the user has said what ends
/// them, nor where throughput is the whole question, as in the paper. A user's controller may be
/// slow, so it does there.
inline bool regimes_have_budget(const Scenario& scenario) {
  const SimulationOptions& options = scenario.simulation;
  return (scenario.link.has_targets() || has_own_controller(scenario)) && !options.precision &&
         !options.horizon && !options.max_events;
}

}  // namespace holdfast
