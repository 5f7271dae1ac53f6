#pragma once

#include <vector>

#include "controller/solve/bellman.hpp"

namespace holdfast {

/// The largest sets of states, among those reachable from the initial one, in which a policy can
/// stay for ever. In a chain they are the closed classes.
struct EndComponents {
  static constexpr Index transient = ~Index{0};

  std::vector<bool> reached;                ///< per state
  std::vector<Index> component;             ///< per state, or `transient`
  std::vector<bool> stays;                  ///< per action: it never leaves its component
  std::vector<std::vector<Index>> members;  ///< per component, ascending
};

/// With `everywhere`, states count as reached whether or not the initial state leads to them.
EndComponents end_components(const Model& model, const Game& game, bool everywhere = false);

/// What the graph alone proves: every long-run average lies between the rewards of the states in
/// which some policy and some rates can stay for ever. It is exact if those are all one number.
Range recurrent_rewards(const Model& model, const Game& game);

}  // namespace holdfast
