#pragma once

#include <cmath>
#include <cstdint>

namespace holdfast {

/// Logs count time in whole numbers, so that a call that ends as another starts is seen to.
using Microseconds = std::int64_t;

inline constexpr Microseconds one_second = 1'000'000;
inline constexpr Microseconds one_minute = 60 * one_second;
inline constexpr Microseconds one_hour = 60 * one_minute;
inline constexpr Microseconds one_day = 24 * one_hour;
inline constexpr Microseconds one_week = 7 * one_day;

constexpr double seconds_of(Microseconds time) { return static_cast<double>(time) / one_second; }

inline Microseconds microseconds(double seconds) { return std::llround(seconds * one_second); }

/// The start of the stretch of this length that holds the time, counting from 1970.
constexpr Microseconds floor_to(Microseconds time, Microseconds length) {
  return time - (time % length + length) % length;
}

/// Periods start at a Monday's midnight. 1970 began on a Thursday.
constexpr Microseconds into_period(Microseconds time, Microseconds period) {
  return time + 3 * one_day - floor_to(time + 3 * one_day, period);
}

}  // namespace holdfast
