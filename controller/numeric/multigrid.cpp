#include <Eigen/Core>
#include <algorithm>
#include <cmath>
#include <utility>

#include "controller/numeric/aggregation.hpp"
#include "controller/numeric/incomplete_lu.hpp"
#include "controller/numeric/iterative.hpp"

namespace holdfast {
namespace {

using Vector = Eigen::VectorXf;

constexpr Index coarsest_states = 50;
constexpr int pairings = 3;
constexpr int most_steps = 60;
/// The preconditioner's discount rate, as a share of the mean rate of leaving a state.
constexpr double relative_shift = 1e-3;

/// One level of a W-cycle for (shift − Q) x = rhs.
class Level {
 public:
  Level(const Generator& generator, const std::vector<float>& mass, double& work);
  void factor(const Generator& generator, float shift);
  void cycle(const Vector& rhs, Vector& x);

  IncompleteLu matrix;

 private:
  void solve_coarse();

  std::unique_ptr<Aggregation> aggregation_;
  std::unique_ptr<Level> coarser_;
  Vector coarse_rhs_, coarse_x_, coarse_image_, coarse_step_;
  float shift_ = 0;
  double& work_;
};

Level::Level(const Generator& generator, const std::vector<float>& mass, double& work)
    : work_(work) {
  if (generator.states() <= coarsest_states) return;
  work_ += 30.0 * static_cast<double>(generator.rate.size());
  aggregation_ = std::make_unique<Aggregation>(generator, mass, pairings);
  const Index groups = aggregation_->coarse.states();
  // Chains that will not coarsen, such as stars, are left to the smoother.
  if (groups > generator.states() / 3) return;
  coarser_ = std::make_unique<Level>(aggregation_->coarse, aggregation_->mass, work);
  for (Vector* v : {&coarse_rhs_, &coarse_x_, &coarse_image_, &coarse_step_}) v->resize(groups);
}

void Level::factor(const Generator& generator, float shift) {
  work_ += 8.0 * static_cast<double>(generator.rate.size());
  shift_ = shift;
  matrix.factor(generator, shift);
  if (!coarser_) return;
  aggregation_->update_rates(generator);
  coarser_->factor(aggregation_->coarse, shift);
}

void Level::solve_coarse() {
  coarser_->cycle(coarse_rhs_, coarse_x_);
  coarser_->matrix.multiply(coarse_x_.data(), shift_, coarse_image_.data());
  coarse_image_ = coarse_rhs_ - coarse_image_;
  coarser_->cycle(coarse_image_, coarse_step_);
  coarse_x_ += coarse_step_;
}

void Level::cycle(const Vector& rhs, Vector& x) {
  work_ += 3.0 * static_cast<double>(matrix.entries());
  if (!coarser_) {
    x.setZero();
    for (int sweep = 0; sweep < 4; ++sweep) matrix.smooth(rhs.data(), x.data());
    return;
  }
  const Index* group = aggregation_->group.data();
  const float* share = aggregation_->share.data();
  coarse_rhs_.setZero();
  for (Eigen::Index i = 0; i < x.size(); ++i) coarse_rhs_[group[i]] += share[i] * rhs[i];
  solve_coarse();
  for (Eigen::Index i = 0; i < x.size(); ++i) x[i] = coarse_x_[group[i]];
  matrix.smooth(rhs.data(), x.data());
}

/// BiCGSTAB on −Q x = r, taking vectors that differ by a constant as equal, which removes the gain.
/// The preconditioner is the discounted problem, whose coarse levels are stable.
class Multigrid final : public PoissonSolver {
 public:
  void factor(const Generator& generator) override {
    const Index n = generator.states();
    if (!finest_) finest_ = std::make_unique<Level>(generator, std::vector<float>(n, 1), work);
    discount_ = static_cast<float>(generator.discount);
    finest_->factor(generator, std::max(discount_, static_cast<float>(relative_shift *
                                                                      generator.mean_outflow())));
    for (Vector* vector : {&x_, &v_, &t_, &z_}) vector->resize(n);
  }

  void solve(std::vector<double>& values, double reduction) override {
    Eigen::Map<Eigen::VectorXd> vector(values.data(), x_.size());
    vector.array() -= vector.mean();
    const double scale = vector.cwiseAbs().maxCoeff();
    r_ = (vector / scale).cast<float>();
    // Single precision gives about four digits at a time.
    iterate(static_cast<float>(2 * std::max(reduction, 1e-4)));
    vector = x_.cast<double>() * scale;
  }

 private:
  void apply(const Vector& in, Vector& image) {
    finest_->cycle(in, z_);
    z_.array() -= z_.mean();
    finest_->matrix.multiply(z_.data(), discount_, image.data());
    image.array() -= image.mean();
  }
  bool advance(float length, const Vector& image, float enough) {
    if (!std::isfinite(length)) return false;
    x_ += length * z_;
    r_ -= length * image;
    return r_.maxCoeff() - r_.minCoeff() > enough;
  }
  void iterate(float enough) {
    x_.setZero();
    p_ = shadow_ = r_;
    float rho = r_.squaredNorm();
    for (int step = 0; step < most_steps; ++step) {
      apply(p_, v_);
      const float alpha = rho / shadow_.dot(v_);
      if (!advance(alpha, v_, enough)) break;
      apply(r_, t_);
      const float omega = t_.dot(r_) / t_.squaredNorm();
      if (!advance(omega, t_, enough)) break;
      const float previous = std::exchange(rho, shadow_.dot(r_));
      p_ = r_ + (rho / previous) * (alpha / omega) * (p_ - omega * v_);
    }
  }

  std::unique_ptr<Level> finest_;
  float discount_ = 0;
  Vector x_, r_, shadow_, p_, v_, t_, z_;
};

}  // namespace

std::unique_ptr<PoissonSolver> multigrid_solver() { return std::make_unique<Multigrid>(); }

}  // namespace holdfast
