#pragma once

#include <memory>

#include "controller/numeric/generator.hpp"

namespace holdfast {

/// Aggregation multigrid. Its work per state hardly grows with the size of a link's lattice.
std::unique_ptr<PoissonSolver> multigrid_solver();

/// Restarted GMRES with a threshold LU: slower and larger, but it cannot break down.
std::unique_ptr<PoissonSolver> sturdy_solver();

}  // namespace holdfast
