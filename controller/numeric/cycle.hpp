#pragma once

#include <memory>

#include "controller/numeric/aggregation.hpp"
#include "controller/numeric/incomplete_lu.hpp"

namespace holdfast {

/// A W-cycle of aggregation multigrid for (shift − Q) x = rhs, in single precision.
class Cycle {
 public:
  /// The discount that keeps the coarse levels stable, as a share of the mean rate of leaving a
  /// state.
  static constexpr double relative_shift = 1e-3;

  /// Adds its multiply-adds to `work`, now and later.
  Cycle(const Generator& generator, double& work);
  /// `mass` counts the original states behind each state.
  Cycle(const Generator& generator, const std::vector<float>& mass, double& work);

  void factor(const Generator& generator, double shift);
  void apply(const float* rhs, float* x);
  /// image = (shift − Q) x, for any shift.
  void multiply(const float* x, double shift, float* image) const {
    matrix_.multiply(x, static_cast<float>(shift), image);
  }

 private:
  void solve_coarse();

  Index states_;
  IncompleteLu matrix_;
  std::unique_ptr<Aggregation> aggregation_;
  std::unique_ptr<Cycle> coarser_;
  std::vector<float> coarse_rhs_, coarse_x_, coarse_image_, coarse_step_;
  double shift_ = 0;
  double& work_;
};

}  // namespace holdfast
