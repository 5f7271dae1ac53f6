#pragma once

#include <memory>

#include "controller/numeric/generator.hpp"

namespace holdfast {

/// Aggregation multigrid. Its work per state hardly grows with the size of a link's lattice.
std::unique_ptr<PoissonSolver> multigrid_solver();

/// Restarted GMRES with a threshold LU: slower and larger, but it cannot break down.
std::unique_ptr<PoissonSolver> sturdy_solver();

/// Gauss–Seidel sweeps, which follow the drift of a queue where aggregation would blur it.
std::unique_ptr<PoissonSolver> sweeping_solver();

}  // namespace holdfast
