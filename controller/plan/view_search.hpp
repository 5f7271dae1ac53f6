#pragma once

#include "controller/plan/plan.hpp"
#include "controller/plan/proof_judge.hpp"

namespace holdfast {

/// The plan for the judge's view. `narrower` is that of a view whose rates this one includes, so
/// what fails there fails here. Nothing if no capacity could be proven to suffice. A view that
/// `is_aside` gets less effort.
std::optional<CapacityPlan> search_view(ProofJudge& judge,
                                        const std::optional<CapacityPlan>& narrower,
                                        std::string_view name, bool is_aside,
                                        const SolveOptions& options);

}  // namespace holdfast
