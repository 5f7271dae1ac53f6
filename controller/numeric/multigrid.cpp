#include <Eigen/Core>
#include <algorithm>
#include <cmath>
#include <utility>

#include "controller/numeric/iterative.hpp"
#include "controller/numeric/time_scales.hpp"

namespace holdfast {
namespace {

constexpr int most_steps = 60;

/// BiCGSTAB on −Q x = r, taking vectors that differ by a constant as equal, which removes the gain.
template <class Real, class Preconditioner>
class Iteration {
 public:
  Iteration(const Generator& generator, double& work) : preconditioner(generator, work) {
    for (Vector* vector : {&x_, &v_, &t_, &z_}) vector->resize(generator.states());
  }

  void solve(std::vector<double>& values, double reduction, double discount) {
    Eigen::Map<Eigen::VectorXd> vector(values.data(), x_.size());
    vector.array() -= vector.mean();
    const double scale = vector.cwiseAbs().maxCoeff();
    r_ = (vector / scale).template cast<Real>();
    discount_ = discount;
    // Single precision gives about four digits at a time.
    iterate(static_cast<Real>(2 * std::max(reduction, 1e-4)));
    vector = x_.template cast<double>() * scale;
  }

  Preconditioner preconditioner;

 private:
  using Vector = Eigen::Matrix<Real, Eigen::Dynamic, 1>;

  void apply(const Vector& in, Vector& image) {
    preconditioner.apply(in.data(), z_.data());
    z_.array() -= z_.mean();
    preconditioner.multiply(z_.data(), discount_, image.data());
    image.array() -= image.mean();
  }
  bool advance(Real length, const Vector& image, Real enough) {
    if (!std::isfinite(length)) return false;
    x_ += length * z_;
    r_ -= length * image;
    return r_.maxCoeff() - r_.minCoeff() > enough;
  }
  void iterate(Real enough) {
    x_.setZero();
    p_ = shadow_ = r_;
    Real rho = r_.squaredNorm();
    for (int step = 0; step < most_steps; ++step) {
      apply(p_, v_);
      const Real alpha = rho / shadow_.dot(v_);
      if (!advance(alpha, v_, enough)) break;
      apply(r_, t_);
      const Real omega = t_.dot(r_) / t_.squaredNorm();
      if (!advance(omega, t_, enough)) break;
      const Real previous = std::exchange(rho, shadow_.dot(r_));
      p_ = r_ + (rho / previous) * (alpha / omega) * (p_ - omega * v_);
    }
  }

  double discount_ = 0;
  Vector x_, r_, shadow_, p_, v_, t_, z_;
};

/// A stiff chain's bias needs double precision. Any other is quicker in single.
class Multigrid final : public PoissonSolver {
 public:
  void factor(const Generator& generator) override {
    if (!plain_ && !stiff_ && TimeScales::is_stiff(generator)) stiff_.emplace(generator, work);
    if (!plain_ && !stiff_) plain_.emplace(generator, work);
    discount_ = generator.discount;
    if (stiff_) return stiff_->preconditioner.factor(generator);
    plain_->preconditioner.factor(
        generator, std::max(discount_, Cycle::relative_shift * generator.mean_outflow()));
  }
  void solve(std::vector<double>& values, double reduction) override {
    stiff_ ? stiff_->solve(values, reduction, discount_)
           : plain_->solve(values, reduction, discount_);
  }

 private:
  std::optional<Iteration<float, Cycle>> plain_;
  std::optional<Iteration<double, TimeScales>> stiff_;
  double discount_ = 0;
};

}  // namespace

std::unique_ptr<PoissonSolver> multigrid_solver() { return std::make_unique<Multigrid>(); }

}  // namespace holdfast
