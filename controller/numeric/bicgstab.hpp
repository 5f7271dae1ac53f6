#pragma once

#include <Eigen/Core>
#include <algorithm>
#include <cmath>
#include <utility>

#include "controller/numeric/generator.hpp"

namespace holdfast {

inline constexpr int most_bicgstab_steps = 60;

/// One running sum in single precision would lose digits over millions of states.
template <class Terms>
auto sum_of(const Terms& terms) {
  constexpr Eigen::Index block = 1024;
  double sum = 0;
  for (Eigen::Index first = 0; first < terms.size(); first += block)
    sum += terms.segment(first, std::min(block, terms.size() - first)).sum();
  return static_cast<typename Terms::Scalar>(sum);
}

/// BiCGSTAB on −Q x = r, taking vectors that differ by a constant as equal, which removes the gain.
template <class Real, class Preconditioner>
class BiCgStab {
 public:
  BiCgStab(const Generator& generator, double& work) : preconditioner(generator, work) {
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

  static Real dot(const Vector& a, const Vector& b) { return sum_of(a.cwiseProduct(b)); }
  static void centre(Vector& a) { a.array() -= sum_of(a) / static_cast<Real>(a.size()); }

  void apply(const Vector& in, Vector& image) {
    preconditioner.apply(in.data(), z_.data());
    centre(z_);
    preconditioner.multiply(z_.data(), discount_, image.data());
    centre(image);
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
    Real rho = dot(r_, r_);
    for (int step = 0; step < most_bicgstab_steps; ++step) {
      apply(p_, v_);
      const Real alpha = rho / dot(shadow_, v_);
      if (!advance(alpha, v_, enough)) break;
      apply(r_, t_);
      const Real omega = dot(t_, r_) / dot(t_, t_);
      if (!advance(omega, t_, enough)) break;
      const Real previous = std::exchange(rho, dot(shadow_, r_));
      p_ = r_ + (rho / previous) * (alpha / omega) * (p_ - omega * v_);
    }
  }

  double discount_ = 0;
  Vector x_, r_, shadow_, p_, v_, t_, z_;
};

}  // namespace holdfast
