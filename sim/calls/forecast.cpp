#include "sim/calls/forecast.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <numeric>

namespace holdfast {
namespace {

/// With fewer, a window does not show in which part of it the link was open.
constexpr double calls_to_show_an_edge = 5;
constexpr int rounds_of_cuts = 3;

std::vector<SlotCount> counts_of(const std::vector<Window>& windows, const Timetable& plain) {
  const Microseconds period = microseconds(plain.period);
  std::vector<SlotCount> counts;
  for (const Window& window : windows) {
    const Microseconds into = into_period(window.start, period);
    const auto slot = static_cast<std::size_t>(
        std::ranges::lower_bound(plain.start, into, {}, microseconds) - plain.start.begin());
    counts.push_back(
        {window.start, slot, static_cast<std::size_t>(into / one_day), into % one_day,
         window.calls() < calls_to_show_an_edge ? plain.length_of(slot) : window.exposure,
         window.calls()});
  }
  return counts;
}

std::vector<std::vector<double>> plain_rates_of(const std::vector<Window>& windows,
                                                std::span<const SlotCount> counts,
                                                std::size_t slots) {
  std::vector rates(slots, std::vector<double>(windows[0].classes.size()));
  std::vector<double> seconds(slots);
  for (const SlotCount& count : counts) seconds[count.slot] += count.seconds;
  for (std::size_t i = 0; i < counts.size(); ++i) {
    for (std::size_t k = 0; k < rates[0].size(); ++k)
      rates[counts[i].slot][k] += windows[i].classes[k].calls / seconds[counts[i].slot];
  }
  return rates;
}

/// Weighs each stretch of the log by its level against the latest, so that rates are of that one.
/// Returns that level over the log's mean.
double weigh_by_level(std::vector<SlotCount>& counts) {
  const Microseconds last = counts.back().start, length = recent_length(last - counts[0].start);
  if (length < one_day) return 1;
  const auto stretch = [&](const SlotCount& count) { return (last - count.start) / length; };
  const auto seconds = [&] {
    return std::transform_reduce(counts.begin(), counts.end(), 0.0, std::plus(),
                                 [](const SlotCount& count) { return count.seconds; });
  };
  const double before = seconds();
  for (int round = 0; round < 4; ++round) {
    std::map<std::size_t, Range> slots;  // calls and seconds
    for (const SlotCount& count : counts) {
      slots[count.slot].low += count.calls;
      slots[count.slot].high += count.seconds;
    }
    std::map<Microseconds, Range> stretches;  // calls, and those expected
    for (const SlotCount& count : counts) {
      stretches[stretch(count)].low += count.calls;
      stretches[stretch(count)].high +=
          count.seconds * slots[count.slot].low / slots[count.slot].high;
    }
    const auto level = [&](Microseconds of) {
      return (stretches[of].low + 1) / (stretches[of].high + 1);
    };
    for (SlotCount& count : counts) count.seconds *= level(stretch(count)) / level(0);
  }
  return before / seconds();
}

/// By the time of day, whatever the weekday.
std::map<Microseconds, double> holding_by_time(const std::vector<Window>& windows,
                                               std::span<const SlotCount> counts, std::size_t k,
                                               double mean) {
  std::map<Microseconds, Window::Class> times;
  double served = 0, seconds = 0, squares = 0;
  for (std::size_t i = 0; i < windows.size(); ++i) {
    const Window::Class& own = windows[i].classes[k];
    times[counts[i].time_of_day].served += own.served;
    times[counts[i].time_of_day].holding += own.holding;
    served += own.served;
    seconds += own.holding;
    squares += own.holding_squares;
  }
  const double variance =
      seconds > 0 ? std::max(squares * served / (seconds * seconds) - 1, 0.0) : 1;
  std::vector<Doubted> ratios;
  for (const auto& [time, own] : times)
    ratios.push_back(
        own.served > 0 && seconds > 0
            ? Doubted{own.holding / own.served * served / seconds, variance / own.served}
            : Doubted{1, 1e6});
  ratios = drawn_together(ratios);
  std::map<Microseconds, double> holding;
  for (const auto& [time, own] : times) {
    const double ratio = ratios[holding.size()].value;
    holding[time] = mean * std::max(ratio, 1e-3);
  }
  return holding;
}

}  // namespace

void raise_rates(std::vector<std::vector<double>>& rows, double share) {
  for (std::vector<double>& row : rows) {
    for (double& rate : row) rate *= 1 + share;
  }
}

void Forecast::grow(double share) {
  raise_rates(timetable.arrival, share);
  raise_rates(plain_rates, share);
  level *= 1 + share;
}

Forecast forecast_of(const Windows& windows, const Timetable& plain,
                     const std::vector<double>& mean_holding, const Trend& trend) {
  std::vector<Window> all = windows.open;
  all.insert(all.end(), windows.slivers.begin(), windows.slivers.end());
  std::ranges::sort(all, {}, &Window::start);
  std::vector<SlotCount> seen = counts_of(all, plain);
  const std::size_t slots = plain.start.size(), classes = mean_holding.size();
  Forecast found{
      .timetable = {plain.start, std::vector(slots, std::vector<double>(classes)), plain.period},
      .plain_rates = plain_rates_of(all, seen, slots),
      .holding = std::vector(slots, mean_holding),
      .variation = {},
      .doubts = {},
      .groups = {},
      .level = trend.direction == Trend::Direction::none ? 1 : weigh_by_level(seen)};
  // A surge hides behind the variation that it causes, so the first cut assumes little.
  std::vector<SlotCount> counts;
  for (int round = 0; round < rounds_of_cuts; ++round) {
    counts = without_surges(seen, found.variation);
    found.groups = alike_weekdays(counts);
    found.variation = variation_of(counts, found.groups);
  }
  for (std::size_t i = 0; i < counts.size(); ++i)
    found.surges += seen[i].calls > 1.2 * counts[i].calls ? 1U : 0U;
  const std::vector<Doubted> totals = slot_rates(counts, slots, found.groups, found.variation);
  for (const Doubted& total : totals) found.doubts.push_back(total.doubt);
  for (std::size_t k = 0; k < classes; ++k) {
    std::vector<SlotCount> own = counts;
    for (std::size_t i = 0; i < own.size(); ++i)
      own[i].calls *= seen[i].calls > 0 ? all[i].classes[k].calls / seen[i].calls : 0;
    const std::vector<Doubted> rates = slot_rates(own, slots, found.groups, found.variation);
    const auto holding = holding_by_time(all, counts, k, mean_holding[k]);
    for (const SlotCount& count : counts) {
      found.timetable.arrival[count.slot][k] = rates[count.slot].value;
      found.holding[count.slot][k] = holding.at(count.time_of_day);
    }
  }
  // All classes together show a slot's level best, and each its own share.
  for (std::size_t slot = 0; slot < slots; ++slot) {
    std::vector<double>& row = found.timetable.arrival[slot];
    const double sum = std::reduce(row.begin(), row.end());
    for (double& rate : row) rate *= sum > 0 ? totals[slot].value / sum : 0;
  }
  return found;
}

}  // namespace holdfast
