#include "sim/planning/size/drawn_periods.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "sim/calls/fate_count.hpp"
#include "sim/calls/log_error.hpp"
#include "sim/stats/sample.hpp"
#include "sim/study/experiment/estimates.hpp"
#include "sim/study/result.hpp"

namespace holdfast {
namespace {

constexpr double usual_calls = 8e5, most_drawn_calls = 5e7, most_rows = 2e5;
constexpr double most_periods = 1000;
/// A slot with very many calls is shortened, but keeps so many holding times or allowed waits,
/// and so many calls. Its luck then counts for more, which errs on the safe side.
constexpr double lifetimes_kept = 200, calls_kept = 5000;

}  // namespace

DrawnPeriods::DrawnPeriods(const Scenario& scenario, const Forecast& forecast, std::uint64_t draw)
    : scenario_(scenario), forecast_(forecast), seed_(scenario.simulation.seed + draw) {
  const Timetable& timetable = forecast.timetable;
  double calls = 0, open = 0, shortest = timetable.period, lifetime = 0;
  for (std::size_t slot = 0; slot < timetable.start.size(); ++slot) {
    const double rate = std::reduce(timetable.arrival[slot].begin(), timetable.arrival[slot].end());
    if (rate == 0) continue;
    calls += rate * timetable.length_of(slot);
    ++open;
    shortest = std::min(shortest, timetable.length_of(slot));
    lifetime = std::max(lifetime, std::ranges::max(forecast.holding[slot]));
  }
  std::vector<std::string> names;
  for (const CallClass& own : scenario.link.classes) {
    names.push_back(own.name);
    lifetime = std::max({lifetime, own.max_mean_wait.value_or(0),
                         own.service_level.value_or(ServiceLevel{}).within});
  }
  // One period has many slots to tell how often they miss.
  const double fewest = scenario.link.over == Over::slot ? 20 : 40;
  const double budget = scenario.simulation.max_events.value_or(usual_calls);
  share_ = std::min(std::max({budget / (fewest * calls), lifetimes_kept * lifetime / shortest,
                              calls_kept * open / calls}),
                    1.0);
  const auto rows = static_cast<double>(timetable.start.size() * names.size());
  count_ = static_cast<std::size_t>(
      std::clamp(std::min(budget / (share_ * calls), most_rows / rows), fewest, most_periods));
  // The link starts empty, so calls of days need some periods that do not count.
  warm_up_ = static_cast<std::size_t>(
      std::min(std::ceil(4 * lifetime / timetable.period - 0.1), most_periods));
  if (static_cast<double>(warm_up_ + count_) * share_ * calls > std::max(most_drawn_calls, budget))
    throw LogError(LogError::Cause::load_too_large, "the periods hold too many calls to simulate");
  log_ = CallDrawer(names, scenario.laws, {scenario.simulation.seed, draw})
             .periods(forecast, warm_up_ + count_, share_);
}

void DrawnPeriods::play(const std::vector<int>& capacities) {
  Timetable timetable{forecast_.timetable.start, {}, forecast_.timetable.period, capacities};
  timetable = unrolled(timetable, warm_up_ + count_, share_);
  capacities_ = capacities;
  const Link link = scenario_.link.with_capacity(std::ranges::max(capacities));
  OfferedCalls calls(log_);
  calls.patience_laws = scenario_.patience_laws;
  calls.seed = seed_;
  calls.slots = &timetable;
  Control control(AdmissionPolicy::admit_all(link));
  FateCount count(link, calls);
  holdfast::play(link, control, calls, 0, count);
  fates_ = std::move(count.by_slot);
}

std::vector<Fates> DrawnPeriods::fates_in(const Span& span, std::size_t k) const {
  std::vector<Fates> periods(count_);
  for (std::size_t period = 0; period < count_; ++period) {
    for (const std::size_t slot : span)
      periods[period].add(fates_[(warm_up_ + period) * capacities_.size() + slot][k]);
  }
  return periods;
}

Values DrawnPeriods::values(const Span& span, double miss) const {
  Values values(scenario_.link);
  for (const Measure measure : class_measures(scenario_.link)) {
    std::vector<double> harms, offered;
    for (const Fates& fates : fates_in(span, measure.call_class)) {
      harms.push_back(fates.harm(measure.kind));
      offered.push_back(fates.base(measure.kind));
    }
    if (std::ranges::max(offered) == 0) continue;
    const Sample ratio = Sample::ratio_of(harms, offered).allowing_for_skew();
    const Range range = ratio.interval(miss);
    const Estimate harm = is_nil(scenario_.link, measure) ? Estimate{}
                          : about(measure).unit == MeasureKind::Unit::share
                              ? proportion(harms, offered, miss)
                              : Estimate{ratio.mean(), std::max(range.low, 0.0), range.high};
    values.of(measure) = measured(as_harm(measure, harm));
  }
  return values;
}

std::vector<Slot> DrawnPeriods::slots(double miss) const {
  std::vector<Slot> all;
  for (std::size_t slot = 0; slot < capacities_.size(); ++slot)
    all.push_back({forecast_.timetable.start[slot], capacities_[slot], values({slot}, miss)});
  return all;
}

std::optional<double> DrawnPeriods::strain(const Span& span, const Target& target,
                                           double share) const {
  std::vector<double> strains;
  for (const Fates& fates : fates_in(span, target.measure.call_class)) {
    if (fates.offered > 0) strains.push_back(target.strain(fates.of(target.measure.kind)));
  }
  if (strains.empty()) return std::nullopt;
  std::ranges::sort(strains);
  // The next period falls below the r-th of n with a chance of r / (n + 1).
  const auto rank =
      static_cast<std::size_t>(std::ceil(share * static_cast<double>(strains.size() + 1)));
  return strains[std::min(rank, strains.size()) - 1];
}

double DrawnPeriods::share_met(const std::vector<Span>& spans) const {
  double with_calls = 0, met = 0;
  for (const Span& span : spans) {
    std::vector<bool> has_calls(count_), misses(count_);
    for (std::size_t k = 0; k < scenario_.link.classes.size(); ++k) {
      const std::vector<Fates> periods = fates_in(span, k);
      for (std::size_t period = 0; period < count_; ++period) {
        has_calls[period] = has_calls[period] || periods[period].offered > 0;
        misses[period] = misses[period] || periods[period].miss(scenario_.link, k);
      }
    }
    with_calls += static_cast<double>(std::ranges::count(has_calls, true));
    met +=
        static_cast<double>(std::ranges::count(has_calls, true) - std::ranges::count(misses, true));
  }
  return with_calls > 0 ? met / with_calls : 1;
}

}  // namespace holdfast
