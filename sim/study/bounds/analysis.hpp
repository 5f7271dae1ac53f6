#pragma once

#include "controller/solve/dependent.hpp"
#include "controller/solve/optimal_policy.hpp"
#include "sim/study/context.hpp"

namespace holdfast {

/// The solver options for one quantity of one policy, with its steps and progress labelled.
SolveOptions options_for(const SolveOptions& options, const Context& context,
                         const PolicyChoice& policy, std::string_view quantity);

/// The same for work that belongs to no policy.
SolveOptions options_for(const SolveOptions& options, const Context& context,
                         const std::string& label);

/// The median, max–min or max–max policy; nothing for the kinds that are given.
std::optional<Optimum> optimize(const Model& model, const PolicyChoice& policy,
                                const SolveOptions& options, const Context& context);

/// The work of bounding one policy, the same for links and general models.
struct BoundsJob {
  const PolicyChoice& policy;
  const Chain& chain;
  const std::optional<Optimum>& optimum;  ///< what finding the policy has proven already
  const SolveOptions& options;
  bool dependent = true;
  std::function<void(Analysis&, const SolveOptions&)> nominal;  ///< fills the nominal fields
  std::function<void(Extreme, const Bias&)> natures_answer = nullptr;
  /// If set, it takes the place of the search on the chain.
  std::function<DependentExtreme(Extreme, const SolveOptions&, const Bracket& independent)> search =
      nullptr;
};

/// Proposition 3's four bounds. `min_at` and `max_at` are left as the model's parameters.
Analysis analyze(const BoundsJob& job, const Context& context);

}  // namespace holdfast
