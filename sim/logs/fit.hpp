#pragma once

#include "sim/logs/windows.hpp"
#include "sim/traffic/regime.hpp"

namespace holdfast {

struct FitOptions {
  WindowOptions windows = {};
  double coverage = 0.95;  ///< the share of windows whose true rate a range should hold
};

struct ClassFit {
  std::string name;
  double calls = 0;                  ///< in the whole log
  double mean_holding = 0;           ///< likewise
  std::optional<double> holding_cv;  ///< likewise; absent for counts
  double mean_arrival_rate = 0;      ///< over the open windows
  Range arrival_rate;
  Range holding_time;
  double busy_hour_load = 0;  ///< erlangs

  double offered_load() const { return mean_arrival_rate * mean_holding; }
};

struct Fit {
  std::vector<ClassFit> classes;
  Microseconds first = 0, last = 0;  ///< starts
  std::size_t windows = 0;
  double open_seconds = 0;
  double idle_seconds = 0;
  std::optional<double> dispersion;
  Microseconds busy_hour = 0;  ///< from midnight: the hour with the most load on an average day
  Timetable day;               ///< mean rates by time of day; empty if windows do not divide a day
};

/// Ranges for each class from how its rates vary between windows, beyond what counting explains.
Fit fit(const CallLog& log, const FitOptions& options);
Fit fit(const CountLog& log, const std::vector<double>& mean_holding, const FitOptions& options);

/// The least capacity at which admit-all blocks no class more than `blocking`, by the recursion of
/// Kaufman and Roberts. `loads` are in erlangs.
int capacity_for(const std::vector<double>& loads, const std::vector<int>& sizes, double blocking);

}  // namespace holdfast
