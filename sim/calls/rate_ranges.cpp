#include "sim/calls/rate_ranges.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "sim/stats/quantiles.hpp"

namespace holdfast {
namespace {

/// Variation that chance alone would give more often than this is taken as none.
constexpr double significance = 1e-3;
/// The chance that the interval around a steady rate misses it on one side.
constexpr double miss = 1e-3;

/// A missed peak costs calls, so less evidence is asked for one.
constexpr double significance_of_peaks = 1e-2;
/// With fewer calls than this in a group, one long call passes for a change of the mean.
constexpr double calls_per_group = 20;
/// However few calls were seen, a mean holding time is not doubted by more than this factor.
constexpr double most_doubt = 3;

double quantile(const std::vector<double>& sorted, double share) {
  const double position = share * static_cast<double>(sorted.size() - 1);
  const auto below = static_cast<std::size_t>(position);
  return Range{sorted[below], sorted[std::min(below + 1, sorted.size() - 1)]}.at(
      position - std::floor(position));
}

/// Neighbouring windows, pooled until each group has enough calls.
std::vector<Window::Class> groups_of(const std::vector<Window>& windows, std::size_t k) {
  std::vector<Window::Class> groups;
  for (const Window& window : windows) {
    const Window::Class& counts = window.classes[k];
    if (counts.served == 0) continue;
    if (groups.empty() || groups.back().calls >= calls_per_group) groups.emplace_back();
    groups.back().calls += counts.served;
    groups.back().holding += counts.holding;
    groups.back().holding_squares += counts.holding_squares;
  }
  return groups;
}

}  // namespace

Range steady_rate_range(double events, double seconds) {
  return {events > 0 ? gamma_quantile(events, events, miss) / seconds : 0,
          gamma_quantile(events + 1, events + 1, 1 - miss) / seconds};
}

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
  const Range steady = steady_rate_range(calls, exposure);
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
  for (const Window::Class& group : groups_of(windows, k)) {
    all.calls += group.calls;
    all.holding += group.holding;
    all.holding_squares += group.holding_squares;
    ++groups;
    count_squares += group.calls * group.calls;
    explained += group.holding * group.holding / group.calls;
  }
  if (groups == 0) return std::nullopt;
  const double mean = all.holding / all.calls;
  // A few calls say little about their spread, so then it is taken as at least the exponential's.
  const double spread =
      std::max(all.holding_squares / all.calls - mean * mean, all.calls < 10 ? mean * mean : 0);
  const double error = std::min(
      std::exp(normal_quantile(1 - miss) * std::sqrt(spread / all.calls) / mean), most_doubt);
  const Range steady{mean / error, mean * error};
  if (groups < 2 || all.calls < groups + 2 || spread < 1e-12 * mean * mean) return steady;

  // A one-way analysis of variance, with the groups as random effects.
  const double between = std::max(explained - all.holding * mean, 0.0) / (groups - 1);
  const double within = std::max(all.holding_squares - explained, 0.0) / (all.calls - groups);
  if (between <= within ||
      fisher_tail(groups - 1, all.calls - groups, between / within) > significance)
    return steady;
  const double variance =
      (between - within) * (groups - 1) / (all.calls - count_squares / all.calls);
  return hull(steady, {std::max(gamma_quantile(mean, variance, (1 - coverage) / 2),
                                mean / (2 * most_doubt)),
                       gamma_quantile(mean, variance, (1 + coverage) / 2)});
}

std::optional<double> peak_load(std::span<const Window> windows, const std::vector<int>& sizes,
                                double coverage, double memory) {
  std::vector<double> loads;
  double noise = 0;  // Poisson arrivals give a sum the variance of its terms' squares
  double seconds = 0;
  for (const Window& window : windows) {
    double& load = loads.emplace_back();
    for (std::size_t k = 0; k < sizes.size(); ++k) {
      const double scale = sizes[k] / window.exposure;
      load += scale * window.classes[k].busy;
      noise += scale * scale * window.classes[k].busy_squares;
    }
    seconds += window.exposure;
  }
  const auto count = static_cast<double>(loads.size());
  const double freedom = std::min(count, seconds / memory) - 1;
  if (freedom < 1 || noise == 0) return std::nullopt;
  const double mean = std::reduce(loads.begin(), loads.end()) / count;
  double squares = 0;
  for (const double load : loads) squares += (load - mean) * (load - mean);
  const double excess = squares / (count - 1) / (noise / count);
  // Loads have longer tails than normal values, whose statistic would have twice its mean as
  // variance.
  if (excess * freedom <= gamma_quantile(freedom, 3 * freedom, 1 - significance_of_peaks))
    return std::nullopt;
  std::ranges::sort(loads);
  return mean + std::sqrt(1 - 1 / excess) * (quantile(loads, (1 + coverage) / 2) - mean);
}

}  // namespace holdfast
