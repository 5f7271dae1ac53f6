#include "sim/logs/fit.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <numeric>
#include <span>
#include <utility>

#include "controller/model/error.hpp"
#include "sim/logs/rate_ranges.hpp"

namespace holdfast {
namespace {

/// The open windows pooled by their time of day, in slots of this length.
std::map<Microseconds, Window> average_day(const std::vector<Window>& windows, Microseconds slot) {
  std::map<Microseconds, Window> day;
  for (const Window& window : windows) {
    Window& pooled = day[floor_to(window.start - floor_to(window.start, one_day), slot)];
    pooled.classes.resize(window.classes.size());
    pooled.exposure += window.exposure;
    for (std::size_t k = 0; k < window.classes.size(); ++k) {
      pooled.classes[k].calls += window.classes[k].calls;
      pooled.classes[k].holding += window.classes[k].holding;
    }
  }
  return day;
}

void find_busy_hour(const Windows& hours, Fit& result) {
  const auto day = average_day(hours.open, one_hour);
  // An hour that was seldom open would win by luck.
  const double usual = std::ranges::max_element(day, {}, [](const auto& hour) {
                         return hour.second.exposure;
                       })->second.exposure;
  const auto load = [&](const auto& hour) {
    double seconds = 0;
    for (const Window::Class& counts : hour.second.classes) seconds += counts.holding;
    return seconds / std::max(hour.second.exposure, usual / 2);
  };
  const auto& [start, busiest] = *std::ranges::max_element(day, {}, load);
  result.busy_hour = start;
  for (std::size_t k = 0; k < result.classes.size(); ++k) {
    result.classes[k].busy_hour_load = busiest.classes[k].holding / busiest.exposure;
  }
}

Timetable timetable_of(const std::vector<Window>& windows, const WindowOptions& options) {
  if (one_day % options.length != 0) return {};
  const std::size_t classes = windows[0].classes.size();
  std::map<Microseconds, std::vector<double>> rows;
  const auto day = average_day(windows, 1);
  for (const auto& [start, pooled] : day) {
    Microseconds end = start + options.length;
    if (options.hours) {
      end = std::min(end, start + (options.hours->to + one_day - start - 1) % one_day + 1);
    }
    rows.try_emplace(end % one_day, classes, 0.0);
    rows[start].clear();
    for (const Window::Class& counts : pooled.classes)
      rows[start].push_back(counts.calls / pooled.exposure);
  }
  Timetable timetable{.start = {}, .arrival = {}, .period = seconds_of(one_day)};
  for (auto& [start, rates] : rows) {
    timetable.start.push_back(seconds_of(start));
    timetable.arrival.push_back(std::move(rates));
  }
  return timetable;
}

/// What calls and counts have in common. `cut` makes windows of the log.
template <class Cut>
Windows fit_arrivals(Cut cut, const FitOptions& options, Microseconds shortest_window,
                     Fit& result) {
  WindowOptions hourly = options.windows;
  hourly.length = std::max(one_hour, shortest_window);
  find_busy_hour(cut(hourly), result);

  Windows windows = cut(options.windows);
  result.windows = windows.open.size();
  result.idle_seconds = windows.idle_seconds;
  result.dispersion = windows.dispersion;
  result.day = timetable_of(windows.open, options.windows);
  for (const Window& window : windows.open) result.open_seconds += window.exposure;
  for (std::size_t k = 0; k < result.classes.size(); ++k) {
    ClassFit& fitted = result.classes[k];
    for (const Window& window : windows.open) fitted.mean_arrival_rate += window.classes[k].calls;
    fitted.mean_arrival_rate /= result.open_seconds;
    fitted.arrival_rate = arrival_rate_range(windows.open, k, options.coverage);
    fitted.holding_time = Range::exactly(fitted.mean_holding);
  }
  return windows;
}

Fit blank_fit(const std::vector<std::string>& classes, Microseconds first, Microseconds last) {
  Fit result;
  for (const std::string& name : classes) result.classes.emplace_back().name = name;
  result.first = first;
  result.last = last;
  return result;
}

}  // namespace

Fit fit(const CallLog& log, const FitOptions& options) {
  Fit result = blank_fit(log.classes, log.calls.front().start, log.calls.back().start);
  for (const Call& call : log.calls) {
    ++result.classes[call.call_class()].calls;
    result.classes[call.call_class()].mean_holding += static_cast<double>(call.duration());
  }
  for (ClassFit& fitted : result.classes) fitted.mean_holding /= fitted.calls * one_second;
  std::vector<double> squares(log.classes.size());
  for (const Call& call : log.calls) {
    squares[call.call_class()] += std::pow(
        seconds_of(call.duration()) / result.classes[call.call_class()].mean_holding - 1, 2);
  }

  const Windows windows =
      fit_arrivals([&](const WindowOptions& o) { return windows_of(log, o); }, options, 0, result);
  for (std::size_t k = 0; k < result.classes.size(); ++k) {
    ClassFit& fitted = result.classes[k];
    if (fitted.calls > 1) fitted.holding_cv = std::sqrt(squares[k] / (fitted.calls - 1));
    fitted.holding_time =
        mean_holding_range(windows.open, k, options.coverage).value_or(fitted.holding_time);
  }
  return result;
}

Fit fit(const CountLog& log, const std::vector<double>& mean_holding, const FitOptions& options) {
  Fit result = blank_fit(log.classes, log.rows.front().start, log.rows.back().start);
  for (const CountLog::Row& row : log.rows) result.classes[row.call_class].calls += row.calls;
  for (std::size_t k = 0; k < log.classes.size(); ++k)
    result.classes[k].mean_holding = mean_holding[k];
  fit_arrivals([&](const WindowOptions& o) { return windows_of(log, mean_holding, o); }, options,
               log.interval, result);
  return result;
}

int capacity_for(const std::vector<double>& loads, const std::vector<int>& sizes, double blocking) {
  constexpr std::size_t most_units = 10'000'000;
  const int unit = std::reduce(sizes.begin(), sizes.end(), 0, std::gcd<int, int>);
  const auto widest = static_cast<std::size_t>(std::ranges::max(sizes) / unit);
  std::vector<double> weight{1};  // of each number of units in use
  double total = 1;
  double blocked = 1;  // the weight of the states in which the widest class does not fit
  for (std::size_t units = 1;
       units <= std::min<std::size_t>(most_units, static_cast<std::size_t>(most_capacity / unit));
       ++units) {
    double sum = 0;
    for (std::size_t k = 0; k < sizes.size(); ++k) {
      const auto size = static_cast<std::size_t>(sizes[k] / unit);
      if (size <= units) sum += loads[k] * static_cast<double>(size) * weight[units - size];
    }
    total += weight.emplace_back(sum / static_cast<double>(units));
    blocked += weight[units] - (units >= widest ? weight[units - widest] : 0);
    if (units >= widest && blocked <= blocking * total) return static_cast<int>(units) * unit;
    if (total < 1e200) continue;
    for (double& recent : std::span(weight).last(std::min(widest, weight.size()))) recent /= total;
    blocked /= std::exchange(total, 1.0);
  }
  throw InvalidInput("the load is too large to choose a capacity for; give one with --capacity");
}

}  // namespace holdfast
