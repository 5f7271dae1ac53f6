#include "sim/calls/forecast.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <numeric>
#include <set>

namespace holdfast {
namespace {

/// With fewer, a window does not show in which part of it the link was open.
constexpr double calls_to_show_an_edge = 5;
/// A stretch without calls is closed if the slots beside it would have brought so many.
constexpr double calls_to_show_a_gap = 6;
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

/// A window that looked closed is absent. That is wrong for a slot that had calls on only a few of
/// its days, and for a gap that thin traffic leaves by chance. Those get windows without calls.
void add_empty_windows(const Timetable& plain, std::vector<Window>& windows) {
  const std::size_t slots = plain.start.size();
  std::vector<double> seen(slots), calls(slots);
  std::set<Microseconds> starts, days;
  for (const SlotCount& count : counts_of(windows, plain)) {
    ++seen[count.slot];
    calls[count.slot] += count.calls;
    starts.insert(count.start);
    days.insert(count.start - count.time_of_day);
  }
  const Microseconds period = microseconds(plain.period), first = *starts.begin(),
                     last = *starts.rbegin();
  const std::vector<Window::Class> none(windows[0].classes.size());
  for (std::size_t slot = 0; slot < slots; ++slot) {
    std::vector<Window> absent;
    for (Microseconds start = first - into_period(first, period) + microseconds(plain.start[slot]);
         start <= last; start += period) {
      if (start > first && !starts.contains(start) && days.contains(floor_to(start, one_day)))
        absent.push_back({start, plain.length_of(slot), none});
    }
    const auto would_bring = [&](std::size_t beside) {
      return std::max(calls[beside], 1.0) * plain.length_of(slot) / plain.length_of(beside);
    };
    const double expected =
        std::min(would_bring((slot + slots - 1) % slots), would_bring((slot + 1) % slots));
    if (seen[slot] > 0 ? 2 * seen[slot] <= static_cast<double>(absent.size())
                       : expected < calls_to_show_a_gap)
      windows.insert(windows.end(), absent.begin(), absent.end());
  }
  std::ranges::sort(windows, {}, &Window::start);
}

/// But for the windows of slots that have no others. Returns how many days those were.
std::size_t drop_quiet_days(const Timetable& plain, std::vector<Window>& windows) {
  const std::vector<SlotCount> counts = counts_of(windows, plain);
  const std::vector<Microseconds> quiet = quiet_days(counts);
  const auto is_quiet = [&](const SlotCount& count) {
    return std::ranges::binary_search(quiet, count.start - count.time_of_day);
  };
  std::vector<bool> has_others(plain.start.size());
  for (const SlotCount& count : counts)
    has_others[count.slot] = has_others[count.slot] || !is_quiet(count);
  std::vector<Window> kept;
  for (std::size_t i = 0; i < counts.size(); ++i) {
    if (!is_quiet(counts[i]) || !has_others[counts[i].slot]) kept.push_back(std::move(windows[i]));
  }
  windows = std::move(kept);
  return quiet.size();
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
/// A fall must have lasted for two stretches. Returns that level over the log's mean.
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
      return stretches.contains(of) ? (stretches[of].low + 1) / (stretches[of].high + 1) : 1e-9;
    };
    for (SlotCount& count : counts)
      count.seconds *= level(stretch(count)) / std::max(level(0), level(1));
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
  ratios.reserve(times.size());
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

double Forecast::variance(std::size_t slot) const {
  // Calls that outlast a day or a slot average its factor with those of others.
  const auto felt = [&](double length) {
    return std::min(length / std::ranges::max(holding[slot]), 1.0);
  };
  return variation.of_level() + variation.by_day * felt(86400) +
         (variation.by_slot + doubts[slot]) * felt(timetable.length_of(slot));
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
  add_empty_windows(plain, all);
  const std::size_t slots = plain.start.size(), classes = mean_holding.size();
  const std::vector<std::vector<double>> plain_rates =
      plain_rates_of(all, counts_of(all, plain), slots);
  const std::size_t quiet = drop_quiet_days(plain, all);
  std::vector<SlotCount> seen = counts_of(all, plain);
  Forecast found{
      .timetable = {plain.start, std::vector(slots, std::vector<double>(classes)), plain.period},
      .plain_rates = plain_rates,
      .holding = std::vector(slots, mean_holding),
      .variation = {},
      .doubts = {},
      .groups = {},
      .quiet_days = quiet,
      .level = trend.direction == Trend::Direction::none ? 1 : weigh_by_level(seen)};
  raise_rates(found.plain_rates, found.level - 1);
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
