#include "sim/engine/long_calls.hpp"

#include <algorithm>
#include <boost/math/distributions/poisson.hpp>
#include <cmath>

namespace holdfast {
namespace {

/// Between two changes among the long calls: the least holding times and arrivals of short ones.
constexpr double fewest_lifetimes = 50, fewest_arrivals = 500;
constexpr double relaxations_to_settle = 5;

}  // namespace

std::optional<LongCalls> LongCalls::of(const Link& envelope, const std::vector<HoldingLaw>& laws) {
  const std::vector<CallClass>& classes = envelope.classes;
  LongCalls split;
  for (std::size_t k = 0; k < classes.size(); ++k) {
    split.any_waits_ = split.any_waits_ || classes[k].places() != 0;
    const bool is_steady = laws.empty() || laws[k].kind == HoldingLaw::Kind::deterministic;
    split.variability_.push_back(is_steady ? 1 : std::max((1 + laws[k].cv * laws[k].cv) / 2, 1.0));
  }
  std::optional<LongCalls> best;
  double widest = fewest_lifetimes;
  for (const CallClass& longest_short : classes) {
    double changes = 0, arrivals = 0, lifetime = 0;
    bool is_apart = true;
    split.is_long_.clear();
    split.short_calls_wait_ = false;
    for (std::size_t k = 0; k < classes.size(); ++k) {
      const CallClass& calls = classes[k];
      split.is_long_.push_back(calls.holding_rate.low < longest_short.holding_rate.low);
      if (split.has(k)) {
        changes += 2 * calls.arrival_rate.high;
        is_apart =
            is_apart && fewest_lifetimes * calls.holding_rate.high < longest_short.holding_rate.low;
        continue;
      }
      arrivals += calls.arrival_rate.high;
      lifetime = std::max(lifetime, split.variability_[k] / calls.holding_rate.low);
      split.short_calls_wait_ = split.short_calls_wait_ || calls.places() != 0;
    }
    if (!is_apart || changes == 0 || arrivals < fewest_arrivals * changes ||
        1 / (changes * lifetime) < widest)
      continue;
    widest = 1 / (changes * lifetime);
    best = split;
  }
  return best;
}

double LongCalls::time_to_settle(const LinkRates& rates, double servers, double backlog) const {
  double load = 0, lifetime = 0;
  for (std::size_t k = 0; k < is_long_.size(); ++k) {
    if (has(k)) continue;
    load += rates.arrival[k] / rates.holding[k];
    lifetime = std::max(lifetime, variability_[k] / rates.holding[k]);
  }
  if (!short_calls_wait_) return relaxations_to_settle * lifetime + (any_waits_ ? backlog : 0);
  if (servers <= load) return HUGE_VAL;
  // The relaxation time of the M/M/c queue. Callers who hang up only shorten it.
  const double relaxation =
      lifetime / std::min(std::pow(std::sqrt(servers) - std::sqrt(load), 2), 1.0);
  return relaxations_to_settle * relaxation + backlog / (1 - load / servers);
}

double LongCalls::changes(const LinkRates& rates) const {
  double sum = 0;
  for (std::size_t k = 0; k < is_long_.size(); ++k) sum += has(k) ? 2 * rates.arrival[k] : 0;
  return sum;
}

double LongCalls::share_simulated(const LinkRates& rates, double servers) const {
  double load = 1e-9;
  for (std::size_t k = 0; k < is_long_.size(); ++k)
    load += has(k) ? rates.arrival[k] / rates.holding[k] : 0;
  const boost::math::poisson_distribution<> in_service(load);
  const double reach = 6 * std::sqrt(load) + 6;
  double share = 0;
  for (auto calls = static_cast<long long>(std::max(load - reach, 0.0));
       static_cast<double>(calls) < load + reach; ++calls) {
    const double left = servers - static_cast<double>(calls);
    share += pdf(in_service, calls) *
             std::min(1.0, 2 * time_to_settle(rates, left, 0) * std::max(changes(rates), 1e-300));
  }
  return share;
}

}  // namespace holdfast
