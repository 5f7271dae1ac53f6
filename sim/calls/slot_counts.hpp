#pragma once

#include <span>

#include "sim/calls/windows.hpp"

namespace holdfast {

/// What one window of a log shows of a slot.
struct SlotCount {
  Microseconds start = 0;
  std::size_t slot = 0;
  std::size_t weekday = 0;  ///< 0 for all, if the period is a day
  Microseconds time_of_day = 0;
  double seconds = 0;  ///< observed, and weighted by the level of the traffic at that time
  double calls = 0;
};

/// How far the rates vary beyond what counting explains, as variances of factors with mean 1.
struct Variation {
  double by_day = 0;   ///< common to all the slots of a day
  double by_slot = 0;  ///< beyond that
  double days = 0;     ///< that were seen
  double by_week = 0;  ///< the part of `by_day` that is common to all the days of a week

  /// Of the log's own level, as a measure of the long run's.
  double of_level() const { return (by_day + 6 * by_week) / days; }
};

/// Each weekday's group: the first weekday whose calls spread over the day as its own do.
std::vector<std::size_t> alike_weekdays(std::span<const SlotCount> counts);

Variation variation_of(std::span<const SlotCount> counts, const std::vector<std::size_t>& groups);

/// The starts of the days that were far quieter than the same slots usually are, as holidays are.
/// They say nothing of how busy a day can be.
std::vector<Microseconds> quiet_days(std::span<const SlotCount> counts);

/// Each count, cut to what the same slot's other days could reach once in a thousand times.
std::vector<SlotCount> without_surges(std::vector<SlotCount> counts, const Variation& variation);

/// A value, and the variance of its error as a share of its square.
struct Doubted {
  double value = 0, doubt = 0;
};

/// Ratios that are measured with such errors, each drawn towards 1 as far as its error outweighs
/// their true spread (James and Stein). None moves by more than two errors (Efron and Morris), so
/// a sharp peak that recurs is kept.
std::vector<Doubted> drawn_together(std::vector<Doubted> ratios);

/// Per slot, in calls per second: its weekday's level times its group's daily shape, and as much
/// of its own as chance does not explain. It is 0 for a slot with no count.
std::vector<Doubted> slot_rates(std::span<const SlotCount> counts, std::size_t slots,
                                const std::vector<std::size_t>& groups, const Variation& variation);

}  // namespace holdfast
