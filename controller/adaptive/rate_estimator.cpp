#include "controller/adaptive/rate_estimator.hpp"

#include <algorithm>
#include <cmath>

namespace holdfast {
namespace {

/// Of one memory over the next shorter.
constexpr double memory_ratio = 4;
/// How often, in one longest memory, the right memory is thought to change.
constexpr double changes_per_memory = 0.3;
/// A memory this much less likely than the next shorter one holds rates that have passed.
constexpr double refuted = 0.05;

/// Events and their exposure, for rate number i.
std::pair<double, double> evidence(std::size_t i, double seconds,
                                   std::span<const ClassActivity> seen) {
  const ClassActivity& calls = seen[i / 2];
  return i % 2 == 0 ? std::pair(calls.offered, seconds) : std::pair(calls.ended, calls.call_time);
}

}  // namespace

RateEstimator::RateEstimator(const Link& link, double longest_memory)
    : memory_(longest_memory), blend_(link.nominal_rates()) {
  // A gamma prior about the nominal value, with the variance of a uniform one.
  const auto add = [&](Range range, double nominal) {
    const double mean = std::max({nominal, 0.01 * range.width(), 1e-100});
    const double events = 12 * std::pow(mean / std::max(range.width(), 1e-6 * mean), 2);
    rates_.push_back({range, events, events / mean});
  };
  for (std::size_t k = 0; k < link.classes.size(); ++k) {
    add(link.classes[k].arrival_rate, blend_.arrival[k]);
    add(link.classes[k].holding_rate, blend_.holding[k]);
  }
  weights_.fill(1);
  refresh();
}

/// Bayes's rule for Poisson counts, with a small chance that the right memory has changed.
void RateEstimator::weigh(double seconds, std::span<const ClassActivity> seen) {
  PerMemory score{};
  for (std::size_t i = 0; i < rates_.size(); ++i) {
    const auto [events, exposure] = evidence(i, seconds, seen);
    const PerMemory& value = rates_[i].value;
    for (std::size_t m = 0; m < memories; ++m) {
      // 2(a − b)/(a + b) is near log(a/b), and quicker.
      score[m] += (value[m] - value[0]) * (2 * events / (value[m] + value[0] + 1e-200) - exposure);
    }
  }
  const double top = std::ranges::max(score);
  double total = 0;
  for (std::size_t m = 0; m < memories; ++m)
    total += weights_[m] *= std::exp(static_cast<float>(std::max(score[m] - top, -50.0)));
  const double changed = seconds / (seconds + memory_ / changes_per_memory);
  for (double& weight : weights_)
    weight = (1 - changed) * weight / total + changed / memories + 1e-30;
}

void RateEstimator::learn(double seconds, std::span<const ClassActivity> seen) noexcept {
  weigh(seconds, seen);
  PerMemory kept;
  double age = seconds / memory_;
  for (std::size_t m = 0; m < memories; ++m, age *= memory_ratio) kept[m] = 1 / (1 + age);
  for (std::size_t i = 0; i < rates_.size(); ++i) {
    const auto [events, exposure] = evidence(i, seconds, seen);
    Rate& rate = rates_[i];
    for (std::size_t m = 0; m < memories; ++m) {
      rate.events[m] = kept[m] * rate.events[m] + events;
      rate.exposure[m] = kept[m] * rate.exposure[m] + exposure;
    }
  }
  // A refuted memory starts again from the shorter one, and need not wait to forget.
  for (std::size_t m = memories - 1; m-- > 0;) {
    if (weights_[m] >= refuted * weights_[m + 1]) continue;
    for (Rate& rate : rates_) {
      rate.events[m] = rate.events[m + 1];
      rate.exposure[m] = rate.exposure[m + 1];
    }
    weights_[m] = weights_[m + 1] /= 2;
  }
  refresh();
}

void RateEstimator::refresh() noexcept {
  double total = 0;
  for (double& weight : weights_) total += weight = std::clamp(weight, 1e-30, 1.0);
  for (std::size_t i = 0; i < rates_.size(); ++i) {
    Rate& rate = rates_[i];
    double mean = 0;
    for (std::size_t m = 0; m < memories; ++m) {
      const double seen =
          (rate.prior_events + rate.events[m]) / (rate.prior_exposure + rate.exposure[m]);
      rate.value[m] = std::min(std::max(seen, rate.range.low), rate.range.high);
      mean += weights_[m] * rate.value[m];
    }
    (i % 2 == 0 ? blend_.arrival : blend_.holding)[i / 2] =
        std::clamp(mean / total, rate.range.low, rate.range.high);
  }
}

}  // namespace holdfast
