#pragma once

#include "controller/link/admission_policy.hpp"
#include "controller/link/measure.hpp"
#include "controller/solve/options.hpp"

namespace holdfast {

struct BestRule {
  AdmissionPolicy policy;    ///< a rule
  Bracket value;             ///< its least throughput, or its greatest loss, however the rates move
  Bracket optimum;           ///< the same for the best table; not computed if calls wait
  bool proven_best = false;  ///< no rule is better by more than the tolerance
};

/// The reservations and limits with the best guarantee under independent rates. Needs the link's
/// states listed.
BestRule best_rule(const Link& link, Objective objective = Objective::throughput,
                   const SolveOptions& options = {});

}  // namespace holdfast
