#include "tools/formats/logs/time_columns.hpp"

#include <fmt/format.h>
#include <algorithm>
#include <span>
#include <tuple>
#include <utility>
#include "tools/formats/logs/interval_columns.hpp"
#include "tools/formats/logs/log_doubts.hpp"
#include "tools/formats/logs/sampled_times.hpp"
#include "tools/formats/text/csv.hpp"
#include "tools/formats/text/text.hpp"

namespace holdfast {
namespace {

using namespace column_names;

constexpr std::string_view start_words =
    " start started begin began arrival arrived created made opened submit submitted received in "
    "pickup entry entered admitted admission ";
constexpr std::string_view year_words = " year yr yyyy yy ";

class TimeColumns {
 public:
  TimeColumns(const Columns& columns, const LogOptions& options, LogLayout& layout)
      : columns_(columns), options_(options), layout_(layout), sample_(columns, options) {}

  void find() {
    follow_flags();
    const bool has_length = layout_.duration || layout_.has_counts() || !layout_.end.empty();
    if (layout_.start.empty() && (!layout_.duration || layout_.end.empty())) find_start();
    find_intervals(columns_, options_, layout_);
    if (!layout_.has_counts() && (!has_length || layout_.start.empty())) find_length();
    if (layout_.has_counts()) {
      // An interval's stamp only shifts it.
      if (layout_.start.empty()) layout_.start = layout_.end;
      layout_.end.clear();
      find_handle_time(columns_, options_, layout_);
    } else if (options_.duration_is_total) {
      columns_.fail("--total-duration is for counts, and these are single calls; use --duration");
    } else if (layout_.kind.empty() && layout_.duration && layout_.added.empty() &&
               layout_.start.size() == 1) {
      check_against_end();
    }
    layout_.may_be_end = layout_.may_be_end && layout_.duration && !layout_.has_counts() &&
                         !layout_.duration_is_whole && !layout_.start.empty();
    doubt_calls(columns_, options_, layout_);
    doubt_talk_time();
    // With all three, the duration is the finer measure.
    if (layout_.duration && !layout_.start.empty()) layout_.end.clear();
    for (const std::vector<std::size_t>* parts : {&layout_.start, &layout_.end}) {
      if (parts->size() >= 3 && parts->front() < layout_.header.size() &&
          has_word(layout_.header[parts->front()], year_words))
        layout_.years.push_back(parts->front());
    }
  }

 private:
  void follow_flags();
  void find_start();
  bool find_start_by_name();
  void find_length();
  void find_lone_number();
  void check_against_end();
  void doubt_talk_time();
  std::vector<std::size_t> with_date(std::size_t time) const;
  std::vector<std::size_t> in_parts(std::string_view flag, const std::string& given) const;
  std::vector<std::size_t> ending_in(std::string_view words) const;
  bool sounds_like_an_end(std::size_t column) const {
    return column < layout_.header.size() &&
           (has_word(layout_.header[column], end_words) || is_among(layout_.header[column], ends));
  }
  std::string choices() const;
  std::optional<std::size_t> lone_length() const;
  void note_roles() {
    layout_.role_notes.push_back(
        fmt::format("column {} was taken as the start and {} as the end, which is always the later",
                    layout_.column_name(layout_.start[0]), layout_.column_name(layout_.end[0])));
  }

