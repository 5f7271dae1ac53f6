#pragma once

#include <map>

#include "tools/formats/logs/log_file.hpp"
#include "tools/formats/logs/row_order.hpp"

namespace holdfast {

/// What to add to times that are in true order, for them to read as the log's clock did.
class WallClock {
 public:
  struct Stretch {
    Microseconds begin = 0, offset = 0;
    Microseconds repeats = 0;  ///< so much of its start shows times that were shown before
  };
  explicit WallClock(std::vector<Stretch> stretches) : stretches_(std::move(stretches)) {}

  Microseconds reading(Microseconds time) const { return time + at(time).offset; }
  /// Whether a row then would overlap earlier ones, and must be left out.
  bool is_repeated(Microseconds time) const {
    return at(time).repeats > 0 && time < at(time).begin + at(time).repeats;
  }
  bool leaves_any_out() const {
    return std::ranges::count(stretches_, 0, &Stretch::repeats) < std::ssize(stretches_);
  }

 private:
  const Stretch& at(Microseconds time) const {
    return *(std::ranges::upper_bound(stretches_.begin() + 1, stretches_.end(), time, {},
                                      &Stretch::begin) -
             1);
  }

  std::vector<Stretch> stretches_;
};

/// Puts a log's times in true order, through zones, changes of the clock and restarts.
class LogClock {
 public:
  /// Keeps references to all. Its notes and doubts go to `file`.
  LogClock(const LogOptions& options, const LogLayout& layout, LogFile& file)
      : options_(options), layout_(layout), file_(file) {}

  /// In UTC, where the zone is known. Throws InvalidInput if it does not go with the earlier ones.
  Microseconds place(const Timestamp& time);
  /// For the step of the clock.
  void see_stamp(const Timestamp& stamp);

  // The rest need a time to have been placed.
  bool has_dates() const { return first_->has_date; }
  bool has_clock() const { return any_clock_; }
  /// The greatest of which all stamps are multiples, up to a day.
  Microseconds step() const { return step_; }
  bool shows_seconds() const { return any_seconds_; }

  /// For calls in the order of their rows.
  void straighten(std::span<Call> calls);
  /// `rows_before` counts the rows that start before a time.
  WallClock wall_clock(Microseconds first, Microseconds last,
                       const std::function<std::size_t(Microseconds)>& rows_before);

 private:
  void unfold_zone(std::span<Call> calls, const RowOrder& order, const TimeZone& zone);
  void unfold_by_order(std::span<Call> calls, const RowOrder& order);
  void doubt_crowded_hours(std::span<const Call> calls);
  void join_restarts(std::span<Call> calls, const RowOrder& order);
  std::vector<WallClock::Stretch> stretches(Microseconds first, Microseconds last);

  const LogOptions& options_;
  const LogLayout& layout_;
  LogFile& file_;
  std::optional<Timestamp> first_;       // the earliest
  std::map<Microseconds, int> offsets_;  // the minutes that were written, by the half hour
  std::pair<Microseconds, int> last_offset_;
  std::vector<Microseconds> went_back_;  // when, by the order of the rows
  Microseconds step_ = one_day;
  bool mixes_zones_ = false, any_clock_ = false, any_seconds_ = false;
};

}  // namespace holdfast
