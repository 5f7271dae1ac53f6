#include "controller/model/linear_program.hpp"

#include <ClpSimplex.hpp>
#include <ClpSolve.hpp>
#include <CoinPackedMatrix.hpp>
#include <algorithm>
#include <cmath>
#include <mutex>

namespace holdfast {

int LinearProgram::add_column(Range limits, double cost) {
  column_low_.push_back(limits.low);
  column_high_.push_back(limits.high);
  cost_.push_back(cost);
  return static_cast<int>(cost_.size()) - 1;
}

int LinearProgram::add_row(Range limits) {
  row_low_.push_back(limits.low);
  row_high_.push_back(limits.high);
  return static_cast<int>(row_low_.size()) - 1;
}

void LinearProgram::set_cost(int column, double cost) {
  cost_[static_cast<std::size_t>(column)] = cost;
}

void LinearProgram::set(int row, int column, double coefficient) {
  if (coefficient == 0) return;
  rows_.push_back(row);
  columns_.push_back(column);
  coefficients_.push_back(coefficient);
}

LinearProgram::Solution LinearProgram::solve(bool interior) const {
  // Clp keeps some state in static variables.
  static std::mutex one_at_a_time;
  const std::scoped_lock lock(one_at_a_time);

  // Entries set twice are summed.
  CoinPackedMatrix matrix(true, rows_.data(), columns_.data(), coefficients_.data(),
                          static_cast<int>(coefficients_.size()));
  matrix.setDimensions(static_cast<int>(row_low_.size()), static_cast<int>(cost_.size()));
  // Clp's tolerances are absolute, and it aborts on costs from 10²⁵. A power of two scales exactly.
  double largest = 0;
  for (const double cost : cost_) largest = std::max(largest, std::abs(cost));
  const double unit = largest > 0 ? std::ldexp(1.0, std::ilogb(largest)) : 1;
  std::vector<double> costs = cost_;
  for (double& cost : costs) cost /= unit;

  ClpSimplex simplex;
  simplex.setLogLevel(0);
  simplex.loadProblem(matrix, column_low_.data(), column_high_.data(), costs.data(),
                      row_low_.data(), row_high_.data());
  simplex.setPrimalTolerance(1e-9);
  simplex.setDualTolerance(1e-9);
  simplex.setMaximumIterations(1000 + 20 * static_cast<int>(row_low_.size() + cost_.size()));
  if (interior) {
    ClpSolve barrier;
    barrier.setSolveType(ClpSolve::useBarrierNoCross);
    barrier.setSpecialOption(2, 1);  // or Clp takes Ctrl-C for itself
    simplex.initialSolve(barrier);
  } else {
    simplex.dual();
    if (!simplex.isProvenOptimal()) simplex.primal();
  }

  const double* columns = simplex.primalColumnSolution();
  const double* duals = simplex.dualRowSolution();
  Solution solution{.optimal = simplex.isProvenOptimal(),
                    .objective = unit * simplex.objectiveValue(),
                    .columns = {columns, columns + cost_.size()},
                    .duals = {duals, duals + row_low_.size()}};
  for (double& dual : solution.duals) dual *= unit;
  return solution;
}

}  // namespace holdfast
