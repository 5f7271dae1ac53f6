#include "sim/engine/single_precision.hpp"

#include <algorithm>

#include "sim/engine/lane_rows.hpp"

namespace holdfast {

/// A 32-bit lane picks events on a grid of 2²³ points, and counts exactly only to 2²⁴.
bool floats_suffice(const Link& bounds, const Traffic& traffic, double resolution) {
  const double total = busiest_rate(bounds);
  double slowest = total;
  const auto consider = [&](double rate) {
    slowest = rate > 0 ? std::min(slowest, rate) : slowest;
  };
  double least_load = 0;
  for (const CallClass& calls : bounds.classes)
    least_load += calls.size * calls.load_at(calls.arrival_rate.low, calls.holding_rate.high);
  // An error of δ in a rate of departures moves the calls in service by δ/μ, which counts against
  // the units in use. A policy is taken to use a quarter of those that it could.
  const double in_use = std::min<double>(least_load, bounds.capacity) / 4;
  for (const CallClass& calls : bounds.classes) {
    consider(calls.arrival_rate.low);
    consider(calls.arrival_rate.high);
    consider(calls.holding_rate.low * std::max(1.0, in_use / calls.size));
    consider(calls.patience().low);
    consider(calls.patience().high);
    if (calls.sources > 1 << 23) return false;
    if (calls.retry)
      consider(calls.retry->rate.low /
               calls.retry->stretch_after(calls.retry->attempts.value_or(2) - 1));
  }
  if (const auto* timetable = std::get_if<Timetable>(&traffic)) {
    for (const auto& row : timetable->arrival) std::ranges::for_each(row, consider);
  }
  if (const auto* phases = std::get_if<Phases>(&traffic)) {
    for (const LinkRates& phase : phases->rates) {
      std::ranges::for_each(phase.arrival, consider);
      std::ranges::for_each(phase.patience, consider);
    }
  }
  return 0x1p-23 * total <= resolution * slowest &&
         bounds.capacity < (1 << (bounds.has_queues() ? 21 : 23)) && resolution >= 2e-6 &&
         slowest > 1e-20 && total < 1e20;
}

/// A float tells times apart to 2⁻²⁴ of a block's length. That counts against the length of a call,
/// which is the load times the gap between two.
bool floats_tell_times(const Link& bounds, double resolution) {
  double arrivals = 0, load = 0;
  for (const CallClass& calls : bounds.classes) {
    arrivals += calls.arrival_rate.high;
    load += calls.arrival_rate.high / calls.holding_rate.low;
  }
  return arrivals > 1e-15 && arrivals < 1e15 &&
         0x1p-25 * block_length <= resolution * std::min(load, 2.0);
}

}  // namespace holdfast
