#include "sim/stats/sample.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <numeric>

#include "controller/numeric/least_squares.hpp"
#include "sim/stats/quantiles.hpp"

namespace holdfast {
namespace {

/// Each control adds its share of this to the variance, and leaves the residuals less normal.
constexpr std::size_t replications_per_control = 8;
/// In the plain mean's standard errors. Controls of mean 0 move it by about one.
constexpr double most_shift = 5;

double sum(std::span<const double> values) {
  return std::accumulate(values.begin(), values.end(), 0.0);
}

double dot(const std::vector<double>& a, const std::vector<double>& b) {
  return std::inner_product(a.begin(), a.end(), b.begin(), 0.0);
}

double count(std::span<const double> values) { return static_cast<double>(values.size()); }

}  // namespace

Sample Sample::mean_of(std::span<const double> values) {
  return ratio_of(values, std::vector<double>(values.size(), 1));
}

Sample Sample::ratio_of(std::span<const double> numerators, std::span<const double> denominators) {
  Sample sample;
  sample.deviations_.resize(numerators.size());
  const double total = sum(denominators);
  if (total == 0) return sample;
  sample.mean_ = sum(numerators) / total;
  for (std::size_t i = 0; i < numerators.size(); ++i) {
    sample.deviations_[i] =
        (numerators[i] - sample.mean_ * denominators[i]) * count(numerators) / total;
  }
  return sample;
}

Sample Sample::controlled(Columns controls, double resolution) const {
  Sample sample = with_error_of_at_least(resolution * std::abs(mean_) / 2);
  controls.resize(std::min(controls.size(), deviations_.size() / replications_per_control));
  if (controls.empty()) return sample;
  const std::vector<double> explained = LeastSquares(controls).cross_fitted(deviations_);
  const double shift = sum(explained) / count(explained);
  sample.skewed_ = true;
  if (!(std::abs(shift) <= most_shift * standard_error()))
    return sample.with_error_of_at_least(std::abs(shift) / 2);
  sample.mean_ -= shift;
  for (std::size_t i = 0; i < explained.size(); ++i) sample.deviations_[i] -= explained[i] - shift;
  return sample;
}

Sample Sample::with_error_of_at_least(double error) const {
  Sample sample = *this;
  sample.least_error_ = std::max(least_error_, error);
  return sample;
}

Sample Sample::allowing_for_skew() const {
  Sample sample = *this;
  sample.skewed_ = true;
  return sample;
}

Sample Sample::operator-(const Sample& other) const {
  Sample difference = with_error_of_at_least(other.least_error_);
  difference.skewed_ = false;
  difference.mean_ -= other.mean_;
  for (std::size_t i = 0; i < deviations_.size(); ++i) {
    difference.deviations_[i] -= other.deviations_[i];
  }
  return difference;
}

double Sample::standard_error() const {
  const double n = count(deviations_);
  return std::max(least_error_, std::sqrt(dot(deviations_, deviations_) / (n * (n - 1))));
}

/// Deviations far below the least error may be rounding alone, in which a test would find patterns.
double Sample::sum_of_squares() const {
  const double n = count(deviations_);
  return n * (n - 1) * std::pow(standard_error(), 2);
}

Range Sample::interval(double miss) const {
  const double t = student_quantile(count(deviations_) - 1, miss / 2);
  const double length = std::sqrt(dot(deviations_, deviations_));
  double bend = 0;  // the skewness over 6√n
  for (const double deviation : deviations_)
    bend += skewed_ && length > 0 ? std::pow(deviation / length, 3) / 6 : 0;
  // Hall's transformation takes the skew out of Student's ratio. This is its inverse.
  const auto unbent = [&](double r) {
    return std::abs(bend) < 1e-9 ? r : (std::cbrt(1 + 6 * bend * (r - bend)) - 1) / (2 * bend);
  };
  const double error = standard_error();
  return {mean_ - std::max(t, unbent(t)) * error, mean_ + std::max(t, -unbent(-t)) * error};
}

Estimate Sample::estimate() const {
  const auto [low, high] = interval(0.05);
  return {mean_, low, high};
}

double Sample::chance_of_zero() const {
  if (mean_ == 0) return 1;
  return 2 * student_tail(count(deviations_) - 1, std::abs(mean_) / standard_error());
}

double Sample::chance_of_unrelated(const Sample& other) const {
  const double scale = sum_of_squares() * other.sum_of_squares();
  const double freedom = count(deviations_) - 2;
  if (scale == 0 || freedom < 1) return 1;
  const double r = std::clamp(dot(deviations_, other.deviations_) / std::sqrt(scale), -1.0, 1.0);
  return student_tail(freedom, r * std::sqrt(freedom / (1 - r * r)));
}

double Sample::chance_of_equal_groups(std::span<const std::size_t> group) const {
  struct Total {
    double sum = 0;
    double members = 0;
  };
  std::map<std::size_t, Total> totals;
  for (std::size_t i = 0; i < group.size(); ++i) {
    totals[group[i]].sum += deviations_[i];
    ++totals[group[i]].members;
  }
  double between = 0;
  for (const auto& [kind, total] : totals) between += total.sum * total.sum / total.members;
  const auto groups = static_cast<double>(totals.size());
  const double freedom = count(deviations_) - groups;
  if (between == 0 || groups < 2 || freedom < 1) return 1;
  const double within = std::max(sum_of_squares() - between, 0.0);
  return fisher_tail(groups - 1, freedom, (between / (groups - 1)) / (within / freedom));
}

Estimate proportion(std::span<const double> blocked, std::span<const double> offered, double miss,
                    const Columns& controls) {
  const double n = sum(offered);
  if (n == 0) return {0, 0, 1};
  const Sample sample =
      Sample::ratio_of(blocked, offered).allowing_for_skew().controlled(controls, 0);
  const double mean = std::clamp(sample.mean(), 0.0, 1.0);
  const auto [low, high] = sample.interval(miss);
  const double z2 = std::pow(normal_quantile(1 - miss / 2), 2);
  const double centre = (n * mean + z2 / 2) / (n + z2);
  const double half = std::sqrt(z2 * (n * mean * (1 - mean) + z2 / 4)) / (n + z2);
  return {mean, std::clamp(std::min(low, centre - half), 0.0, mean),
          std::clamp(std::max(high, centre + half), mean, 1.0)};
}

}  // namespace holdfast
