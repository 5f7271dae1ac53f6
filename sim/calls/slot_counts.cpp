#include "sim/calls/slot_counts.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <map>
#include <numeric>

#include "sim/stats/quantiles.hpp"

namespace holdfast {
namespace {

constexpr std::size_t weekdays = 7;
/// The mean squared relative difference of two daily shapes that are still alike.
constexpr double unlike_shapes = 0.1;
/// Before a log is seen, rates are taken to vary by 10%, as if two days had shown that.
constexpr double usual_variance = 0.01, usual_freedom = 2;

struct CountSum {
  double calls = 0, seconds = 0, counts = 0;

  void add(double more_calls, double more_seconds) {
    calls += more_calls;
    seconds += more_seconds;
    ++counts;
  }
  double rate() const { return seconds > 0 ? calls / seconds : 0; }
};

template <class Key>
auto sums_by(std::span<const SlotCount> counts, Key key) {
  std::map<decltype(key(counts[0])), CountSum> sums;
  for (const SlotCount& count : counts) sums[key(count)].add(count.calls, count.seconds);
  return sums;
}

/// Of the counts that share a key about their common rate, less Poisson's. Busy counts weigh more,
/// until their own noise is small.
template <class Key>
double excess_variance(std::span<const SlotCount> counts, Key key) {
  const auto sums = sums_by(counts, key);
  double excess = usual_freedom * usual_variance, weights = usual_freedom;
  for (const SlotCount& count : counts) {
    const CountSum& all = sums.at(key(count));
    const double expected = all.rate() * count.seconds, rest = 1 - count.seconds / all.seconds;
    if (expected == 0 || rest < 0.1) continue;
    const double weight = rest * std::pow(expected / (expected + 20), 2);
    excess += weight * (std::pow(count.calls / expected - 1, 2) / rest - 1 / expected);
    weights += weight;
  }
  return std::max(excess / weights, 0.0);
}

/// The mean product of the deviations of two days in one week. A few weeks cannot show it.
double weekly_variance(std::span<const SlotCount> days) {
  constexpr std::size_t fewest_weeks = 6;
  struct Week {
    double sum = 0, squares = 0, days = 0;
  };
  std::map<Microseconds, Week> weeks;
  for (const SlotCount& day : days) {
    // A day with few calls deviates by chance.
    if (day.seconds < 30) continue;
    Week& week = weeks[day.start - into_period(day.start, one_week)];
    const double deviation = day.calls / day.seconds - 1;
    week = {week.sum + deviation, week.squares + deviation * deviation, week.days + 1};
  }
  double products = 0, pairs = 0;
  for (const auto& [start, week] : weeks) {
    products += week.sum * week.sum - week.squares;
    pairs += week.days * (week.days - 1);
  }
  return weeks.size() >= fewest_weeks && pairs > 0 ? std::max(products / pairs, 0.0) : 0;
}

using DailyShape = std::map<Microseconds, CountSum>;

double difference_of(const DailyShape& one, const DailyShape& other) {
  std::map<Microseconds, std::array<double, 2>> shares;
  double noise = 0;
  for (const std::size_t side : {0U, 1U}) {
    const DailyShape& shape = side == 0 ? one : other;
    double rates = 0, calls = 0;
    for (const auto& [time, sum] : shape) {
      rates += sum.rate();
      calls += sum.calls;
    }
    if (calls == 0) return HUGE_VAL;
    for (const auto& [time, sum] : shape) shares[time].at(side) = sum.rate() / rates;
    noise += 1 / calls;
  }
  double difference = 0;
  for (const auto& [time, both] : shares) {
    if (const double mean = (both[0] + both[1]) / 2; mean > 0)
      difference += std::pow(both[0] - both[1], 2) / mean - std::min(noise, 4 * mean);
  }
  return difference;
}

}  // namespace

std::vector<std::size_t> alike_weekdays(std::span<const SlotCount> counts) {
  std::vector<DailyShape> shapes(weekdays);
  for (const SlotCount& count : counts)
    shapes[count.weekday][count.time_of_day].add(count.calls, count.seconds);
  std::vector<std::size_t> groups(weekdays);
  std::iota(groups.begin(), groups.end(), 0);
  for (std::size_t day = 0; day < weekdays; ++day) {
    double least = unlike_shapes;
    for (std::size_t earlier = 0; earlier < day; ++earlier) {
      const double difference = difference_of(shapes[day], shapes[earlier]);
      if (difference >= least) continue;
      least = difference;
      groups[day] = groups[earlier];
    }
  }
  return groups;
}

Variation variation_of(std::span<const SlotCount> counts, const std::vector<std::size_t>& groups) {
  // With under two weeks, the days of one group stand in for those of one weekday.
  const bool repeats = counts.back().start - counts.front().start > 13 * one_day;
  const auto kind = [&](const SlotCount& count) {
    return repeats ? count.weekday : groups[count.weekday];
  };
  const auto cell = [&](const SlotCount& count) {
    return std::pair(kind(count), count.time_of_day);
  };
  const auto cells = sums_by(counts, cell);
  // A day's seconds are here the calls that it should have had.
  std::map<Microseconds, SlotCount> by_day;
  for (const SlotCount& count : counts) {
    SlotCount& day = by_day[count.start - count.time_of_day];
    day.start = count.start;
    day.weekday = count.weekday;
    day.calls += count.calls;
    day.seconds += cells.at(cell(count)).rate() * count.seconds;
  }
  std::vector<SlotCount> days, levelled(counts.begin(), counts.end());
  for (const auto& [start, day] : by_day) {
    if (day.seconds > 0) days.push_back(day);
  }
  for (SlotCount& count : levelled) {
    const SlotCount& day = by_day.at(count.start - count.time_of_day);
    count.seconds *= (day.calls + 1) / (day.seconds + 1);
  }
  const double of_days = excess_variance(days, kind);
  return {of_days, excess_variance(levelled, cell), std::max(static_cast<double>(days.size()), 1.0),
          std::min(weekly_variance(days), of_days)};
}

std::vector<Microseconds> quiet_days(std::span<const SlotCount> counts) {
  const auto slots = sums_by(counts, [](const SlotCount& count) { return count.slot; });
  std::map<Microseconds, CountSum> days;  // calls against those expected
  for (const SlotCount& count : counts)
    days[count.start - count.time_of_day].add(count.calls,
                                              slots.at(count.slot).rate() * count.seconds);
  const auto median_of = [&](auto value) {
    std::vector<double> values;
    values.reserve(days.size());
    for (const auto& [start, day] : days) values.push_back(value(day));
    std::ranges::sort(values);
    return values[values.size() / 2];
  };
  const auto level = [](const CountSum& day) {
    return std::log((day.calls + 1) / (day.seconds + 1));
  };
  const double usual = median_of(level);
  const double spread =
      1.48 * median_of([&](const CountSum& day) { return std::abs(level(day) - usual); });
  std::vector<Microseconds> quiet;
  for (const auto& [start, day] : days) {
    const double deviation =
        std::sqrt(std::max(spread * spread, usual_variance + 1 / (day.seconds + 1)));
    if (days.size() >= 5 && level(day) < usual - 3 * deviation) quiet.push_back(start);
  }
  return quiet;
}

std::vector<SlotCount> without_surges(std::vector<SlotCount> counts, const Variation& variation) {
  const auto sums = sums_by(counts, [](const SlotCount& count) { return count.slot; });
  for (SlotCount& count : counts) {
    const CountSum& all = sums.at(count.slot);
    const double others = all.seconds - count.seconds;
    if (all.counts < 2) continue;
    const double expected = (all.calls - count.calls + 1) * count.seconds / others;
    if (count.calls <= expected) continue;
    const double variance = expected + (variation.by_day + variation.by_slot) * expected * expected;
    count.calls =
        std::min(count.calls, gamma_quantile(expected, variance * all.seconds / others, 0.999));
  }
  return counts;
}

std::vector<Doubted> drawn_together(std::vector<Doubted> ratios) {
  double excess = 0, weights = 0;
  for (const auto& [value, doubt] : ratios) {
    const double weight = 1 / std::pow(doubt + usual_variance, 2);
    excess += weight * (std::pow(value - 1, 2) - doubt);
    weights += weight;
  }
  const double spread = std::max(excess / weights, 0.0);
  for (auto& [value, doubt] : ratios) {
    const double kept = spread / (spread + doubt + 1e-12), reach = 2 * std::sqrt(doubt);
    value = std::clamp(1 + kept * (value - 1), value - reach, value + reach);
    doubt *= kept;
  }
  return ratios;
}

std::vector<Doubted> slot_rates(std::span<const SlotCount> counts, std::size_t slots,
                                const std::vector<std::size_t>& groups,
                                const Variation& variation) {
  const auto cell = [&](const SlotCount& count) {
    return std::pair(groups[count.weekday], count.time_of_day);
  };
  const auto shapes = sums_by(counts, cell);
  // Half a call keeps a slot open in which none was seen.
  const auto shape = [&](const SlotCount& count) {
    const CountSum& sum = shapes.at(cell(count));
    return std::max(sum.calls, 0.5) / sum.seconds;
  };
  // Calls against those expected.
  std::vector<CountSum> by_weekday(weekdays), by_slot(slots);
  std::vector<double> days(weekdays);
  for (std::size_t i = 0; i < counts.size(); ++i) {
    const SlotCount& count = counts[i];
    by_weekday[count.weekday].add(count.calls, shape(count) * count.seconds);
    if (i == 0 ||
        count.start - count.time_of_day != counts[i - 1].start - counts[i - 1].time_of_day)
      ++days[count.weekday];
  }
  const auto ratios_of = [](const std::vector<CountSum>& sums, auto variance) {
    std::vector<Doubted> ratios;
    for (std::size_t i = 0; i < sums.size(); ++i)
      ratios.push_back(sums[i].seconds > 0
                           ? Doubted{sums[i].rate(), 1 / sums[i].seconds + variance(i)}
                           : Doubted{1, 1e6});
    return ratios;
  };
  const std::vector<Doubted> levels = drawn_together(
      ratios_of(by_weekday, [&](std::size_t day) { return variation.by_day / days[day]; }));
  for (const SlotCount& count : counts)
    by_slot[count.slot].add(count.calls,
                            by_weekday[count.weekday].rate() * shape(count) * count.seconds);
  const std::vector<Doubted> own = drawn_together(ratios_of(
      by_slot, [&](std::size_t slot) { return variation.by_slot / by_slot[slot].counts; }));
  std::vector<Doubted> rates(slots);
  for (const SlotCount& count : counts) {
    const CountSum& pooled = shapes.at(cell(count));
    rates[count.slot] = {levels[count.weekday].value * shape(count) * own[count.slot].value,
                         1 / (pooled.calls + 1) + variation.by_slot / pooled.counts +
                             (own[count.slot].doubt < 1 ? own[count.slot].doubt : 1)};
  }
  return rates;
}

}  // namespace holdfast
