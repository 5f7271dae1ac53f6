#pragma once

#include <vector>
#include "controller/link/admission_policy.hpp"
#include "controller/numeric/bracket.hpp"
#include "controller/solve/options.hpp"

namespace holdfast {

// Blocking under a rule at exact rates, without a listed model. Where one class is much faster than
// the others, this takes a small part of the time and memory.

/// About how many multiply-adds blocking_by_lines() takes. Infinite if the link does not suit.
double work_by_lines(const Link& known);

/// Per class, to within `options.service_tolerance`. With `until_missed` it ends at the first class
/// that is proven to miss its target, and leaves the others at [0, 1]. Adds to `work`.
std::vector<Bracket> blocking_by_lines(const Link& known, const Rule& rule,
                                       const SolveOptions& options, bool until_missed,
                                       double& work);

}  // namespace holdfast
