#include "sim/calls/drawn_calls.hpp"

#include <algorithm>
#include <boost/random/poisson_distribution.hpp>
#include <cmath>

#include "sim/traffic/work_sampler.hpp"

namespace holdfast {

CallDrawer::CallDrawer(std::vector<std::string> classes, const std::vector<HoldingLaw>& laws,
                       StreamKey key)
    : classes_(std::move(classes)), laws_(laws), random_(key.seeds(StreamKey::Use::rates)) {
  laws_.resize(classes_.size());
}

double CallDrawer::factor(double variance) {
  return variance > 1e-9 ? WorkSampler({HoldingLaw::Kind::gamma, std::sqrt(variance)})(random_) : 1;
}

void CallDrawer::add(std::int64_t count, std::size_t k, Microseconds from, Microseconds length,
                     double holding, CallLog& log) {
  const WorkSampler work(laws_[k]);
  // Partial sums of exponential gaps are ordered uniform numbers, which spares a sort.
  std::vector<double> sums(static_cast<std::size_t>(count) + 1);
  double all = 0;
  for (double& sum : sums) sum = all += unit_exponential(random_);
  sums.pop_back();
  const auto first =
      std::ranges::lower_bound(log.calls, from, {}, &Call::start) - log.calls.begin();
  const auto middle = std::ssize(log.calls);
  for (const double sum : sums)
    log.calls.emplace_back(
        from + static_cast<Microseconds>(sum / all * static_cast<double>(length - 1)),
        std::clamp<Microseconds>(microseconds(holding * work(random_)), 1, Call::longest), k);
  std::ranges::inplace_merge(log.calls.begin() + first, log.calls.begin() + middle, log.calls.end(),
                             {}, &Call::start);
}

CallLog CallDrawer::periods(const Forecast& forecast, std::size_t count, double share) {
  const Timetable& timetable = forecast.timetable;
  const Timetable all = unrolled(timetable, count, share);
  const Variation& variation = forecast.variation;
  const Microseconds origin = -into_period(0, one_week);
  CallLog log{classes_, {}};
  double of_period = 1, of_day = 1;
  for (std::size_t row = 0; row < all.start.size(); ++row) {
    const std::size_t slot = row % timetable.start.size();
    // The log's own level is known only as well as its days allow.
    if (slot == 0) of_period = factor(variation.by_week + variation.of_level());
    if (slot == 0 ||
        std::floor(timetable.start[slot] / 86400) != std::floor(timetable.start[slot - 1] / 86400))
      of_day = factor(variation.by_day - variation.by_week);
    const double length = all.length_of(row);
    const double scale =
        length * of_period * of_day * factor(variation.by_slot + forecast.doubts[slot]);
    for (std::size_t k = 0; k < classes_.size(); ++k) {
      if (const double mean = scale * timetable.arrival[slot][k]; mean > 0)
        add(boost::random::poisson_distribution<std::int64_t>(mean)(random_), k,
            origin + microseconds(all.start[row]), microseconds(length), forecast.holding[slot][k],
            log);
    }
  }
  return log;
}

CallLog CallDrawer::counted(const CountLog& counts, const std::vector<double>& mean_holding) {
  CallLog log{classes_, {}};
  for (const auto& [start, k, calls, timed, seconds] : counts.rows)
    add(static_cast<std::int64_t>(calls + unit_interval(random_())), k, start, counts.interval,
        timed > 0 ? seconds / timed : mean_holding[k], log);
  return log;
}

Timetable unrolled(const Timetable& timetable, std::size_t count, double share) {
  Timetable all{{}, {}, share * static_cast<double>(count) * timetable.period};
  for (std::size_t period = 0; period < count; ++period) {
    for (const double start : timetable.start)
      all.start.push_back(share * (static_cast<double>(period) * timetable.period + start));
    all.capacity.insert(all.capacity.end(), timetable.capacity.begin(), timetable.capacity.end());
  }
  return all;
}

}  // namespace holdfast
