#include "sim/traffic/load_features.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>

#include "sim/traffic/rate_path.hpp"

namespace holdfast {
namespace {

/// A class has its load and its arrival rate, each times 1 and times each of the lost shares.
constexpr std::size_t factors = 4;
constexpr std::size_t per_class = 2 * factors;
/// Policies and wide calls act like other capacities. These are in standard deviations of the load.
constexpr std::array<double, factors - 1> capacity_shifts{0, -1.5, 1.5};

/// φ(z)/Φ(z): by how many standard deviations a normal value falls when cut off above z.
double cut_off(double z) {
  if (z < -20) return -z - 1 / z;
  return std::exp(-z * z / 2) * std::numbers::sqrt2 * std::numbers::inv_sqrtpi /
         std::erfc(-z / std::numbers::sqrt2);
}

}  // namespace

LoadFeatures::LoadFeatures(const Link& link, bool corners) : link_(link), corners_(corners) {}

std::size_t LoadFeatures::size() const { return per_class * link_.classes.size(); }

void LoadFeatures::add(const LinkRates& rates, double weight, std::span<double> sums) const {
  double mean = 0;
  double variance = 0;
  for (std::size_t k = 0; k < link_.classes.size(); ++k) {
    const double units = link_.classes[k].size * rates.arrival[k] / rates.holding[k];
    mean += units;
    variance += units * link_.classes[k].size;
  }
  if (mean == 0) return;
  const double deviation = std::sqrt(variance);
  std::array<double, factors> factor{weight};
  for (std::size_t i = 1; i < factors; ++i) {
    const double z = (link_.capacity - mean) / deviation + capacity_shifts[i - 1];
    factor[i] = weight * std::min(deviation * cut_off(z) / mean, 1.0);
  }
  for (std::size_t k = 0; k < link_.classes.size(); ++k) {
    const double load = rates.arrival[k] / rates.holding[k];
    for (std::size_t i = 0; i < factors; ++i) {
      sums[per_class * k + i] += load * factor[i];
      sums[per_class * k + factors + i] += rates.arrival[k] * factor[i];
    }
  }
}

void LoadFeatures::subtract_mean(double weight, int draws, Xoshiro256& random,
                                 std::span<double> sums) const {
  LinkRates rates = link_.nominal_rates();
  for (int draw = 0; draw < draws; ++draw) {
    draw_rates(link_, corners_, random, rates);
    add(rates, -weight / draws, sums);
  }
}

Columns LoadFeatures::columns(Measure measure, std::span<const double> sums) const {
  const std::size_t classes = link_.classes.size();
  Columns all;
  const auto add_column = [&](std::size_t feature, const std::vector<double>& weights) {
    std::vector<double>& column = all.emplace_back(sums.size() / size());
    for (std::size_t r = 0; r < column.size(); ++r) {
      for (std::size_t k = 0; k < classes; ++k)
        column[r] += weights[k] * sums[r * size() + per_class * k + feature];
    }
  };
  const auto only = [&](std::size_t k) {
    std::vector<double> weights(classes);
    weights[k] = 1;
    return weights;
  };
  if (measure.kind != Measure::Kind::throughput) {
    const std::vector<double> weights =
        measure.kind == Measure::Kind::loss ? link_.costs() : only(measure.call_class);
    for (const std::size_t i : {1U, 2U, 0U, 3U}) add_column(factors + i, weights);
    return all;
  }
  std::vector<double> rewards(classes);
  std::ranges::transform(link_.classes, rewards.begin(), &CallClass::reward);
  for (std::size_t i = 0; i < factors; ++i) add_column(i, rewards);
  constexpr std::size_t most_classes_apart = 3;
  for (std::size_t k = 0; k < std::min(classes - 1, most_classes_apart); ++k) {
    add_column(0, only(k));
    add_column(1, only(k));
  }
  return all;
}

}  // namespace holdfast
