#include "sim/logs/rate_ranges.hpp"

#include <algorithm>
#include <cmath>

#include "sim/stats/quantiles.hpp"

namespace holdfast {
namespace {

/// Variation that chance alone would give more often than this is taken as none.
constexpr double significance = 1e-3;
/// The chance that the interval around a steady rate misses it on one side.
constexpr double miss = 1e-3;

double quantile(const std::vector<double>& sorted, double share) {
  const double position = share * static_cast<double>(sorted.size() - 1);
  const auto below = static_cast<std::size_t>(position);
  return Range{sorted[below], sorted[std::min(below + 1, sorted.size() - 1)]}.at(
      position - std::floor(position));
}

Range hull(Range a, Range b) { return {std::min(a.low, b.low), std::max(a.high, b.high)}; }

}  // namespace

Range arrival_rate_range(const std::vector<Window>& windows, std::size_t k, double coverage) {
  double calls = 0;
  double exposure = 0;
  std::vector<double> rates;
  for (const Window& window : windows) {
    calls += window.classes[k].calls;
    exposure += window.exposure;
    rates.push_back(window.classes[k].calls / window.exposure);
  }
  const double mean = calls / exposure;
  const Range steady{calls > 0 ? gamma_quantile(calls, calls, miss) / exposure : 0,
                     gamma_quantile(calls + 1, calls + 1, 1 - miss) / exposure};
  const auto freedom = static_cast<double>(windows.size() - 1);
  if (calls == 0 || freedom == 0) return steady;

  // Pearson's statistic. For Poisson counts its mean is `freedom`; thin counts add to its variance.
  double statistic = 0;
  double variance = 2 * freedom;
  for (const Window& window : windows) {
    const double expected = mean * window.exposure;
    statistic += std::pow(window.classes[k].calls - expected, 2) / expected;
    variance += 1 / expected;
  }
  if (statistic <= gamma_quantile(freedom, variance, 1 - significance)) return steady;

  // The windows' own quantiles, drawn in so that their variance is only that of the true rates.
  const double shrink = std::sqrt(1 - freedom / statistic);
  std::ranges::sort(rates);
  const auto end = [&](double share) { return mean + shrink * (quantile(rates, share) - mean); };
  return hull(steady, {end((1 - coverage) / 2), end((1 + coverage) / 2)});
}

std::optional<Range> mean_holding_range(const std::vector<Window>& windows, std::size_t k,
                                        double coverage) {
  Window::Class all;
  double groups = 0;
  double count_squares = 0;
  double explained = 0;
  for (const Window& window : windows) {
    const auto [calls, holding, squares] = window.classes[k];
    if (calls == 0) continue;
    all = {all.calls + calls, all.holding + holding, all.holding_squares + squares};
    ++groups;
    count_squares += calls * calls;
    explained += holding * holding / calls;
  }
  if (groups == 0) return std::nullopt;
  const double mean = all.holding / all.calls;
  // A few calls say little about their spread, so then it is taken as at least the exponential's.
  const double spread =
      std::max(all.holding_squares / all.calls - mean * mean, all.calls < 10 ? mean * mean : 0);
  const double error = std::exp(normal_quantile(1 - miss) * std::sqrt(spread / all.calls) / mean);
  const Range steady{mean / error, mean * error};
  if (groups < 2 || all.calls < groups + 2 || spread < 1e-12 * mean * mean) return steady;

  // A one-way analysis of variance, with the windows as random effects.
  const double between = std::max(explained - all.holding * mean, 0.0) / (groups - 1);
  const double within = std::max(all.holding_squares - explained, 0.0) / (all.calls - groups);
  if (between <= within ||
      fisher_tail(groups - 1, all.calls - groups, between / within) > significance)
    return steady;
  const double variance =
      (between - within) * (groups - 1) / (all.calls - count_squares / all.calls);
  return hull(steady, {std::max(gamma_quantile(mean, variance, (1 - coverage) / 2), mean / 20),
                       gamma_quantile(mean, variance, (1 + coverage) / 2)});
}

}  // namespace holdfast
