#include "sim/calls/fit.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <utility>

#include "sim/calls/average_period.hpp"
#include "sim/calls/dispersion.hpp"
#include "sim/calls/rate_ranges.hpp"
#include "sim/stats/quantiles.hpp"

namespace holdfast {
namespace {

/// The open windows pooled by their time of day, in hours.
std::map<Microseconds, Window> average_day(const std::vector<Window>& windows) {
  std::map<Microseconds, Window> day;
  for (const Window& window : windows) {
    Window& pooled = day[floor_to(window.start - floor_to(window.start, one_day), one_hour)];
    pooled.classes.resize(window.classes.size());
    pooled.exposure += window.exposure;
    for (std::size_t k = 0; k < window.classes.size(); ++k) {
      pooled.classes[k].calls += window.classes[k].calls;
      pooled.classes[k].busy += window.classes[k].busy;
    }
  }
  return day;
}

void find_busy_hour(const std::vector<Window>& hours, Fit& result) {
  const auto day = average_day(hours);
  // An hour that was seldom open would win by luck.
  const double usual = std::ranges::max_element(day, {}, [](const auto& hour) {
                         return hour.second.exposure;
                       })->second.exposure;
  const auto load = [&](const auto& hour) {
    double seconds = 0;
    for (std::size_t k = 0; k < result.classes.size(); ++k)
      seconds += result.classes[k].size * hour.second.classes[k].busy;
    return seconds / std::max(hour.second.exposure, usual / 2);
  };
  const auto& [start, busiest] = *std::ranges::max_element(day, {}, load);
  result.busy_hour = start;
  for (std::size_t k = 0; k < result.classes.size(); ++k) {
    result.classes[k].busy_hour_load = busiest.classes[k].busy / busiest.exposure;
  }
}

WindowOptions cut_by(const FitOptions& options, Microseconds length) {
  return {.length = length,
          .hours = options.hours,
          .keep_idle = options.keep_idle,
          .allowed_wait = options.allowed_wait};
}

Fit blank_fit(const std::vector<std::string>& names, const FitOptions& options) {
  Fit result;
  for (const std::string& name : names) result.classes.emplace_back().name = name;
  for (std::size_t k = 0; k < options.sizes.size(); ++k) result.classes[k].size = options.sizes[k];
  return result;
}

void fit_arrivals(const Windows& windows, double coverage, Fit& result) {
  result.windows = windows.open.size();
  result.idle_seconds = windows.idle_seconds;
  result.open_seconds = windows.open_seconds();
  for (std::size_t k = 0; k < result.classes.size(); ++k) {
    ClassFit& fitted = result.classes[k];
    for (const Window& window : windows.open) fitted.mean_arrival_rate += window.classes[k].calls;
    fitted.mean_arrival_rate /= result.open_seconds;
    fitted.arrival_rate = arrival_rate_range(windows.open, k, coverage);
    fitted.holding_time = Range::exactly(fitted.mean_holding);
  }
}

void fit_holding_times(const Windows& windows, double coverage, Fit& result) {
  for (std::size_t k = 0; k < result.classes.size(); ++k) {
    Range& holding = result.classes[k].holding_time;
    holding = hull(holding, mean_holding_range(windows.open, k, coverage).value_or(holding));
  }
}

/// Sums over all calls of their work, size × duration.
struct Work {
  double total = 0, squares = 0;
  double memory = 0;  ///< the duration of the call that a random moment of work belongs to
};

Work work_of(const Fit& result) {
  Work work;
  for (const ClassFit& fitted : result.classes) {
    const double each = fitted.size * fitted.mean_holding;
    const double spread = 1 + std::pow(fitted.holding_cv.value_or(0), 2);
    work.total += fitted.calls * each;
    work.squares += fitted.calls * each * each * spread;
    work.memory += fitted.calls * each * fitted.mean_holding * spread;
  }
  work.memory /= work.total;
  work.squares = std::max(work.squares - result.standing_squares, 0.0);
  return work;
}

/// A log starts with no call in progress, so its first holding times understate the load.
std::vector<Window> settled(std::vector<Window> windows, const Fit& result) {
  const double filling =
      std::min(2 * work_of(result).memory, seconds_of(result.last - result.first) / 3);
  const Microseconds last = windows.back().start;
  std::erase_if(windows, [&](const Window& window) {
    return window.start < last &&
           seconds_of(window.start - result.first) + window.exposure < filling;
  });
  return windows;
}

void find_max_load(const std::vector<Window>& windows, double coverage, Fit& result) {
  const Work work = work_of(result);
  if (const auto peak = peak_load(windows, result.sizes(), coverage, work.memory))
    result.allow_load(*peak);
  // On steady traffic the cap is the high end of the same 99.8% interval as the ranges have. That
  // leaves room for the next period's own luck.
  // However long some calls are, a mean load varies no more than the load at one moment.
  double variance = 0;
  for (const ClassFit& fitted : result.classes)
    variance += std::pow(fitted.size, 2) * fitted.offered_load();
  const double doubt =
      normal_quantile(0.999) *
      std::min(std::sqrt(work.squares) / work.total, std::sqrt(variance) / result.nominal_load());
  result.max_load = std::max(result.max_load, result.nominal_load() * (1 + doubt));
  // Windows of days cannot see the daily swing, and in hours it hides under the long calls' noise.
  if (result.window >= one_day)
    result.allow_load(std::max(result.max_load, result.busy_hour_load() * (1 + doubt)));
}

/// Traffic that rises spends its future at the top of its past, so the ranges must also hold the
/// recent windows by themselves.
void allow_recent_level(std::vector<Window> windows, double coverage, Fit& result) {
  if (result.trend.direction != Trend::Direction::rising) return;
  const Microseconds from = windows.back().start - recent_length(result.last - result.first);
  std::erase_if(windows, [&](const Window& window) { return window.start <= from; });
  double load = 0;
  for (std::size_t k = 0; k < result.classes.size(); ++k) {
    ClassFit& fitted = result.classes[k];
    const double high = arrival_rate_range(windows, k, coverage).high;
    fitted.arrival_rate.high = std::max(fitted.arrival_rate.high, high);
    load += fitted.size * high * fitted.mean_holding;
  }
  result.allow_load(std::max(
      result.max_load,
      peak_load(windows, result.sizes(), coverage, work_of(result).memory).value_or(load)));
}

void add_forecast(const Windows& windows, const FitOptions& options, Fit& result) {
  if (options.forecasts && !result.day.start.empty())
    result.forecast = forecast_of(windows, result.day, result.mean_holdings(), result.trend);
}

void measure_holding(const CallLog& log, Fit& result) {
  const std::vector<double> means = mean_durations(log);
  std::vector<double> squares(means.size()), unfinished(means.size());
  Microseconds last_end = result.last;
  for (std::size_t i = 0; i < log.calls.size(); ++i) {
    const Call& call = log.calls[i];
    const std::size_t k = call.call_class();
    ClassFit& fitted = result.classes[k];
    ++fitted.calls;
    fitted.waited += seconds_of(log.wait(i));
    last_end = std::max(last_end, call.end());
    if (call.start == result.first && call.end() > result.last && result.last > result.first)
      result.standing_squares += std::pow(fitted.size * seconds_of(call.duration()), 2);
    if (call.outcome() != Disposition::served)
      ++(call.was_served()                        ? unfinished[k]
         : call.outcome() == Disposition::hung_up ? fitted.abandoned
                                                  : fitted.refused);
    if (!call.was_served()) continue;
    squares[k] += std::pow(seconds_of(call.duration()) / means[k] - 1, 2);
    fitted.long_share += seconds_of(call.duration()) > means[k] ? 1 : 0;
  }
  result.whole_seconds = seconds_of(last_end - result.first);
  for (std::size_t k = 0; k < means.size(); ++k) {
    ClassFit& fitted = result.classes[k];
    fitted.mean_holding = means[k];
    const double served = fitted.calls - fitted.abandoned - fitted.refused;
    fitted.long_share /= std::max(served, 1.0);
    if (served > 1 && unfinished[k] < 0.05 * served)
      fitted.holding_cv = std::sqrt(squares[k] / (served - 1));
  }
}

/// Of the call that a random moment of load belongs to, class by class.
double typical_holding(const Fit& result) {
  double seconds = 0, weighted = 0;
  for (const ClassFit& fitted : result.classes) {
    seconds += fitted.calls * fitted.mean_holding;
    weighted += fitted.calls * fitted.mean_holding * fitted.mean_holding;
  }
  return seconds > 0 ? weighted / seconds : 0;
}

}  // namespace

std::vector<double> Fit::mean_holdings() const {
  std::vector<double> all(classes.size());
  std::ranges::transform(classes, all.begin(), &ClassFit::mean_holding);
  return all;
}

std::vector<int> Fit::sizes() const {
  std::vector<int> all;
  all.reserve(classes.size());
  for (const ClassFit& fitted : classes) all.push_back(fitted.size);
  return all;
}

double Fit::nominal_load() const {
  double load = 0;
  for (const ClassFit& fitted : classes) load += fitted.size * fitted.offered_load();
  return load;
}

double Fit::busy_hour_load() const {
  double load = 0;
  for (const ClassFit& fitted : classes) load += fitted.size * fitted.busy_hour_load;
  return load;
}

double Fit::whole_load() const { return work_of(*this).total / whole_seconds; }

void Fit::allow_load(double load) {
  double reached = 0;
  for (const ClassFit& fitted : classes)
    reached += fitted.size * fitted.arrival_rate.high * fitted.holding_time.high;
  for (ClassFit& fitted : classes) fitted.arrival_rate.high *= std::max(1.0, load / reached);
  max_load = load;
}

void Fit::grow(double share) {
  const double factor = 1 + share;
  for (ClassFit& fitted : classes) {
    fitted.arrival_rate = {factor * fitted.arrival_rate.low, factor * fitted.arrival_rate.high};
    fitted.mean_arrival_rate *= factor;
    fitted.busy_hour_load *= factor;
  }
  max_load *= factor;
  raise_rates(day.arrival, share);
  raise_rates(day.arrival_high, share);
  if (forecast) forecast->grow(share);
}

Microseconds window_for(const CallLog& log) {
  Fit measured = blank_fit(log.classes, {});
  measure_holding(log, measured);
  return window_for(typical_holding(measured));
}

Fit fit(const CallLog& log, const FitOptions& options) {
  Fit result = blank_fit(log.classes, options);
  result.first = log.calls.front().start;
  result.last = log.calls.back().start;
  measure_holding(log, result);
  result.window = options.window.value_or(window_for(typical_holding(result)));
  const Windows windows = windows_of(log, cut_by(options, result.window));
  fit_arrivals(windows, options.coverage, result);
  result.dispersion = dispersion_of(log, windows.open, typical_holding(result));
  if (options.holding_is_measured) fit_holding_times(windows, options.coverage, result);
  for (ClassFit& fitted : result.classes) {
    if (!options.holding_is_measured) fitted.holding_cv.reset();
  }

  // Calls in progress can be counted by the hour, however long they last.
  const Windows hours =
      result.window == one_hour ? windows : windows_of(log, cut_by(options, one_hour));
  find_busy_hour(settled(hours.open, result), result);
  const Windows& finest = options.window ? windows : hours;
  result.day = timetable_of(finest, cut_by(options, options.window.value_or(one_hour)),
                            options.period, options.coverage);
  result.weekday_contrast = weekday_contrast(hours.open);
  find_max_load(settled(finest.open, result), options.coverage, result);
  result.trend = trend_of(log, result.sizes(), result.mean_holdings());
  allow_recent_level(windows.open, options.coverage, result);
  add_forecast(finest, options, result);
  return result;
}

Fit fit(const CountLog& log, const std::vector<double>& mean_holding, const FitOptions& options) {
  Fit result = blank_fit(log.classes, options);
  result.first = log.rows.front().start;
  result.last = log.rows.back().start;
  result.whole_seconds = seconds_of(result.last + log.interval - result.first);
  for (const CountLog::Row& row : log.rows) result.classes[row.call_class].calls += row.calls;
  for (std::size_t k = 0; k < log.classes.size(); ++k)
    result.classes[k].mean_holding = mean_holding[k];
  // Counts charge a window with its arrivals' whole durations, so no window may be short.
  const Microseconds steady =
      floor_to(window_for(typical_holding(result)) + log.interval - 1, log.interval);
  result.window = options.window.value_or(steady);
  const Windows windows = windows_of(log, mean_holding, cut_by(options, result.window));
  fit_arrivals(windows, options.coverage, result);
  fit_holding_times(windows, options.coverage, result);
  find_busy_hour(windows_of(log, mean_holding, cut_by(options, steady)).open, result);
  result.day =
      timetable_of(windows, cut_by(options, result.window), options.period, options.coverage);
  if (result.window < one_day) result.weekday_contrast = weekday_contrast(windows.open);
  find_max_load(windows.open, options.coverage, result);
  result.trend = trend_of(log, result.sizes(), mean_holding);
  allow_recent_level(windows.open, options.coverage, result);
  add_forecast(windows, options, result);
  return result;
}

}  // namespace holdfast
