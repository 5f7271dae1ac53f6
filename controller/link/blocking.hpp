#pragma once

#include "controller/link/link_model.hpp"
#include "controller/link/solve.hpp"

namespace holdfast {

/// A policy's throughput and blocking at the nominal rates. `chain` is the link under that policy.
Evaluation nominal_performance(const LinkModel& link, const AdmissionPolicy& policy,
                               const Chain& chain, const SolveOptions& options);

}  // namespace holdfast
