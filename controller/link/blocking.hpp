#pragma once

#include "controller/link/link_model.hpp"
#include "controller/link/solve.hpp"
#include "controller/solve/policy_iteration.hpp"

namespace holdfast {

/// Below this a probability's bracket is absolute, since rounding in ν sets a floor.
inline constexpr double finest_blocking = 1e-11;

PolicyIteration solver_for_shares(const Model& chain, const SolveOptions& options);
/// The long-run mean of a chance per state, at exact rates. Leaves its bias in the solver.
Bracket share_of_time(PolicyIteration& solver, std::span<const RateRange> ranges,
                      const std::vector<double>& chances, double tolerance);

/// A policy's throughput and blocking at the nominal rates. `chain` is the link under that policy.
Evaluation nominal_performance(const LinkModel& link, const AdmissionPolicy& policy,
                               const Chain& chain, const SolveOptions& options);

}  // namespace holdfast
