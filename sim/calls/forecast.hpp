#pragma once

#include "sim/calls/slot_counts.hpp"
#include "sim/calls/trend.hpp"
#include "sim/traffic/regime.hpp"

namespace holdfast {

/// What a log says of each slot of the periods to come.
struct Forecast {
  Timetable timetable;  ///< the mean rates
  /// Like its rates: each slot's own mean over the log, at the same level, with nothing shared or
  /// cut.
  std::vector<std::vector<double>> plain_rates;
  std::vector<std::vector<double>> holding;  ///< per slot and class: the mean, in seconds
  Variation variation;
  std::vector<double> doubts;       ///< per slot: the variance of its rate's relative error
  std::vector<std::size_t> groups;  ///< per weekday, from Monday; see alike_weekdays()
  std::size_t surges = 0;           ///< windows that were far above the same slot's others
  std::size_t quiet_days = 0;       ///< that were left out
  double level = 1;                 ///< of the traffic that it is for, over the log's mean

  /// Of the factor by which a slot's true load on some day differs from its forecast.
  double variance(std::size_t slot) const;
  void grow(double share);
};

void raise_rates(std::vector<std::vector<double>>& rows, double share);

/// `plain` is timetable_of() the windows, and must have rows. Under a trend, the forecast is for
/// the level of the log's recent part.
Forecast forecast_of(const Windows& windows, const Timetable& plain,
                     const std::vector<double>& mean_holding, const Trend& trend);

}  // namespace holdfast
