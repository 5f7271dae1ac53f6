#pragma once

#include "controller/solve/bellman.hpp"

namespace holdfast {

/// Encloses a game's value from the initial state: values each end component, and bounds the
/// chances of ending in them. With choices, only the high end is narrow.
Range value_by_absorption(const Model& model, const Game& game);

}  // namespace holdfast
