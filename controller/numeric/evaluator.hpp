#pragma once

#include <memory>
#include <span>
#include <vector>

#include "controller/numeric/bias.hpp"
#include "controller/numeric/elimination.hpp"

namespace holdfast {

/// Policy evaluation, Eq. (11). It picks a linear solver for the model, refines the solution in
/// higher precision, and moves to a sturdier solver when one stalls. It proves nothing itself.
class Evaluator {
 public:
  explicit Evaluator(const Model& model);

  /// Call after changing `generator.rate`.
  void rates_changed() { factored_ = false; }

  /// Improves `bias` until r + Qν is level to within `accuracy`, or until rounding prevents it.
  /// Returns the least and greatest entry of r + Qν. Unless `persist`, it gives up at a stall.
  Range solve(std::span<const double> reward, Bias& bias, double accuracy, bool persist = true);

  /// Makes elimination refine on, until states with tiny terms are level to their own rounding too.
  void refine_every_state() { extra_rounds_ = 3; }

  /// Switches to elimination if a factorization takes at most `most_work`.
  bool prefer_elimination(double most_work);
  bool is_direct() const { return elimination_ != nullptr; }
  /// π at the last rates solved for. Needs is_direct().
  std::vector<double> stationary() const { return elimination_->stationary(); }
  double work() const { return work_ + solver().work; }

  Generator generator;
  double deadline = infinity;  ///< solve() gives up once work() has passed it

 private:
  PoissonSolver& solver() const { return elimination_ ? *elimination_ : *iterative_; }
  Range find_residual(std::span<const double> reward, const Bias& bias);
  bool fall_back();

  std::unique_ptr<Elimination> elimination_;
  std::unique_ptr<PoissonSolver> iterative_;
  std::vector<double> residual_, step_;
  bool drifts_;
  double rounding_ = 0;
  double work_ = 0;
  int extra_rounds_ = 0;
  bool factored_ = false;
  bool last_resort_ = false;
};

}  // namespace holdfast
