#pragma once

#include <vector>

#include "controller/model/parameters.hpp"

namespace holdfast {

/// c + b·δ + δᵀHδ, built up term by term, on a box of offsets δ that holds 0.
class Quadratic {
 public:
  explicit Quadratic(Box offsets);

  void reset(double constant);
  /// `size` is the magnitude of what was added to get these, for the bound on rounding.
  void add_linear(double constant, const std::vector<double>& slopes, double size);
  /// Adds (rate + Σ terms·δ) × (step + steps·δ). Terms are numbered as the offsets are.
  void add_product(double rate, const std::vector<Term>& terms, double rate_size, double step,
                   const std::vector<double>& steps);

  /// A lower bound on sign × this over the box. Adds `weight` times each offset's part in what it
  /// gives away to `blame`. An offset whose range ends at 0 has a part only if it pays to leave
  /// that end.
  double least(double sign, double weight, std::vector<double>& blame);
  /// How much the slope in offset k changes with offset l.
  double bend(std::size_t k, std::size_t l) const { return h_[k * n_ + l] + h_[l * n_ + k]; }

 private:
  double least_by_vertices();

  Box offsets_;
  std::size_t n_;
  double c_ = 0;
  double size_ = 0;
  std::vector<double> b_, h_;
  // The same function of t in [0, 1]^n, with t = 0 at the corner that the linear term favours.
  std::vector<double> corner_, span_, slope_, bend_;
  std::vector<double> values_, increments_;
};

}  // namespace holdfast
