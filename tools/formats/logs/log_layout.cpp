#include "tools/formats/logs/log_layout.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "tools/formats/logs/columns.hpp"
#include "tools/formats/logs/known_layouts.hpp"
#include "tools/formats/text/text.hpp"

namespace holdfast {
namespace {

using namespace column_names;

/// A column of times of day goes with the column of dates, if there is one.
std::vector<std::size_t> with_date(const Columns& columns, std::size_t time) {
  const auto clocks = columns.where([](std::string_view cell) { return cell.find(':') <= 2; });
  const std::optional<std::size_t> date = columns.usual("", {dates});
  if (date && date != time && std::ranges::count(clocks, time) > 0) return {*date, time};
  return {time};
}

void find_start(const Columns& columns, const LogOptions& options, LogLayout& layout) {
  if (!options.start.empty()) {
    layout.start = columns.one_or_two("--start", options.start);
    if (layout.start.size() == 1) layout.start = with_date(columns, layout.start[0]);
  } else if (!layout.start.empty()) {
    return;
  } else if (const auto named = columns.usual("--start", {starts, times, other_starts})) {
    layout.start = with_date(columns, *named);
    const auto time = columns.usual("", {times});
    if (time && is_among(layout.header[*named], dates) && with_date(columns, *time).size() == 2)
      layout.start = with_date(columns, *time);
  } else if (layout.start = columns.where(is_full_timestamp); layout.start.size() != 1) {
    const std::optional<std::size_t> date = columns.usual("", {dates});
    if (date && layout.start.empty()) return layout.start.push_back(*date);
    columns.fail(
        "cannot tell which column holds each call's start; name it with --start COL, or --start "
        "DATE+TIME: " +
        columns.choices());
  }
}

void find_length(const Columns& columns, const LogOptions& options, LogLayout& layout) {
  if (!options.count.empty() || !options.end.empty() || !options.duration.empty()) {
    layout.duration.reset();
    layout.end.clear();
    if (!options.count.empty()) layout.count = columns.named("--count", options.count);
    if (!options.end.empty()) layout.end = columns.one_or_two("--end", options.end);
    if (!options.duration.empty()) layout.duration = columns.named("--duration", options.duration);
    return;
  }
  if (!layout.duration && layout.end.empty())
    layout.duration = columns.usual("--duration", {durations, lengths, other_lengths});
  if (layout.duration || !layout.end.empty()) return;
  if (const auto end = columns.usual("--end", {ends})) {
    layout.end = {*end};
    const auto date = columns.usual("", {" enddate stopdate "});
    if (date && layout.start.size() == 2) layout.end = {*date, *end};
    return;
  }
  if (layout.count = columns.usual("--count", {counts}); layout.count || options.holding_is_given)
    return;
  // Without names, only a lone number beside the start is sure to be the duration.
  std::vector<std::size_t> numbers = columns.where(is_numeric);
  std::erase_if(numbers, [&](std::size_t i) { return std::ranges::count(layout.start, i) > 0; });
  if (!layout.header.empty() || numbers.size() != 1 || layout.width > 3 ||
      std::ranges::count(columns.where(is_full_timestamp), numbers[0]) > 0) {
    columns.fail(
        "cannot tell how long each call lasts; give --mean-holding, or name a column with "
        "--duration, "
        "--end or, for counts per interval, --count: " +
        columns.choices());
  }
  layout.duration = numbers[0];
  layout.notes.push_back(fmt::format("column {} was taken as the duration", numbers[0] + 1));
}

void find_class(const Columns& columns, const LogOptions& options, LogLayout& layout) {
  if (!options.call_class.empty()) {
    layout.call_class = columns.named("--class", options.call_class);
  } else if (const auto kind = columns.usual("", {kinds})) {
    layout.notes.push_back(fmt::format("all calls are one class; --class {} would tell them apart",
                                       in_quotes(layout.header[*kind])));
  }
}

void find_call_id(const Columns& columns, const LogOptions& options, LogLayout& layout) {
  if (layout.count && !options.call_id.empty() && options.call_id != "none")
    columns.fail("--call-id is for single calls, and these are counts; remove it");
  if (layout.count || options.call_id == "none") {
    layout.call_id = {};
  } else if (!options.call_id.empty()) {
    const std::vector<std::size_t> given = columns.one_or_two("--call-id", options.call_id);
    if (given != layout.call_id.columns) layout.call_id = {given};
  }
}

}  // namespace

std::string LogLayout::column_name(std::size_t column) const {
  return column < header.size() ? in_quotes(header[column]) : std::to_string(column + 1);
}

LogLayout find_layout(const Source& source, const LogOptions& options,
                      const std::vector<std::string>& known_header) {
  const LogSample rows = sample_of(source);
  LogLayout layout;
  const std::string file = source.title();
  const Columns columns{.file = file,
                        .header_line = find_header(rows, options, layout),
                        .rows = rows,
                        .layout = layout};
  if (layout.header.empty() && known_header.size() == rows.back().written) {
    layout.header = known_header;
    layout.width = known_header.size();
  }
  recognize(rows, layout);
  const std::size_t top = columns.header_line == 0 ? layout.first_line : columns.header_line;
  if (rows[0].line > 0 && rows[0].line < top && layout.kind.empty())
    layout.notes.push_back(fmt::format("the text above line {} was taken as a title", top));
  find_start(columns, options, layout);
  find_length(columns, options, layout);
  find_class(columns, options, layout);
  find_call_id(columns, options, layout);
  for (const Condition& condition : options.conditions)
    layout.conditions.push_back(columns.named("--where", condition.column));
  if (!options.time_format.empty()) layout.time_format = options.time_format;
  if (options.duration_unit) layout.duration_unit = options.duration_unit;
  if (!layout.duration_unit && layout.duration && *layout.duration < layout.header.size())
    layout.duration_unit = split_unit(layout.header[*layout.duration]).second;
  return layout;
}

}  // namespace holdfast
