#pragma once

#include "controller/model/model.hpp"
#include "sim/study/result.hpp"

namespace holdfast {

// Bounds held against exact values at a few points of the ranges, where those are cheap. The values
// need no search, so they share no guard with the bounds. A fault throws std::logic_error.

void probe(const Link& link, const AdmissionPolicy& policy, const PolicyResult& result,
           const SolveOptions& options);
void probe(const Link& link, const CapacityPlans& plans, const SolveOptions& options);
/// `chain` is a general model under the policy.
void probe(const Model& chain, const PolicyResult& result, const SolveOptions& options);

}  // namespace holdfast
