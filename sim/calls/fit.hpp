#pragma once

#include "sim/calls/forecast.hpp"
#include "sim/calls/think_fit.hpp"
#include "sim/calls/trend.hpp"
#include "sim/calls/windows.hpp"
#include "sim/traffic/regime.hpp"

namespace holdfast {

struct FitOptions {
  std::optional<Microseconds> window = std::nullopt;  ///< default: see window_for()
  std::optional<Hours> hours = std::nullopt;          ///< only these count
  bool keep_idle = false;           ///< closed hours and missing days count as no traffic
  double coverage = 0.95;           ///< the share of windows whose true rate a range should hold
  bool holding_is_measured = true;  ///< or else every call was given its class's mean
  std::vector<int> sizes = {};      ///< per class; default: 1
  Microseconds period = one_day;    ///< of the timetable
  double allowed_wait = 0;          ///< seconds; see WindowOptions
  bool forecasts = false;           ///< each slot of the timetable
};

struct ClassFit {
  std::string name;
  int size = 1;
  double calls = 0;                  ///< in the whole log
  double mean_holding = 0;           ///< likewise
  std::optional<double> holding_cv;  ///< likewise; absent for counts
  double mean_arrival_rate = 0;      ///< over the open windows
  Range arrival_rate;
  Range holding_time;
  double busy_hour_load = 0;  ///< erlangs, as calls in progress

  double abandoned = 0, refused = 0;  ///< calls, in the whole log
  double waited = 0;                  ///< seconds, likewise
  double long_share = 0;              ///< of the served calls, those that last longer than the mean

  std::optional<ThinkFit> think;  ///< if its calls came from sources

  double offered_load() const { return mean_arrival_rate * mean_holding; }
};

struct Fit {
  std::vector<ClassFit> classes;
  Microseconds first = 0, last = 0;  ///< starts
  Microseconds window = 0;
  std::size_t windows = 0;
  double open_seconds = 0;
  double idle_seconds = 0;
  /// From the first start to the last end, closed hours included, which is replay's time base.
  double whole_seconds = 0;
  /// Calls that last through the whole log are a standing load, and no luck. This is Σ (size ×
  /// duration)².
  double standing_squares = 0;
  std::optional<double> dispersion;  ///< at the scale of a holding time
  double max_load = 0;               ///< in bandwidth units; the ranges reach it
  Microseconds busy_hour = 0;  ///< from midnight: the hour with the most load on an average day
  Timetable day;  ///< rates by time of day or week; empty if windows do not divide a day
  std::optional<Forecast> forecast;  ///< of the same slots, if it was asked for
  Trend trend;
  std::optional<double> weekday_contrast;

  std::vector<int> sizes() const;
  std::vector<double> mean_holdings() const;
  /// In bandwidth units, at the mean rates while open.
  double nominal_load() const;
  /// The same work, spread over `whole_seconds`.
  double whole_load() const;
  double busy_hour_load() const;
  /// Sets `max_load`, and raises the high arrival rates as far as is needed to reach it.
  void allow_load(double load);
  /// Raises all arrival rates by this share.
  void grow(double share);
};

/// Ranges for each class from how its rates vary between windows, beyond what counting explains.
Fit fit(const CallLog& log, const FitOptions& options);
Fit fit(const CountLog& log, const std::vector<double>& mean_holding, const FitOptions& options);

/// The window that a fit of this log takes by default.
Microseconds window_for(const CallLog& log);

}  // namespace holdfast
