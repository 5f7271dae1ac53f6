#include "controller/numeric/quadratic.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace holdfast {
namespace {

constexpr std::size_t most_enumerated = 8;

}  // namespace

Quadratic::Quadratic(Box offsets)
    : offsets_(std::move(offsets)),
      n_(offsets_.size()),
      b_(n_),
      h_(n_ * n_),
      corner_(n_),
      span_(n_),
      slope_(n_),
      bend_(n_ * n_),
      values_(std::size_t{1} << std::min(n_, most_enumerated)),
      increments_(values_.size()) {}

void Quadratic::reset(double constant) {
  c_ = constant;
  size_ = std::abs(constant);
  std::ranges::fill(b_, 0);
  std::ranges::fill(h_, 0);
}

void Quadratic::add_linear(double constant, const std::vector<double>& slopes, double size) {
  c_ += constant;
  size_ += size;
  for (std::size_t k = 0; k < n_; ++k) b_[k] += slopes[k];
}

void Quadratic::add_product(double rate, const std::vector<Term>& terms, double rate_size,
                            double step, const std::vector<double>& steps) {
  c_ += rate * step;
  double step_size = std::abs(step);
  for (std::size_t k = 0; k < n_; ++k) {
    b_[k] += rate * steps[k];
    step_size += std::abs(steps[k]) * offsets_[k].width();
  }
  size_ += rate_size * step_size;
  for (const auto& [k, coefficient] : terms) {
    b_[k] += coefficient * step;
    for (std::size_t l = 0; l < n_; ++l) h_[k * n_ + l] += coefficient * steps[l];
  }
}

/// The least vertex, less the most that the function can sag between two of them along each axis.
double Quadratic::least_by_vertices() {
  values_[0] = 0;
  double least = 0;
  double sag = 0;
  for (std::size_t k = 0; k < n_; ++k) {
    const double own = bend_[k * n_ + k];
    double steepest = slope_[k];
    for (std::size_t l = 0; l < n_; ++l)
      steepest += l == k ? 0 : std::min(0.0, 2 * bend_[k * n_ + l]);
    if (own > 0 && steepest < 0) sag += std::min(steepest * steepest / own, own) / 4;

    increments_[0] = slope_[k] + own;
    for (std::size_t l = 0, known = 1; l < k; ++l, known *= 2) {
      for (std::size_t i = 0; i < known; ++i)
        increments_[known + i] = increments_[i] + 2 * bend_[k * n_ + l];
    }
    for (std::size_t i = 0, known = std::size_t{1} << k; i < known; ++i) {
      least = std::min(least, values_[known + i] = values_[i] + increments_[i]);
    }
  }
  return least - sag;
}

double Quadratic::least(double sign, double weight, std::vector<double>& blame) {
  const auto reach = [&](std::size_t k) { return std::max(-offsets_[k].low, offsets_[k].high); };
  const auto is_anchored = [&](std::size_t k) { return reach(k) == offsets_[k].width(); };
  double linear = sign * c_;
  for (std::size_t k = 0; k < n_; ++k) {
    const bool rising = sign * b_[k] > 0;
    corner_[k] = rising ? offsets_[k].low : offsets_[k].high;
    span_[k] = (rising ? 1 : -1) * offsets_[k].width();
    linear += sign * b_[k] * corner_[k];
  }
  double termwise = linear;
  double at_corner = linear;
  double descent = 0;
  for (std::size_t k = 0; k < n_; ++k) {
    double slope = sign * b_[k];
    double falling = 0;
    double curving = 0;
    for (std::size_t l = 0; l < n_; ++l) {
      const double h = sign * (h_[k * n_ + l] + h_[l * n_ + k]) / 2;
      at_corner += h * corner_[k] * corner_[l];
      slope += 2 * h * corner_[l];
      falling += std::min(0.0, bend_[k * n_ + l] = h * span_[k] * span_[l]);
      termwise -= (k == l ? std::max(-h, 0.0) : std::abs(h)) * reach(k) * reach(l);
      if (!is_anchored(l)) curving += std::abs(h) * reach(k) * reach(l);
    }
    slope_[k] = slope * span_[k];
    const double fall = std::min(0.0, slope_[k] + falling);
    descent += fall;
    blame[k] += weight * (is_anchored(k) ? -fall - sign * b_[k] * corner_[k] : curving);
  }
  // Where the slopes at the corner outweigh the curvature, the corner is the minimum.
  if (descent < 0 && n_ <= most_enumerated) descent = std::max(descent, least_by_vertices());
  return std::max(at_corner + descent, termwise) - 1e-13 * size_;
}

}  // namespace holdfast
