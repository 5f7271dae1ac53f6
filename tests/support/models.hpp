#pragma once

#include "controller/solve/independent.hpp"
#include "tests/support/reference.hpp"

// Short ways to write and solve a general model.
namespace holdfast::testing {

inline Transition to(Index target, double rate) { return {target, Range::exactly(rate)}; }
inline Transition to(Index target, double low, double high) { return {target, Range{low, high}}; }

inline ModelDescription described(std::vector<Choice> choices, bool discrete = false,
                                  std::optional<double> discount = {}) {
  ModelDescription description;
  for (Index state = 0; state <= choices.back().state; ++state)
    description.states.push_back("s" + std::to_string(state));
  description.choices = std::move(choices);
  description.discrete = discrete;
  description.discount = discount;
  return description;
}

inline Bracket nominal(const ModelDescription& model) {
  return solve_nominal(build_model(model).model, {}).value;
}
inline Bracket extreme(const ModelDescription& model, Extreme nature) {
  return solve_independent(build_model(model).model, nature, {}).value;
}

}  // namespace holdfast::testing
