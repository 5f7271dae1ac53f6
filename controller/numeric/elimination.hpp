#pragma once

#include <memory>
#include <vector>

#include "controller/numeric/generator.hpp"

namespace holdfast {

/// Sparse Gaussian elimination in the form of Grassmann, Taksar and Heyman: each pivot is a sum of
/// rates, never a difference, so stiff chains and tiny probabilities keep their relative accuracy.
class Elimination final : public PoissonSolver {
 public:
  /// Null if one factorization would take more than `most_work`.
  static std::unique_ptr<Elimination> plan(const Generator& generator, double most_work);

  void factor(const Generator& generator) override;
  void solve(std::vector<double>& values, double reduction) override;

  std::vector<double> stationary() const;
  /// With several closed classes Eq. (11) has no solution. Every state then jumps to
  /// `reference()` at this tiny rate, which ranks states by gain first and bias second.
  double leak() const { return leak_; }
  Index reference() const { return state_[reference_]; }

 private:
  bool eliminate(const Generator& generator, Index absorbing, double leak);
  bool settle_on_reference(const Generator& generator, double leak);
  void find_occupancy();

  std::vector<Index> state_, position_;  // the elimination order and its inverse
  std::vector<Index> first_lower_, lower_column_, first_upper_, upper_column_;
  std::vector<double> lower_, upper_, pivot_, exit_, row_, occupancy_;
  Index reference_ = 0;
  double leak_ = 0;
  double factor_work_ = 0;
};

}  // namespace holdfast
