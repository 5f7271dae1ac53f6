#include "controller/solve/optimal_policy.hpp"

#include "controller/solve/dependent_max_min.hpp"
#include "controller/solve/independent.hpp"

namespace holdfast {

Optimum optimal_policy(const Model& model, std::optional<Extreme> nature,
                       const SolveOptions& options) {
  if (nature && options.rates == Rates::dependent) {
    DependentOptimum found = *nature == Extreme::min ? solve_dependent_max_min(model, options)
                                                     : solve_dependent_max_max(model, options);
    return {.policy = std::move(found.policy),
            .value = found.extreme.bracket,
            .optimum = found.optimum,
            .at = found.extreme.at};
  }
  Solution found =
      nature ? solve_independent(model, *nature, options) : solve_nominal(model, options);
  return {.policy = std::move(found.policy),
          .value = found.value,
          .optimum = found.value,
          .bias = std::move(found.bias)};
}

}  // namespace holdfast
