#pragma once

#include <optional>
#include <span>
#include <vector>

#include "controller/link/admission_policy.hpp"
#include "controller/link/finding.hpp"
#include "controller/link/measure.hpp"
#include "controller/solve/options.hpp"

namespace holdfast {

// What extremes.hpp gives on a link with queues: from the birth–death chain if there is one queue
// and nothing else, and otherwise from the listed states.

/// A bracket is left uncomputed if only its measure is out of reach.
std::optional<std::vector<Bracket>> queue_values(const Link& known, const AdmissionPolicy& policy,
                                                 std::span<const Measure> measures,
                                                 const SolveOptions& options, double& work);

/// Under fixed rates, to `options.dependent_tolerance`.
std::optional<Finding> queue_extreme(const Link& given, const AdmissionPolicy& policy,
                                     Measure measure, Extreme extreme, const SolveOptions& options,
                                     const Hints& hints);

/// As states_needed(), for the measure that needs most among those within reach.
double queue_states_needed(const Link& link, const AdmissionPolicy& policy);

}  // namespace holdfast
