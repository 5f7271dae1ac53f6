#pragma once

#include <vector>

#include "controller/solve/bellman.hpp"

namespace holdfast {

struct FlowSolution {
  double objective = 0;      ///< the extreme average reward, to Clp's tolerances
  std::vector<double> bias;  ///< the duals of the balance rows, which are the paper's ν
};

/// Eq. (10): a pure policy's extreme under independent rates, as a linear program in the shares of
/// time π_i and the flows x_ij = π_i α_ij. Throws InvalidInput past `most_flow_states`.
FlowSolution solve_flow_program(const Model& model, const Game& game, const Policy& policy);

inline constexpr Index most_flow_states = 6'000;

}  // namespace holdfast
