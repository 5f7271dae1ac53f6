#include "tools/formats/logs/interval_columns.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <map>
#include <set>

#include "tools/formats/text/units.hpp"

namespace holdfast {
namespace {

using namespace column_names;

constexpr std::string_view offered_words =
    " offered offer presented received queued incoming inbound arrivals arrived entered nco ";
constexpr std::string_view count_words =
    " calls contacts count volume requests interactions tickets chats sessions hits total rate rps "
    "qps rpm increase ";
constexpr std::string_view handled_words = " handled answered answer acd ";
constexpr std::string_view abandoned_words = " abandoned abandon abandons aban ";
constexpr std::string_view mean_words = " average avg mean aht ";
/// A column with one of these in its name counts no calls.
constexpr std::string_view measure_words =
    " average avg mean aht time duration length wait percent pct level id max min speed within in "
    "agents staff bytes retry retries ";

std::optional<Microseconds> time_in(std::string_view cell) {
  try {
    return parse_timestamp(cell, DateOrder::day_first).time;
  } catch (const InvalidInput&) {
    return std::nullopt;
  }
}

template <class Key>
std::pair<Key, int> commonest(const std::map<Key, int>& votes) {
  return votes.empty() ? std::pair(Key(), 0)
                       : std::pair<Key, int>(*std::ranges::max_element(
                             votes, {}, [](const auto& own) { return own.second; }));
}

/// An offset from UTC looks the same, but it does not move with the time before it.
bool are_ranges(const Columns& columns, std::size_t column) {
  std::map<Microseconds, int> lengths;
  std::set<std::string_view> rests;
  int rows = 0;
  for (const SampleRow& row : columns.rows) {
    if (!columns.is_a_record(row)) continue;
    ++rows;
    const std::string_view cell = row.cell(column), first = start_of_range(cell);
    if (first.size() == cell.size()) continue;
    const std::string_view rest =
        cell.substr(std::min(cell.find_first_of("0123456789", first.size()), cell.size()));
    const auto from = time_in(first), to = time_in(rest);
    if (!from || !to) continue;
    ++lengths[*to - *from - floor_to(*to - *from, one_day)];
    rests.insert(rest);
  }
  return rests.size() > 1 && 2 * commonest(lengths).second > rows;
}

struct Spacing {
  Microseconds step = 0;  ///< 0 unless the stamps are evenly spaced, with as many rows for each
  std::size_t stamps = 0;
};

/// By the stamp's last part, which is enough to tell.
Spacing spacing_of(const Columns& columns) {
  const LogLayout& layout = columns.layout;
  std::map<std::string, int> rows_by_stamp;
  std::set<Microseconds> times;
  for (const SampleRow& row : columns.rows) {
    if (!columns.is_a_record(row)) continue;
    std::string stamp;
    for (const std::size_t column : layout.stamp()) stamp.append(row.cell(column)).push_back(' ');
    const std::string_view cell = row.cell(layout.stamp().back());
    const std::optional<double> offset = layout.time_unit ? plain_number(cell) : std::nullopt;
    const auto time = offset ? microseconds(std::clamp(*offset * *layout.time_unit, -1e12, 1e12))
                             : time_in(layout.stamp_is_range ? start_of_range(cell) : cell);
    if (!time) continue;
    ++rows_by_stamp[stamp];
    times.insert(floor_to(*time + one_second / 2, one_second));
  }
  std::map<Microseconds, int> steps;
  std::map<int, int> repeats;
  for (auto time = times.begin(); time != times.end() && std::next(time) != times.end(); ++time)
    ++steps[*std::next(time) - *time];
  for (const auto& [stamp, rows] : rows_by_stamp) ++repeats[rows];
  const auto [step, with_step] = commonest(steps);
  const bool is_even = with_step >= 2 && 10L * with_step >= 7 * (std::ssize(times) - 1) &&
                       10L * commonest(repeats).second >= 7 * std::ssize(rows_by_stamp) &&
                       (step > one_second || rows_by_stamp.size() == times.size());
  return {is_even ? step : 0, rows_by_stamp.size()};
}

bool is_a_count(std::string_view cell) {
  return is_digit(cell[0]) &&
         (plain_number(cell) || cell.find_first_not_of("0123456789., ") == npos ||
          shown_count(cell));
}

std::vector<std::size_t> unused_numbers(const Columns& columns) {
  std::vector<std::size_t> found = columns.where(is_a_count);
  std::erase_if(found, [&](std::size_t column) { return columns.layout.has_a_role(column); });
  return found;
}

/// The columns of numbers that have one of the words in their names, and none of some others.
std::vector<std::size_t> counts_named(const Columns& columns, std::string_view words,
                                      NameGroups but_not = {}) {
  const std::vector<std::string>& header = columns.layout.header;
  std::vector<std::size_t> found = columns.where(is_a_count);
  std::erase_if(found, [&](std::size_t i) {
    const auto has = [&](std::string_view group) { return has_word(header[i], group); };
    return i >= header.size() || std::ranges::count(columns.layout.stamp(), i) > 0 || !has(words) ||
           has(measure_words) || header[i].find('%') != npos || std::ranges::any_of(but_not, has);
  });
  return found;
}

/// Callers who hung up are demand too.
std::vector<std::size_t> count_by_name(const Columns& columns, bool is_sure) {
  std::vector<std::size_t> found =
      counts_named(columns, offered_words, {handled_words, abandoned_words});
  if (found.empty()) found = counts_named(columns, count_words, {handled_words, abandoned_words});
  const bool is_in_parts = found.empty();
  if (is_in_parts) found = counts_named(columns, handled_words, {" rate "});
  if (found.size() > 1 && is_sure)
    columns.fail(
        fmt::format("the rows are intervals, and both {} and {} could count their calls; choose "
                    "with --count, or "
                    "add them up with --count COL+COL",
                    columns.layout.column_name(found[0]), columns.layout.column_name(found[1])));
  if (found.size() != 1) return {};
  if (const auto lost = counts_named(columns, abandoned_words, {" rate "});
      is_in_parts && lost.size() == 1)
    found.push_back(lost[0]);
  return found;
}

/// Handle time goes before talk time, which leaves out the work after the call.
std::optional<std::size_t> length_column(const Columns& columns, bool is_mean) {
  const std::vector<std::string>& header = columns.layout.header;
  for (const std::string_view words :
       {" aht handle handling ", " duration holding length talk service latency response acd "}) {
    for (const std::size_t i : columns.where(is_numeric)) {
      if (i < header.size() && has_word(header[i], words) &&
          (is_mean ? has_word(header[i], mean_words)
                   : has_word(header[i], " time duration ") && !columns.layout.has_a_role(i)) &&
          !has_word(header[i], " wait queue answer abandon abandoned level hold ring max longest "))
        return i;
    }
  }
  return std::nullopt;
}

std::optional<std::size_t> mean_length(const Columns& columns) {
  return length_column(columns, true);
}

/// Rows that count the calls of other rows again: totals, and a histogram's lower buckets.
void find_sums(const Columns& columns, LogLayout& layout) {
  const auto is_total = [](std::string_view cell) {
    return !cell.empty() && !is_digit(cell[0]) &&
           (has_word(cell, " total totals subtotal overall ") ||
            is_among(cell, " all allqueues allskills allsplits allteams summary "));
  };
  for (std::size_t i = 0; i < layout.header.size(); ++i) {
    if (layout.header[i] == "le") {
      layout.is_part = [i](const Rows& row) {
        return !row.cell(i).empty() && row.cell(i) != "+Inf";
      };
      layout.parts = "a histogram's lower buckets";
      return;
    }
    int totals = 0, others = 0;
    for (const SampleRow& row : columns.rows) {
      if (columns.is_a_record(row)) ++(is_total(row.cell(i)) ? totals : others);
    }
    if (layout.has_a_role(i) || totals < 2 || others < totals - 1 || layout.header[i] == "__name__")
      continue;
    layout.is_part = [i, is_total](const Rows& row) { return is_total(row.cell(i)); };
    layout.parts = "totals";
  }
}

}  // namespace

std::string_view start_of_range(std::string_view cell) {
  const std::size_t clock = cell.find(':');
  const std::size_t dash =
      std::min({cell.find('-', clock), cell.find("\u2013", clock), cell.find(" to ", clock)});
  return dash == npos ? cell : trimmed(cell.substr(0, dash));
}

std::optional<ShownCount> shown_count(std::string_view cell) {
  const std::size_t end = cell.find_first_not_of("0123456789.,");
  if (end == 0 || end == npos) return std::nullopt;
  ShownCount shown{cell.substr(0, end), 1, trimmed(cell.substr(end))};
  const std::string_view first = shown.unit.substr(0, shown.unit.find(' '));
  shown.scale = first == "K" || first == "k" ? 1e3 : first == "Mil" ? 1e6 : 1;
  if (shown.scale > 1) shown.unit = trimmed(shown.unit.substr(first.size()));
  const std::size_t slash = shown.unit.find('/');
  const bool is_rate = slash != npos && unit_of_time(shown.unit.substr(slash + 1));
  return is_rate || (shown.scale > 1 && shown.unit.empty()) ? std::optional(shown) : std::nullopt;
}

void find_intervals(const Columns& columns, const LogOptions& options, LogLayout& layout) {
  if (layout.stamp().empty()) return;
  layout.stamp_is_range = layout.kind.empty() && are_ranges(columns, layout.stamp().back());
  if (!layout.kind.empty() || !options.count.empty() || !options.end.empty()) return;
  const std::size_t stamp = layout.stamp().back();
  const bool is_named = layout.stamp_is_range || (stamp < layout.header.size() &&
                                                  has_word(layout.header[stamp], " interval "));
  const bool has_means = layout.duration ? *layout.duration < layout.header.size() &&
                                               has_word(layout.header[*layout.duration], mean_words)
                                         : mean_length(columns).has_value();
  const bool has_lengths = layout.duration || (!layout.start.empty() && !layout.end.empty()) ||
                           columns.usual("", {durations, lengths, other_lengths, ends});
  const bool is_even = spacing_of(columns).step > 0;
  if (!has_lengths && !has_means) {
    if (const auto count = columns.usual("--count", {counts}))
      return layout.count.push_back(*count);
  }
  if (is_named || has_means || (is_even && !has_lengths))
    layout.count = count_by_name(columns, is_named || (is_even && has_means));
  if (layout.has_counts() || !(is_named || (is_even && has_means))) return;
  if (const auto numbers = unused_numbers(columns); numbers.size() == 1 && !has_means)
    return layout.count.push_back(numbers[0]);
  columns.fail(
      "the rows seem to be intervals, and no calls; name the column that counts their calls with "
      "--count, or take each row as a call with --count none: " +
      columns.choices());
}

void find_handle_time(const Columns& columns, const LogOptions& options, LogLayout& layout) {
  if (options.conditions.empty() && !layout.is_part) find_sums(columns, layout);
  for (const SampleRow& row : columns.rows) {
    if (const auto shown = shown_count(row.cell(layout.count[0]))) layout.count_unit = shown->unit;
  }
  if (options.mean_holdings && options.duration.empty()) return layout.duration.reset();
  if (!layout.duration) layout.duration = mean_length(columns);
  if (!layout.duration && !options.count.empty())
    layout.duration = columns.usual("", {durations, " talktime servicetime "});
  const bool may_be_total = !layout.duration && (layout.duration = length_column(columns, false));
  if (const std::size_t column = layout.duration.value_or(npos);
      column < layout.header.size() && !has_word(layout.header[column], mean_words)) {
    const std::string name = layout.flag_value({column});
    if (has_word(layout.header[column], " total sum ") &&
        (may_be_total || !options.duration.empty())) {
      layout.duration_is_total = true;
    } else if (may_be_total) {
      layout.doubts.push_back(
          {fmt::format("column {} may be a mean or a total", layout.column_name(column)),
           {{{{"duration", name}}, "it is the mean of the interval's calls"},
            {{{"total-duration", name}}, "it is their sum"}},
           true});
    }
  }
  // No mean holding time is written in hours and minutes.
  layout.clock_ends_in_seconds = true;
  if (const auto handled = counts_named(columns, handled_words, {" rate "});
      !layout.handled && handled.size() == 1)
    layout.handled = handled[0];
}

void doubt_calls(const Columns& columns, const LogOptions& options, LogLayout& layout) {
  constexpr std::size_t fewest_stamps = 10, most_ways = 4;
  if (layout.has_counts() || !layout.kind.empty() || !options.count.empty()) return;
  const Spacing spacing = spacing_of(columns);
  if (spacing.step < (layout.starts_alone() ? one_second : one_minute) ||
      spacing.stamps < fewest_stamps)
    return;
  std::vector<std::size_t> named = counts_named(columns, offered_words);
  if (named.empty()) named = counts_named(columns, count_words);
  Doubt doubt{fmt::format("the rows are {} apart, as those of a report by intervals are",
                          span_of_time(seconds_of(spacing.step))),
              {{{{"count", "none"}}, "each row is one call"}},
              layout.starts_alone() || !named.empty()};
  for (const std::size_t column :
       named.empty() && spacing.stamps >= 2 * fewest_stamps ? unused_numbers(columns) : named) {
    if (column == layout.call_class || doubt.ways.size() == most_ways ||
        (column < layout.header.size() && has_word(layout.header[column], " id number no ")))
      continue;
    doubt.ways.push_back({{{"count", layout.flag_value({column})}},
                          fmt::format("column {} counts the calls", layout.column_name(column))});
  }
  if (named.size() > 1)
    doubt.ways.push_back({{{"count", layout.flag_value(named)}}, "these columns together do"});
  if (doubt.ways.size() > 1) layout.doubts.push_back(std::move(doubt));
}

}  // namespace holdfast
