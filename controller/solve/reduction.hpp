#pragma once

#include <optional>

#include "controller/solve/bellman.hpp"

namespace holdfast {

/// The value from the initial state of a chain with exact rates, by eliminating one state after
/// another without subtraction. It keeps its relative accuracy however rare the events that decide
/// it, and with any number of closed classes. Nothing if it would take more than about a second.
std::optional<Range> value_by_reduction(const Model& chain, const Game& game);

}  // namespace holdfast
