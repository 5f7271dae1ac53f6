#include "controller/numeric/least_squares.hpp"

#include <cmath>
#include <numeric>

namespace holdfast {
namespace {

/// Of a column's length: less that is new in it is taken as rounding, of single precision too.
constexpr double least_new = 1e-3;

double dot(std::span<const double> a, std::span<const double> b) {
  return std::inner_product(a.begin(), a.end(), b.begin(), 0.0);
}

void add(std::vector<double>& sum, double factor, std::span<const double> values) {
  for (std::size_t i = 0; i < sum.size(); ++i) sum[i] += factor * values[i];
}

double mean_of(std::span<const double> values) {
  return std::accumulate(values.begin(), values.end(), 0.0) / static_cast<double>(values.size());
}

}  // namespace

LeastSquares::LeastSquares(const std::vector<std::vector<double>>& columns)
    : columns_(columns.size()) {
  for (std::size_t column = 0; column < columns_; ++column) {
    Axis axis{columns[column], std::vector<double>(columns_), mean_of(columns[column])};
    const double whole = std::sqrt(dot(axis.unit, axis.unit));
    axis.weights[column] = 1;
    for (double& entry : axis.unit) entry -= axis.offset;
    for (const Axis& earlier : axes_) {
      const double share = dot(axis.unit, earlier.unit);
      add(axis.unit, -share, earlier.unit);
      add(axis.weights, -share, earlier.weights);
      axis.offset -= share * earlier.offset;
    }
    const double length = std::sqrt(dot(axis.unit, axis.unit));
    if (!(length > least_new * whole)) continue;
    for (double& entry : axis.unit) entry /= length;
    for (double& weight : axis.weights) weight /= length;
    axis.offset /= length;
    axes_.push_back(std::move(axis));
  }
}

std::vector<double> LeastSquares::slopes(std::span<const double> values) const {
  std::vector<double> result(columns_);
  for (const Axis& axis : axes_) add(result, dot(axis.unit, values), axis.weights);
  return result;
}

std::vector<double> LeastSquares::cross_fitted(std::span<const double> values) const {
  const double mean = mean_of(values);
  std::vector<double> shares;
  shares.reserve(axes_.size());
  for (const Axis& axis : axes_) shares.push_back(dot(axis.unit, values));
  std::vector<double> result(values.size());
  for (std::size_t i = 0; i < values.size(); ++i) {
    double residual = values[i] - mean;
    double leverage = 1 / static_cast<double>(values.size());
    double fitted = 0;
    double pull = 0;
    for (std::size_t a = 0; a < axes_.size(); ++a) {
      const double unit = axes_[a].unit[i];
      residual -= shares[a] * unit;
      leverage += unit * unit;
      fitted += shares[a] * (unit + axes_[a].offset);
      pull += unit * (unit + axes_[a].offset);
    }
    // Sherman and Morrison's formula takes the row out. One that alone sets a slope keeps its
    // value.
    result[i] = leverage < 1 - 1e-9 ? fitted - pull * residual / (1 - leverage) : 0;
  }
  return result;
}

}  // namespace holdfast
