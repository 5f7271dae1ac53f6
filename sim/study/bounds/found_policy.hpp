#pragma once

#include "controller/link/link_model.hpp"
#include "controller/solve/optimal_policy.hpp"
#include "sim/study/context.hpp"

namespace holdfast {

/// A policy, and what finding it has proven.
struct FoundPolicy {
  AdmissionPolicy policy;  ///< for an adaptive one, its max–min policy
  std::optional<Optimum> throughput = std::nullopt;
  std::optional<Bracket> optimum = std::nullopt;  ///< for an adaptive one, its ceiling
  bool proven_best = true;
  std::optional<AdaptiveController> adaptive = std::nullopt;
  std::optional<Chain> chain = std::nullopt;  ///< once it is needed, on a listed link
};

/// `model` gives the link as a model of throughput, and is called only if that is needed.
FoundPolicy find_policy(const Scenario& scenario, const PolicyChoice& choice,
                        const std::function<const LinkModel&()>& model, const Context& context);

}  // namespace holdfast