  const Columns& columns_;
  const LogOptions& options_;
  LogLayout& layout_;
  SampledTimes sample_;
};

/// The likely ones first, since a long list is cut short.
std::string TimeColumns::choices() const {
  std::vector<std::string> names;
  for (const std::size_t column : sample_.dated()) names.push_back(layout_.column_name(column));
  if (names.size() > 1)
    return fmt::format("times stand in columns {}; {}", listed(names, "and"), columns_.choices());
  const bool names_times = std::ranges::any_of(
      layout_.header, [](const std::string& name) { return has_word(name, " time "); });
  return columns_.choices() + (names.empty() && layout_.start.empty() && names_times
                                   ? ". For times that count from any origin, add --time-unit"
                                   : "");
}

/// The only column of numbers that is called a duration, or a time with a unit.
std::optional<std::size_t> TimeColumns::lone_length() const {
  std::vector<std::size_t> found = columns_.where(is_numeric);
  std::erase_if(found, [&](std::size_t i) {
    if (i >= layout_.header.size() || std::ranges::count(layout_.start, i) > 0) return true;
    const std::string& name = layout_.header[i];
    return has_word(name, wait_words) || has_word(name, " limit queue timeout idle ring since ") ||
           !(has_word(name, " duration ") || (has_word(name, " time ") && split_unit(name).second));
  });
  return found.size() == 1 ? std::optional(found[0]) : std::nullopt;
}

/// A column of times of day goes with the column of dates, if there is one.
std::vector<std::size_t> TimeColumns::with_date(std::size_t time) const {
  const auto clocks = columns_.where([](std::string_view cell) { return cell.find(':') <= 2; });
  if (std::ranges::count(clocks, time) == 0) return {time};
  if (const auto date = columns_.usual("", {dates}); date && date != time) return {*date, time};
  std::vector<std::size_t> days = sample_.dated();
  const auto others = columns_.where([](std::string_view cell) {
    return cell.find(':') != npos || (cell.size() > 8 && plain_number(cell));
  });
  std::erase_if(days, [&](std::size_t i) { return std::ranges::count(others, i) > 0; });
  if (days.size() > 1)
    std::erase_if(days,
                  [&](std::size_t i) { return sounds_like_an_end(i) != sounds_like_an_end(time); });
  if (days.size() > 1)
    columns_.fail(
        fmt::format("column {} has times of day, and several have dates; name both, as in --start "
                    "DATE+TIME: {}",
                    layout_.column_name(time), choices()));
  return days.empty() ? std::vector{time} : std::vector{days[0], time};
}

std::vector<std::size_t> TimeColumns::ending_in(std::string_view words) const {
  std::vector<std::size_t> found;
  for (std::size_t i = 0; i < layout_.header.size(); ++i) {
    const std::string name = folded(layout_.header[i]);
    if (name.ends_with(words) &&
        (name == words || has_word(layout_.header[i], fmt::format(" {} ", words)) ||
         words.size() > 5) &&
        (words == "dayofmonth" || !name.ends_with("of" + std::string(words))))
      found.push_back(i);
  }
  return found;
}

/// Names tell the order of a date's parts, where their values might not.
std::vector<std::size_t> TimeColumns::in_parts(std::string_view flag,
                                               const std::string& given) const {
  std::vector<std::size_t> parts = columns_.joined(flag, given);
  if (parts.size() < 3 || !options_.time_format.empty()) return parts;
  const auto rank = [&](std::size_t column) {
    const std::string name = column < layout_.header.size() ? layout_.header[column] : "";
    return has_word(name, " day dd ")         ? 2
           : has_word(name, " month mon mm ") ? 1
           : has_word(name, year_words)       ? 0
                                              : 4;
  };
  const std::span date = std::span(parts).first(3);
  if (rank(date[0]) + rank(date[1]) + rank(date[2]) == 3) std::ranges::stable_sort(date, {}, rank);
  return parts;
}

void TimeColumns::follow_flags() {
  const bool has_count = !options_.count.empty() && options_.count != "none";
  if (!options_.count.empty()) layout_.count.clear();
  if (has_count) layout_.count = columns_.joined("--count", options_.count);
  const bool keeps_duration = has_count && options_.duration.empty() && layout_.handled;
  if (!keeps_duration && (has_count || !options_.end.empty() || !options_.duration.empty())) {
    const bool keeps_end = layout_.start.empty() && options_.start.empty() && !has_count;
    const std::optional<std::size_t> own_duration = std::exchange(layout_.duration, {});
    layout_.added.clear();
    layout_.duration_is_total = options_.duration_is_total;
    // The layout's wait was measured against its own length.
    if (!keeps_end) layout_.wait.reset();
    if (!keeps_end && !has_count) layout_.end.clear();
    if (!options_.end.empty()) layout_.end = in_parts("--end", options_.end);
    if (!options_.duration.empty())
      layout_.set_duration(columns_.joined("--duration", options_.duration));
    const bool ends_at_stamp = !options_.end.empty() && layout_.end == layout_.start;
    if (ends_at_stamp && !layout_.duration) layout_.duration = own_duration;
    if (layout_.duration && !options_.end.empty()) {
      layout_.start.clear();
      if (layout_.end.size() == 1) layout_.end = with_date(layout_.end[0]);
    }
  }
  if (options_.start.empty()) return;
  layout_.may_be_end = false;
  layout_.start = in_parts("--start", options_.start);
  if (layout_.start.size() == 1) layout_.start = with_date(layout_.start[0]);
}

bool TimeColumns::find_start_by_name() {
  const std::optional<std::size_t> named =
      columns_.usual("--start", {starts, times, other_starts, intervals});
  if (!named || layout_.end == std::vector{*named}) return false;
  // A name may stand over the hour alone, with the true times beside it.
  const auto is_small = [](std::string_view cell) {
    return cell.size() <= 2 && plain_number(cell).has_value();
  };
  if (!options_.time_unit && options_.time_format.empty() &&
      std::ranges::count(columns_.where(is_small), *named) > 0 &&
      !columns_.where(is_full_timestamp).empty())
    return false;
  if (is_among(layout_.header[*named], intervals) && !is_among(layout_.header[*named], starts) &&
      std::ranges::count(
          columns_.where([](std::string_view cell) { return cell.find(':') != npos; }), *named) ==
          0)
    return false;
  layout_.start = with_date(*named);
  // A record of a call is often created when the call ends.
  layout_.may_be_end =
      is_among(layout_.header[*named], times) || is_among(layout_.header[*named], " createdat ");
  const auto time = columns_.usual("", {times});
  if (time && is_among(layout_.header[*named], dates) && with_date(*time).size() == 2)
    layout_.start = with_date(*time);
  return true;
}

void TimeColumns::find_start() {
  if (find_start_by_name()) return;
  std::vector<std::size_t> stamps = columns_.where(is_full_timestamp);
  std::vector<std::size_t> dated = sample_.dated();
  // Minutes in microseconds have as many digits as a time since 1970.
  const auto length = columns_.usual("", {durations, other_lengths});
  for (auto* list : {&stamps, &dated})
    std::erase_if(*list, [&](std::size_t i) {
      return i == length || std::ranges::count(layout_.end, i) > 0;
    });
  for (const std::vector<std::size_t>& pair : {stamps, dated}) {
    if (pair.size() != 2 || !layout_.end.empty()) continue;
    const bool is_reversed = sample_.are_in_order(pair[1], pair[0]);
    if (!is_reversed && !sample_.are_in_order(pair[0], pair[1])) continue;
    layout_.start = {pair[is_reversed ? 1 : 0]};
    layout_.end = {pair[is_reversed ? 0 : 1]};
    return note_roles();
  }
  if (stamps.size() != 1 && dated.size() == 1 && sounds_like_an_end(dated[0])) stamps = dated;
  if (stamps.size() == 1) {
    (sounds_like_an_end(stamps[0]) && layout_.end.empty() ? layout_.end : layout_.start) = stamps;
    layout_.may_be_end =
        stamps[0] >= layout_.header.size() || !has_word(layout_.header[stamps[0]], start_words);
    return;
  }
  const std::vector<std::size_t> years = ending_in("year"), months = ending_in("month");
  const std::vector<std::size_t> days =
      ending_in("dayofmonth").empty() ? ending_in("day") : ending_in("dayofmonth");
  if (stamps.empty() && years.size() == 1 && months.size() == 1 && days.size() == 1) {
    layout_.start = {years[0], months[0], days[0]};
    for (const std::string_view part : {"hour", "minute"}) {
      if (ending_in(part).size() != 1) break;
      layout_.start.push_back(ending_in(part)[0]);
    }
    return;
  }
  const std::optional<std::size_t> date = columns_.usual("", {dates});
  if (date && stamps.empty()) return layout_.start.push_back(*date);
  // An end that was named may go with a duration.
  if (!layout_.end.empty() && stamps.empty()) return;
  columns_.fail(
      "cannot tell which column holds each call's start; name it with --start COL, or --start "
      "DATE+TIME: " +
      choices());
}

void TimeColumns::find_length() {
  if (!layout_.duration)
    layout_.duration =
        columns_.usual("--duration", {durations, handle_times, lengths, other_lengths});
  // Counts and calls of one given length are only shifted by their stamp.
  const bool is_only_stamp = layout_.start.empty() && !layout_.duration && options_.end.empty();
  if (is_only_stamp && options_.mean_holdings) std::swap(layout_.start, layout_.end);
  if (layout_.start.empty()) {
    if (!layout_.duration)
      columns_.fail(
          fmt::format("column {} holds each call's end, and nothing tells its start; name a column "
                      "with --start or --duration: {}",
                      layout_.column_name(layout_.end.back()), columns_.choices()));
    if (!options_.end.empty() || !layout_.kind.empty()) return;
    return layout_.notes.push_back(fmt::format(
        "column {} was taken as each call's end; if it is the start, name it with --start",
        layout_.column_name(layout_.end.back())));
  }
  if (layout_.duration || !layout_.end.empty()) return;
  if (const auto end = columns_.usual("--end", {ends}); end && !layout_.has_a_role(*end)) {
    layout_.end = {*end};
    const auto date = columns_.usual("", {" enddate stopdate "});
    if (date && layout_.start.size() == 2) layout_.end = {*date, *end};
    return;
  }
  if (options_.mean_holdings) return;
  std::vector<std::size_t> later = sample_.dated();
  std::erase_if(later, [&](std::size_t i) {
    return layout_.start.size() != 1 || !sample_.are_in_order(layout_.start[0], i);
  });
  if (later.size() > 1) std::erase_if(later, [&](std::size_t i) { return !sounds_like_an_end(i); });
  if (const auto length = later.size() != 1 ? lone_length() : std::nullopt) {
    layout_.duration = length;
    return layout_.role_notes.push_back(
        fmt::format("column {} was taken as the duration", layout_.column_name(*length)));
  }
  if (later.size() != 1) return find_lone_number();
  layout_.end = later;
  note_roles();
}

/// Without names, only a lone number beside the start is sure to be the duration.
void TimeColumns::find_lone_number() {
  std::vector<std::size_t> numbers = columns_.where(is_numeric);
  std::erase_if(numbers, [&](std::size_t i) { return std::ranges::count(layout_.start, i) > 0; });
  if (!layout_.header.empty() || numbers.size() != 1 || layout_.width > 3 ||
      std::ranges::count(columns_.where(is_full_timestamp), numbers[0]) > 0) {
    columns_.fail(
        "cannot tell how long each call lasts; give --mean-holding, or name a column with "
        "--duration, --end or, for counts per interval, --count: " +
        choices());
  }
  layout_.duration = numbers[0];
  layout_.role_notes.push_back(fmt::format("column {} was taken as the duration", numbers[0] + 1));
}

/// A column that is merely called a time may be the end, and another the start.
void TimeColumns::check_against_end() {
  const std::size_t start = layout_.start[0];
  const std::size_t duration = layout_.duration.value_or(0);
  std::optional<std::size_t> end =
      layout_.end.size() == 1 ? std::optional(layout_.end[0]) : std::nullopt;
  for (const std::size_t other : sample_.dated()) {
    if (other == start || other == duration) continue;
    if (sample_.are_in_order(start, other) &&
        sample_.disagreement(start, other, duration).is_slight()) {
      layout_.duration_is_whole = true;
      layout_.duration_is_difference = sample_.disagreement(start, other, duration).is_none();
      if (options_.duration.empty()) layout_.other_end = {other};
      return;
    }
    if (options_.start.empty() && sample_.are_in_order(other, start) &&
        start < layout_.header.size() && is_among(layout_.header[start], times) &&
        sample_.disagreement(other, start, duration).is_slight()) {
      std::tie(layout_.start, layout_.end) = std::pair(std::vector{other}, std::vector{start});
      layout_.duration_is_whole = true;
      return note_roles();
    }
    if (!end && sounds_like_an_end(other)) end = other;
  }
  if (!end) return;
  const auto found = sample_.disagreement(start, *end, duration);
  if (options_.duration.empty()) layout_.other_end = {*end};
  layout_.duration_is_difference = found.is_none();
  if (found.is_slight() || found.rows < 2) return;
  layout_.duration_unit = sample_.fitting_unit(start, *end, duration);
  layout_.duration_is_whole = layout_.duration_unit.has_value();
  if (layout_.duration_is_whole || !options_.duration.empty()) return;
  layout_.doubts.push_back(
      doubt_of_length(fmt::format("{} of the first {} rows", found.off, found.rows), layout_));
  layout_.other_end.clear();
}

/// An agent is busy while the caller is on hold, and with the work after the call. A line is not.
void TimeColumns::doubt_talk_time() {
  const std::vector<std::string>& header = layout_.header;
  const std::size_t talk = layout_.duration.value_or(npos);
  if (!options_.duration.empty() || !layout_.kind.empty() || talk >= header.size() ||
      !has_word(header[talk], " talk talktime acd "))
    return;
  std::vector<std::size_t> parts{talk};
  for (const std::size_t i : columns_.where(is_numeric)) {
    if (i < header.size() && !layout_.has_a_role(i) &&
        has_word(header[i], " hold holdtime acw wrap wrapup wraptime ") &&
        !has_word(header[i], " calls count max longest ") &&
        split_unit(header[i]).second == split_unit(header[talk]).second)
      parts.push_back(i);
  }
  if (parts.size() == 1) return;
  const std::string flag = layout_.duration_is_total ? "total-duration" : "duration";
  // A doubt about that column is answered by the same flags, so one question must hold both.
  if (layout_.doubts.empty() || layout_.doubts.back().ways[0].flags[0].first != "duration")
    layout_.doubts.push_back(
        {fmt::format("column {} leaves out the time in {}", layout_.column_name(talk),
                     layout_.column_name(parts[1])),
         {{{{flag, layout_.flag_value({talk})}}, "a call lasts as long as its talk"}}});
  std::vector<Doubt::Way>& ways = layout_.doubts.back().ways;
  for (Doubt::Way way : std::vector(ways)) {
    if (way.flags.size() > 1) continue;
    way.flags[0].second = layout_.flag_value(parts);
    way.meaning += ", with the other times added, as for an agent";
    ways.push_back(std::move(way));
  }
}

}  // namespace

void find_times(const Columns& columns, const LogOptions& options, LogLayout& layout) {
  TimeColumns(columns, options, layout).find();
}

}  // namespace holdfast
