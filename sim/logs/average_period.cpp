#include "sim/logs/average_period.hpp"

#include <algorithm>
#include <map>

#include "sim/logs/rate_ranges.hpp"
#include "sim/stats/sample.hpp"

namespace holdfast {

Timetable timetable_of(const Windows& windows, const WindowOptions& options, Microseconds period,
                       double coverage) {
  if (one_day % options.length != 0) return {};
  std::map<Microseconds, std::vector<Window>> slots;  // a closed one has no window
  for (const Window& window : windows.open)
    slots[into_period(window.start, period)].push_back(window);
  // A slot that is only ever open for a few minutes must not come out closed.
  std::map<Microseconds, std::vector<Window>> brief;
  for (const Window& window : windows.slivers)
    brief[into_period(window.start, period)].push_back(window);
  slots.merge(brief);
  for (const auto& [start, own] : slots) {
    if (own.empty()) continue;
    Microseconds end = start + options.length;
    if (options.hours)
      end =
          std::min(end, start + (options.hours->to + one_day - start % one_day - 1) % one_day + 1);
    slots.try_emplace(end % period);
  }
  Timetable timetable{.start = {}, .arrival = {}, .period = seconds_of(period)};
  for (const auto& [start, own] : slots) {
    timetable.start.push_back(seconds_of(start));
    std::vector<double>& rates = timetable.arrival.emplace_back(windows.open[0].classes.size());
    std::vector<double>& highs = timetable.arrival_high.emplace_back(rates);
    double seconds = 0;
    for (const Window& window : own) seconds += window.exposure;
    for (std::size_t k = 0; k < rates.size() && !own.empty(); ++k) {
      for (const Window& window : own) rates[k] += window.classes[k].calls / seconds;
      highs[k] = arrival_rate_range(own, k, coverage).high;
    }
  }
  return timetable;
}

std::optional<double> weekday_contrast(const std::vector<Window>& windows) {
  std::map<Microseconds, double> days;
  for (const Window& window : windows) days[floor_to(window.start, one_day)] += window.calls();
  std::vector<double> calls;
  std::vector<std::size_t> weekdays;
  std::map<std::size_t, std::pair<double, double>> sums;  // calls and days
  for (const auto& [day, own] : days) {
    calls.push_back(own);
    auto& [all, seen] =
        sums[weekdays.emplace_back(static_cast<std::size_t>(into_period(day, one_week) / one_day))];
    all += own;
    ++seen;
  }
  if (days.size() < 2 * sums.size() ||
      Sample::mean_of(calls).chance_of_equal_groups(weekdays) > 0.01)
    return std::nullopt;
  const auto mean = [](const auto& weekday) {
    return weekday.second.first / weekday.second.second;
  };
  return mean(*std::ranges::max_element(sums, {}, mean)) /
         mean(*std::ranges::min_element(sums, {}, mean));
}

}  // namespace holdfast
