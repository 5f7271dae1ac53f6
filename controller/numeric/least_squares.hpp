#pragma once

#include <span>
#include <vector>

namespace holdfast {

/// Fits a constant and a slope per column, by Gram and Schmidt's method. A column that the earlier
/// ones explain gets no slope, so the columns' order is their priority.
class LeastSquares {
 public:
  explicit LeastSquares(const std::vector<std::vector<double>>& columns);

  std::vector<double> slopes(std::span<const double> values) const;
  /// Per row: the slopes, fitted without that row, times its entries.
  std::vector<double> cross_fitted(std::span<const double> values) const;

 private:
  struct Axis {
    std::vector<double> unit;     ///< per row; it has mean 0
    std::vector<double> weights;  ///< of the columns that make it
    double offset = 0;            ///< what centring them took off
  };

  std::size_t columns_;
  std::vector<Axis> axes_;
};

}  // namespace holdfast
