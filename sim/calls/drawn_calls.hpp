#pragma once

#include "sim/calls/forecast.hpp"
#include "sim/traffic/holding_law.hpp"
#include "sim/traffic/random.hpp"

namespace holdfast {

/// Makes logs where there is none to replay. Calls start at random within their slots or intervals.
class CallDrawer {
 public:
  /// `laws` is per class, or empty for all exponential.
  CallDrawer(std::vector<std::string> classes, const std::vector<HoldingLaw>& laws, StreamKey key);

  /// So many periods of a forecast from a Monday's midnight, with factors of a gamma law on the
  /// rates of each period, day and slot. Each slot lasts only this `share` of its length.
  CallLog periods(const Forecast& forecast, std::size_t count, double share);
  /// The calls that were counted. Those whose row has no holding time get their class's mean.
  CallLog counted(const CountLog& counts, const std::vector<double>& mean_holding);

 private:
  double factor(double variance);
  void add(std::int64_t count, std::size_t k, Microseconds from, Microseconds length,
           double holding, CallLog& log);

  std::vector<std::string> classes_;
  std::vector<HoldingLaw> laws_;
  Xoshiro256 random_;
};

/// The rows of a timetable, so many times over and each this share as long, as one period.
Timetable unrolled(const Timetable& timetable, std::size_t count, double share);

}  // namespace holdfast
