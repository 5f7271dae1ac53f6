#pragma once

#include <limits>
#include <vector>

#include "controller/model/range.hpp"

namespace holdfast {

inline constexpr double unbounded = std::numeric_limits<double>::max();

/// A sparse minimization problem for COIN-OR Clp, which this keeps out of other files.
class LinearProgram {
 public:
  struct Solution {
    bool optimal = false;
    double objective = 0;
    std::vector<double> columns;
    std::vector<double> duals;
  };

  int add_column(Range limits, double cost);
  int add_row(Range limits);
  void set_cost(int column, double cost);
  void set(int row, int column, double coefficient);
  /// By the simplex method, or by the barrier method, which is rougher but quicker at large sizes.
  Solution solve(bool interior = false) const;

 private:
  std::vector<double> column_low_, column_high_, cost_, row_low_, row_high_, coefficients_;
  std::vector<int> rows_, columns_;
};

}  // namespace holdfast
