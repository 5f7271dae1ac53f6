#include <Eigen/Sparse>
#include <algorithm>
#include <unsupported/Eigen/IterativeSolvers>

#include "controller/numeric/iterative.hpp"

namespace holdfast {
namespace {

/// Solves Eq. (11) with ν_0 = 0, the gain taking ν_0's place among the unknowns.
class SturdySolver final : public PoissonSolver {
 public:
  void factor(const Generator& generator) override {
    std::vector<Eigen::Triplet<double>> entries;
    for (Index state = 0; state < generator.states(); ++state) {
      entries.emplace_back(state, 0, 1);
      if (state > 0) entries.emplace_back(state, state, generator.discount);
      generator.for_each_out(state, [&](Index target, double rate) {
        if (state > 0) entries.emplace_back(state, state, rate);
        if (target > 0) entries.emplace_back(state, target, -rate);
      });
    }
    matrix_.resize(generator.states(), generator.states());
    matrix_.setFromTriplets(entries.begin(), entries.end());
    gmres_.preconditioner().setFillfactor(5);
    gmres_.preconditioner().setDroptol(1e-4);
    gmres_.set_restart(60);
    gmres_.setMaxIterations(600);
    gmres_.compute(matrix_);
    work += 200.0 * static_cast<double>(matrix_.nonZeros());
  }

  void solve(std::vector<double>& values, double reduction) override {
    Eigen::Map<Eigen::VectorXd> vector(values.data(), matrix_.rows());
    gmres_.setTolerance(std::min(reduction, 1e-6));
    vector = gmres_.solve(vector).eval();
    vector[0] = 0;
    work += 15.0 * static_cast<double>(gmres_.iterations() * matrix_.nonZeros());
  }

 private:
  Eigen::SparseMatrix<double> matrix_;
  Eigen::GMRES<Eigen::SparseMatrix<double>, Eigen::IncompleteLUT<double>> gmres_;
};

}  // namespace

std::unique_ptr<PoissonSolver> sturdy_solver() { return std::make_unique<SturdySolver>(); }

}  // namespace holdfast
