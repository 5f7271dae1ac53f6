#include "sim/study/experiment/estimates.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "sim/stats/quantiles.hpp"

namespace holdfast {
namespace {

template <class Amount>
std::vector<double> each(std::span<const Tally> tallies, Amount amount) {
  std::vector<double> amounts(tallies.size());
  std::ranges::transform(tallies, amounts.begin(), amount);
  return amounts;
}

std::vector<double> of_class(std::span<const Tally> tallies, std::vector<double> Tally::*list,
                             std::size_t k) {
  return each(tallies, [&](const Tally& tally) { return (tally.*list)[k]; });
}

double total(const std::vector<double>& values) {
  return std::accumulate(values.begin(), values.end(), 0.0);
}

/// Where few calls waited, the interval also reaches as far as a score interval on their number.
Estimate mean_of_waits(std::span<const Tally> tallies, const Link& link, std::size_t k,
                       const std::vector<double>& waits, const std::vector<double>& calls,
                       double miss, const Columns& controls) {
  if (link.classes[k].places() == 0 || total(calls) == 0) return {};
  const Sample sample = Sample::ratio_of(waits, calls).allowing_for_skew().controlled(controls, 0);
  const double mean = std::max(sample.mean(), 0.0);
  const Range student = sample.interval(miss);
  const double waited =
      total(of_class(tallies, &Tally::delayed, k)) - total(of_class(tallies, &Tally::blocked, k));
  double longest_call = 0;
  for (const CallClass& other : link.classes)
    longest_call = std::max(longest_call, 1 / other.holding_rate.low);
  const double each_wait = waited >= 10 ? total(waits) / waited : longest_call;
  const double z = normal_quantile(1 - miss / 2);
  const double reach =
      each_wait * z * (z / 2 + std::sqrt(std::max(waited, 0.0) + z * z / 4)) / total(calls);
  return {mean, std::clamp(student.low, 0.0, mean), std::max(student.high, mean + reach)};
}

/// Inverts the intervals on the share that started within each time. The ends are those of whole
/// bins.
std::optional<Estimate> percentile_on(const std::vector<std::pair<double, Estimate>>& curve,
                                      double share) {
  const auto first_to_reach = [&](double Estimate::*end) {
    return std::ranges::find_if(curve,
                                [&](const auto& point) { return point.second.*end >= share; });
  };
  const auto [earliest, at, latest] =
      std::array{first_to_reach(&Estimate::high), first_to_reach(&Estimate::mean),
                 first_to_reach(&Estimate::low)};
  if (latest == curve.end() || std::isinf(latest->first)) return std::nullopt;
  Estimate wait{0, earliest == curve.begin() ? 0 : (earliest - 1)->first, latest->first};
  if (at == curve.begin()) return wait;
  const auto& [before, reached] = *(at - 1);
  wait.mean =
      Range{before, at->first}.at((share - reached.mean) / (at->second.mean - reached.mean));
  return wait;
}

}  // namespace

Sample per_second(std::span<const Tally> tallies,
                  const std::function<double(const Tally&)>& amount) {
  return Sample::ratio_of(each(tallies, amount), each(tallies, &Tally::time));
}

bool can_tell(const Tally& tally, const Link& link, Measure measure) {
  return measure.kind != Measure::Kind::service_level || !tally.in_time.empty() ||
         link.classes[measure.call_class].service_level->within == 0;
}

Estimate estimate_of(std::span<const Tally> tallies, const Link& link, Measure measure, double miss,
                     const Columns& controls) {
  const std::size_t k = measure.call_class;
  const std::vector<double> offered = of_class(tallies, &Tally::offered, k);
  if (measure.kind == Measure::Kind::mean_wait)
    return mean_of_waits(tallies, link, k, of_class(tallies, &Tally::wait_time, k), offered, miss,
                         controls);
  const auto hits = [&](const Tally& tally) {
    if (measure.kind == Measure::Kind::service_level)
      return tally.offered[k] - tally.delayed[k] + (tally.in_time.empty() ? 0 : tally.in_time[k]);
    return measure.kind == Measure::Kind::abandonment ? tally.abandoned[k] : tally.blocked[k];
  };
  return proportion(each(tallies, hits), offered, miss, controls);
}

/// A queue that only wanders, however widely, grows by no more than the spread between
/// replications.
bool has_grown(std::span<const Tally> tallies, std::size_t k) {
  const Sample growth = Sample::mean_of(of_class(tallies, &Tally::growth, k));
  const double spread = growth.standard_error() * std::sqrt(static_cast<double>(tallies.size()));
  return growth.mean() > std::max(3 * spread, 100.0) && growth.interval(1e-6).low > 0;
}

Waits waits_of(std::span<const Tally> tallies, const Link& link, std::size_t k) {
  const std::vector<double> offered = of_class(tallies, &Tally::offered, k);
  Waits waits{.delayed = proportion(of_class(tallies, &Tally::delayed, k), offered)};
  if (tallies[0].waits.empty() || link.classes[k].places() == 0) return waits;

  const std::vector<double> started = each(tallies, [&](const Tally& tally) {
    return tally.offered[k] - tally.blocked[k] - tally.abandoned[k] - tally.growth[k];
  });
  if (total(started) < 1) return waits;
  waits.answered_mean = mean_of_waits(tallies, link, k, of_class(tallies, &Tally::answered_wait, k),
                                      started, 0.05, {});

  const WaitBins bins(link, k);
  std::vector<double> within =
      each(tallies, [&](const Tally& tally) { return tally.offered[k] - tally.delayed[k]; });
  std::vector<std::pair<double, Estimate>> curve{{0, proportion(within, started)}};
  waits.distribution.push_back({0, total(within) / total(offered)});
  for (std::size_t bin = 0; bin < WaitBins::count; ++bin) {
    const std::vector<double> calls = of_class(tallies, &Tally::waits, k * WaitBins::count + bin);
    std::ranges::transform(within, calls, within.begin(), std::plus());
    curve.emplace_back(bins.end_of(bin),
                       total(calls) > 0 ? proportion(within, started) : curve.back().second);
    if (total(calls) > 0 && bin + 1 < WaitBins::count)
      waits.distribution.push_back({bins.end_of(bin), total(within) / total(offered)});
  }
  for (const double share : {0.5, 0.8, 0.9, 0.95, 0.99}) {
    if (const std::optional<Estimate> wait = percentile_on(curve, share))
      waits.percentiles.push_back({share, *wait});
  }
  return waits;
}

}  // namespace holdfast
