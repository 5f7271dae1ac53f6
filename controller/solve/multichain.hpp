#pragma once

#include "controller/solve/policy_iteration.hpp"

namespace holdfast {

/// Runs policy iteration and encloses the game's value from the initial state. Where the value
/// differs between closed classes, the Bellman bracket is wide; this then values each class and
/// bounds the chances of ending in them.
Range solve_from_initial(PolicyIteration& solver, const Game& game, const Goal& goal);

/// Throws InvalidInput, naming the closed classes, if there are several.
void refuse_several_classes(const Model& model, const Game& game);

}  // namespace holdfast
