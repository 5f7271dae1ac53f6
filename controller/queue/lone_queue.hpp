#pragma once

#include <optional>

#include "controller/link/admission_policy.hpp"
#include "controller/link/finding.hpp"
#include "controller/link/measure.hpp"
#include "controller/solve/options.hpp"

namespace holdfast {

/// Whether all of a link's calls are one birth–death chain: one class that waits or has sources, or
/// alike ones that wait.
bool is_lone_queue(const Link& link, const Rule& rule);

/// A measure's extreme on such a link of any size, under `options.rates` and to
/// `options.dependent_tolerance`. Nothing for the moving rates that need the states listed.
std::optional<Finding> lone_queue_extreme(const Link& link, const Rule& rule, Measure measure,
                                          Extreme extreme, const SolveOptions& options,
                                          const Hints& hints);

}  // namespace holdfast
