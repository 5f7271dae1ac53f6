#include "tools/formats/logs/log_clock.hpp"

#include <fmt/format.h>

#include <array>
#include <cmath>
#include <numeric>
#include <utility>

#include "sim/traffic/random.hpp"
#include "tools/formats/text/time_text.hpp"

namespace holdfast {
namespace {

constexpr Microseconds half_hour = one_hour / 2;
/// So few calls in an hour that comes twice may lie over the other's.
constexpr std::size_t harmless_overlap = 2;

/// Of the calls that start in the `length` before `change`, where the clocks went back, moves those
/// of the second pass to their true time. Each goes to the pass nearer to the row before it.
std::size_t unfold(std::span<Call> calls, const RowOrder& order, Microseconds change,
                   Microseconds length, bool ends_are_true) {
  std::size_t moved = 0;
  for (std::size_t n = 1; n < calls.size(); ++n) {
    Call& call = order.nth(calls, n);
    const Microseconds ahead = order.key(order.nth(calls, n - 1)) - order.key(call);
    if (call.start < change - length || call.start >= change || 2 * ahead <= length) continue;
    if (ends_are_true && call.duration() > length) call = call.lasting(call.duration() - length);
    call.start += length;
    ++moved;
  }
  return moved;
}

/// Clocks go back by an hour in the small hours of a weekend, in the autumn of either hemisphere.
bool may_go_back_at(Microseconds hour) {
  const int month = std::stoi(timestamp_text(hour).substr(5, 2));
  return into_period(hour + one_hour, one_day) < 5 * one_hour &&
         into_period(hour, one_week) >= 3 * one_day &&
         ((month >= 2 && month <= 4) || (month >= 9 && month <= 11));
}

}  // namespace

Microseconds LogClock::place(const Timestamp& time) {
  if (first_ && (first_->zone_minutes.has_value() != time.zone_minutes.has_value() ||
                 first_->has_date != time.has_date)) {
    throw InvalidInput(
        "some times have a zone or a date and others none, so they cannot be put in order; write "
        "them all one way");
  }
  const Microseconds utc = time.utc();
  if (!first_ || utc < first_->utc()) first_ = time;
  any_clock_ = any_clock_ || time.has_clock;
  if (const std::pair own(utc / half_hour, time.zone_minutes.value_or(0));
      time.zone_minutes && !mixes_zones_ && std::exchange(last_offset_, own) != own)
    mixes_zones_ = offsets_.insert(own).first->second != own.second;
  return utc;
}

void LogClock::see_stamp(const Timestamp& stamp) {
  if (step_ > 1 && stamp.time % step_ != 0) step_ = std::gcd(step_, stamp.time);
  any_seconds_ = any_seconds_ || stamp.has_seconds;
}

void LogClock::unfold_zone(std::span<Call> calls, const RowOrder& order, const TimeZone& zone) {
  const auto [first, last] = std::ranges::minmax(calls, {}, &Call::start);
  SplitMix64 coin(options_.seed);
  for (TimeZone::Period period = zone.at(first.start); period.end <= last.start + one_hour;) {
    const TimeZone::Period next = zone.at(period.end);
    const Microseconds length = std::exchange(period, next).offset - next.offset;
    if (length <= 0 ||
        (order.is_kept() && unfold(calls, order, next.begin, length, !layout_.duration) > 0))
      continue;
    // The order does not tell, so each call is as likely to be of either pass.
    for (Call& call : calls) {
      if (last.start >= next.begin && call.start >= next.begin - length &&
          call.start < next.begin && coin() % 2 == 0)
        call.start += length;
    }
  }
}

void LogClock::unfold_by_order(std::span<Call> calls, const RowOrder& order) {
  std::vector<Microseconds> hours;
  std::size_t others = 0;
  for (std::size_t n = 1; n < calls.size(); ++n) {
    const Call& call = order.nth(calls, n);
    const Microseconds back = order.key(order.nth(calls, n - 1)) - order.key(call);
    const Microseconds hour = floor_to(call.start, one_hour);
    if (back <= half_hour || back > one_hour + 5 * one_minute ||
        std::ranges::count(hours, hour) > 0)
      continue;
    may_go_back_at(hour) ? hours.push_back(hour) : void(++others);
  }
  std::ranges::sort(hours);
  const auto are_near = [](Microseconds one, Microseconds next) {
    return next - one < 300 * one_day;
  };
  if (others > 2 || std::ranges::adjacent_find(hours, are_near) != hours.end()) return;
  for (const Microseconds hour : hours) {
    const Microseconds change = hour + one_hour * (1 + std::ssize(went_back_));
    for (Call& call : calls) call.start += call.start >= change ? one_hour : 0;
    unfold(calls, order, change, one_hour, false);
    went_back_.push_back(change);
    file_.note(fmt::format(
        "the rows go through the hour from {} twice, so the clocks were taken to go back there",
        timestamp_text(hour).substr(0, 16)));
  }
}

/// A log that was sorted by local time shows the repeated hour only as a crowded one.
void LogClock::doubt_crowded_hours(std::span<const Call> calls) {
  const auto [first, last] = std::ranges::minmax(calls, {}, &Call::start);
  for (Microseconds hour = floor_to(first.start, one_hour);
       hour < last.start && last.start - first.start < 3660 * one_day; hour += one_hour) {
    const Microseconds into_sunday = into_period(hour + one_day, one_week);
    if (into_sunday >= 4 * one_hour || !may_go_back_at(hour)) continue;
    for (const char* name : {"Europe/London", "Europe/Berlin", "Europe/Helsinki",
                             "America/New_York", "Australia/Sydney"}) {
      const TimeZone zone(name);
      const TimeZone::Period after = zone.at(hour + one_day);
      if (after.begin + after.offset != hour || zone.at(after.begin - 1).offset <= after.offset)
        continue;
      std::array<double, 3> counts{};
      for (const Call& call : calls) {
        if (call.start >= hour - one_hour && call.start < hour + 2 * one_hour)
          ++counts.at(static_cast<std::size_t>((call.start - hour) + one_hour) / one_hour);
      }
      const double usual = std::max(counts[0], counts[2]);
      if (counts[1] < 1.4 * usual + 3 * std::sqrt(usual + 1)) continue;
      return file_.doubts.push_back(
          {fmt::format("the hour from {} is crowded, and summer time ends then in some places",
                       timestamp_text(hour).substr(0, 16)),
           {{{{"log-zone", "UTC"}}, "the log's clock did not change"},
            {{{"zone", name}}, "it went back, as it does there, and that hour came twice"}}});
    }
  }
}

/// A file that is sorted by something else first, such as the user, looks the same.
void LogClock::join_restarts(std::span<Call> calls, const RowOrder& order) {
  constexpr std::size_t fewest_rows = 5;
  std::vector<std::size_t> restarts;
  Microseconds latest = order.key(order.nth(calls, 0));
  const Microseconds origin = std::ranges::min(calls, {}, &Call::start).start;
  for (std::size_t n = 1, since = 0; n < calls.size(); ++n) {
    const Microseconds key = order.key(order.nth(calls, n));
    // One row that is out of place is no new run.
    const Microseconds next = order.key(order.nth(calls, std::min(n + 2, calls.size() - 1)));
    if (n >= since + fewest_rows && 2 * (std::max(key, next) - origin) < latest - origin) {
      restarts.push_back(since = n);
      latest = key;
    }
    latest = std::max(latest, key);
  }
  if (restarts.empty() || options_.restarts == LogOptions::Restarts::together) return;
  const Microseconds round = has_dates() ? std::max<Microseconds>(step_, 1) : one_day;
  Microseconds shift = 0, busy_until = origin;
  for (std::size_t n = 0, run = 0; n < calls.size(); ++n) {
    Call& call = order.nth(calls, n);
    if (run < restarts.size() && n == restarts[run] && ++run > 0)
      shift = has_dates() ? floor_to(busy_until - origin + round, round) : shift + one_day;
    call.start += shift;
    busy_until = std::max(busy_until, call.end());
  }
  if (options_.restarts == LogOptions::Restarts::apart) return;
  const std::string cause =
      fmt::format("the log's clock seems to restart {} time(s)", restarts.size());
  file_.note(cause + ", and each stretch was taken to follow the last");
  file_.doubts.push_back({cause,
                          {{{{"restarts", "apart"}}, "each stretch follows the last"},
                           {{{"restarts", "together"}}, "all ran at once, on one clock"}}});
}

void LogClock::straighten(std::span<Call> calls) {
  const RowOrder order(calls);
  const std::optional<TimeZone>& zone = options_.log_zone ? options_.log_zone : options_.zone;
  if (first_->zone_is_assumed && zone) return unfold_zone(calls, order, *zone);
  if (first_->zone_minutes || first_->is_since_1970 || layout_.origin != 0) return;
  const bool is_calendar = has_dates() && first_->time > 3650 * one_day;
  if (order.is_kept()) is_calendar ? unfold_by_order(calls, order) : join_restarts(calls, order);
  if (is_calendar && went_back_.empty() && any_clock_) doubt_crowded_hours(calls);
}

std::vector<WallClock::Stretch> LogClock::stretches(Microseconds first, Microseconds last) {
  const std::optional<TimeZone>& zone = options_.zone ? options_.zone : layout_.zone;
  const bool is_absolute = first_->zone_minutes || first_->is_since_1970;
  std::vector<WallClock::Stretch> all;
  if (zone && is_absolute) {
    for (Microseconds time = first; time <= last; time = zone->at(time).end)
      all.push_back({time, zone->at(time).offset});
    return all;
  }
  all.push_back({first, first_->time - first_->utc()});
  for (const Microseconds change : went_back_)
    all.push_back({change, all.back().offset - one_hour});
  for (const auto& [half, minutes] : offsets_) {
    if (minutes * one_minute != all.back().offset)
      all.push_back({half * half_hour, minutes * one_minute});
  }
  // Rows from several places are shown on the clock of the first.
  for (std::size_t i = 1; i < all.size() && went_back_.empty(); ++i) {
    if (mixes_zones_ || std::abs(all[i].offset - all[0].offset) > one_hour ||
        (i > 1 && all[i].begin - all[i - 1].begin < 25 * one_day))
      all.resize(1);
  }
  if (is_absolute && options_.counts_hours && all.size() == 1 && all[0].offset == 0)
    file_.note(
        "the times are UTC, and so are the hours that were counted; --zone NAME counts them in "
        "another zone");
  return all;
}

/// Where the clocks go back, the calls of two hours would overlap. If there are any to speak of,
/// either one of those hours or the hour of the day must be given up.
WallClock LogClock::wall_clock(Microseconds first, Microseconds last,
                               const std::function<std::size_t(Microseconds)>& rows_before) {
  std::vector<WallClock::Stretch> all = stretches(first, last);
  const auto rows_in = [&](Microseconds from, Microseconds to) {
    return rows_before(to) - rows_before(from);
  };
  std::map<Microseconds, std::size_t> by_offset;
  for (std::size_t i = 0; i < all.size(); ++i) {
    const Microseconds begin = all[i].begin, back = i == 0 ? 0 : all[i - 1].offset - all[i].offset;
    by_offset[all[i].offset] += rows_in(begin, i + 1 < all.size() ? all[i + 1].begin : last + 1);
    if (back > 0 && std::min(rows_in(begin - back, begin), rows_in(begin, begin + back)) >
                        (layout_.has_counts() ? 0 : harmless_overlap))
      all[i].repeats = back;
  }
  WallClock clock(all);
  if (!clock.leaves_any_out() || options_.counts_hours) return clock;
  const auto [offset, rows] =
      *std::ranges::max_element(by_offset, {}, [](const auto& own) { return own.second; });
  file_.note(fmt::format(
      "the clocks go back while calls come, so the times of {} row(s) are shown an hour off. With "
      "--hours or --timetable, each counts in its own hour",
      rows_before(last + 1) - rows));
  return WallClock({{first, offset}});
}

}  // namespace holdfast
