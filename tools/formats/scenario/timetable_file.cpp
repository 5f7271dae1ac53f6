#include "tools/formats/scenario/timetable_file.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>
#include <map>

#include "tools/formats/scenario/names.hpp"
#include "tools/formats/text/limits.hpp"
#include "tools/formats/text/named_table.hpp"
#include "tools/formats/text/quantity.hpp"
#include "tools/formats/text/text.hpp"
#include "tools/formats/text/time_text.hpp"
#include "tools/formats/text/timestamp.hpp"
#include "tools/formats/text/units.hpp"

namespace holdfast {
namespace {

bool is_clock(std::string_view cell) { return cell.find(':') != std::string_view::npos; }

double parse_start(std::string_view cell) {
  if (const std::optional<double> in_week = parse_weekday_clock(cell)) return *in_week;
  return is_clock(cell) ? parse_clock(cell) : parse_duration(cell);
}

double parse_arrival_rate(std::string_view cell) {
  const double rate = parse_rate(cell);
  if (rate != 0 && !limits::rates.contains(rate)) {
    throw InvalidInput(fmt::format("{} is out of range; use 0, or a rate from {} to {} per second",
                                   in_quotes(cell), limits::rates.low, limits::rates.high));
  }
  return rate;
}

double parse_capacity(std::string_view cell) {
  const double units = parse_number(cell);
  if (units != std::floor(units) || !Range{0, most_capacity}.contains(units))
    throw InvalidInput(
        fmt::format("{} is not a capacity; give a whole number from 0 up", in_quotes(cell)));
  return units;
}

struct TimetableRow {
  std::size_t line = 0;
  std::vector<double> arrival = {}, high = {};
  int capacity = 0;
  std::string end = {};
};
using TimetableRows = std::map<double, TimetableRow>;  // by start

/// A row holds until the next, so one that is missing would silently lengthen the one before it.
void refuse_gaps(const std::string& file, const Timetable& timetable, const TimetableRows& rows) {
  std::map<double, std::size_t> lengths;
  for (std::size_t slot = 0; slot < rows.size(); ++slot) ++lengths[timetable.length_of(slot)];
  const auto [usual, count] =
      *std::ranges::max_element(lengths, {}, [](const auto& own) { return own.second; });
  std::size_t slot = 0;
  for (const auto& [start, row] : rows) {
    const double length = timetable.length_of(slot++);
    const std::string next =
        slot_text(std::fmod(start + length, timetable.period), timetable.period);
    if (!row.end.empty()) {
      double end = 0;
      try {
        end = parse_start(row.end);
      } catch (const InvalidInput& error) {
        fail_at(file, row.line, std::string("column 'end': ") + error.what());
      }
      // In a week, an end may be a bare time of day.
      const double cycle = is_clock(row.end) && !parse_weekday_clock(row.end)
                               ? std::min(timetable.period, 86400.0)
                               : timetable.period;
      if (std::abs(std::remainder(end - start - length, cycle)) < 1e-6) continue;
      const bool is_gap = std::fmod(end - start + timetable.period, cycle) < length;
      fail_at(file, row.line,
              fmt::format("the row ends at {} and the next starts at {}, which leaves {}", row.end,
                          next,
                          is_gap ? "a gap; add a row for it, with rates of 0 if it is closed"
                                 : "an overlap; correct one of them"));
    }
    if (count >= 5 && 5 * count >= 4 * rows.size() && length >= 2 * usual &&
        std::ranges::max(row.high) > 0)
      fail_at(file, row.line,
              fmt::format("most rows are {} apart, but after this one there is a gap until {}; add "
                          "the missing rows, or one with rates of 0 for closed hours. If it does "
                          "last that long, give it an 'end' column",
                          span_of_time(usual), next));
  }
}

/// The optional columns follow the classes'. A class's name comes before any of theirs.
std::vector<std::string> columns_for(const std::vector<std::string>& classes) {
  std::vector<std::string> names{"start"};
  names.insert(names.end(), classes.begin(), classes.end());
  for (const std::string& name : classes) names.push_back(name + "_high");
  names.insert(names.end(), {"capacity", "end"});
  return names;
}

}  // namespace

Timetable read_timetable(const Source& source, const Link& link, std::optional<double> period,
                         std::optional<double> rise) {
  const std::size_t classes = link.classes.size(), capacity = 1 + 2 * classes, end = capacity + 1;
  NamedTable table(source, columns_for(names_of(link.classes)), classes + 2);
  for (const auto& [position, name] : table.others()) {
    if (rise && folded(name).ends_with("high"))
      table.fail(fmt::format("the column {} belongs to no class; {}", in_quotes(name),
                             suggestion(name, columns_for(names_of(link.classes)))));
  }
  TimetableRows rows;
  bool has_highs = rise.has_value();
  while (table.next()) {
    const double start = table.read(0, parse_start);
    if (is_clock(table.cell(0)) && !period)
      period = parse_weekday_clock(table.cell(0)) ? seconds_of(one_week) : 86400;
    if (!period)
      table.fail(
          "starts in seconds do not say when the timetable repeats; give the regime a period");
    if (start < 0 || start >= *period) {
      table.fail(fmt::format(
          "the start {} lies outside the period of {} s; remove the row, or lengthen the period",
          in_quotes(table.cell(0)), *period));
    }
    const auto [entry, fresh] = rows.try_emplace(start, TimetableRow{table.line()});
    if (!fresh)
      table.fail(fmt::format("the start {} appears twice, so two rows overlap; remove one",
                             in_quotes(table.cell(0))));
    if (rows.size() > limits::timetable_rows) {
      table.fail(fmt::format("a timetable has at most {} rows; use longer stretches",
                             limits::timetable_rows));
    }
    TimetableRow& row = entry->second;
    for (std::size_t k = 1; k <= classes; ++k) {
      const double rate = row.arrival.emplace_back(table.read(k, parse_arrival_rate));
      has_highs = has_highs || table.has(classes + k);
      row.high.push_back(table.has(classes + k) ? table.read(classes + k, parse_arrival_rate)
                                                : rate * (1 + rise.value_or(0)));
      if (row.high.back() < rate)
        table.fail(fmt::format("the high rate of {} is below its rate; correct one of them",
                               in_quotes(link.classes[k - 1].name)));
    }
    if (table.has(capacity)) row.capacity = static_cast<int>(table.read(capacity, parse_capacity));
    if (table.has(end)) row.end = table.cell(end);
  }
  if (rows.empty()) fail_at(source.name, 0, "the timetable has no rows; add one for each stretch");

  Timetable timetable{.start = {}, .arrival = {}, .period = *period};
  for (const auto& [start, row] : rows) {
    timetable.start.push_back(start);
    timetable.arrival.push_back(row.arrival);
    if (has_highs) timetable.arrival_high.push_back(row.high);
    if (table.has(capacity)) timetable.capacity.push_back(row.capacity);
  }
  const auto& [last_start, last] = *rows.rbegin();
  if (rise && rows.size() > 1 && last_start <= 168 && *period >= 86400 && !table.has(end))
    fail_at(source.name, last.line,
            fmt::format("the last row starts only {:g} s into the period, since bare numbers are "
                        "seconds; write times as 08:00 or 8h",
                        last_start));
  if (rise || (table.has(capacity) && table.has(end))) refuse_gaps(source.name, timetable, rows);
  return timetable;
}

std::string timetable_csv(const Timetable& timetable, const std::vector<std::string>& classes) {
  const std::vector<std::string> names = columns_for(classes);
  const auto is_free = [&](const std::string& name) { return !find_name(name, classes); };
  const bool has_highs =
      !timetable.arrival_high.empty() &&
      std::all_of(names.end() - 2 - std::ssize(classes), names.end() - 2, is_free);
  const bool has_capacity = !timetable.capacity.empty(), has_end = has_capacity && is_free("end");
  if (has_capacity && !is_free("capacity"))
    throw InvalidInput(
        "a class is named 'capacity', so its timetable cannot hold the capacities; rename it");
  const bool by_clock =
      (timetable.period == 86400 || timetable.period == seconds_of(one_week)) &&
      std::ranges::all_of(timetable.start, [](double start) { return start == std::floor(start); });
  const auto time_text = [&](double time) {
    return by_clock ? slot_text(time, timetable.period) : fmt::format("{}", time);
  };
  std::string csv = "start";
  for (std::size_t i = 1; i <= (has_highs ? 2 : 1) * classes.size(); ++i)
    csv += "," + csv_text(names[i]);
  csv += std::string(has_capacity ? ",capacity" : "") + (has_end ? ",end" : "");
  for (std::size_t row = 0; row < timetable.start.size(); ++row) {
    csv += fmt::format("\n{},{:.{}g}", time_text(timetable.start[row]),
                       fmt::join(timetable.arrival[row], ","), has_capacity ? 12 : 6);
    if (has_highs)
      csv += fmt::format(",{:.{}g}", fmt::join(timetable.arrival_high[row], ","),
                         has_capacity ? 12 : 6);
    if (has_capacity) csv += fmt::format(",{}", timetable.capacity[row]);
    if (has_end) csv += "," + time_text(timetable.start[(row + 1) % timetable.start.size()]);
  }
  return csv + "\n";
}

}  // namespace holdfast
