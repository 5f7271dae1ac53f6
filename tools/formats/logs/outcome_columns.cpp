#include "tools/formats/logs/outcome_columns.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "tools/formats/logs/sampled_times.hpp"

namespace holdfast {
namespace {

using namespace column_names;

bool has_a_role(std::size_t column, const LogLayout& layout) {
  return column == layout.duration || column == layout.count ||
         std::ranges::count(layout.start, column) + std::ranges::count(layout.end, column) > 0;
}

/// A number from any origin, or the seconds of a time of day.
std::optional<double> reading_in(std::string_view cell, const LogLayout& layout) {
  if (layout.time_unit) return plain_number(cell);
  if (cell.find(':') == npos) return std::nullopt;
  try {
    const Microseconds time = parse_timestamp(cell, DateOrder::day_first).time;
    return seconds_of(time - floor_to(time, one_day));
  } catch (const InvalidInput&) {
    return std::nullopt;
  }
}

/// Such readings look like lengths, but keep close to the start's.
std::optional<WaitColumn::Form> form_of_readings(const Columns& columns, std::size_t column,
                                                 const LogLayout& layout) {
  int rows = 0, near = 0, earlier = 0;
  for (const SampleRow& row : columns.rows) {
    const std::optional<double> own = reading_in(row.cell(column), layout);
    const std::optional<double> start = reading_in(row.cell(layout.stamp().back()), layout);
    if (!own || !start || *own == 0) continue;
    ++rows;
    near += std::abs(*own - *start) < std::max(*own, *start) / 2 ? 1 : 0;
    earlier += *own < *start ? 1 : *own > *start ? -1 : 0;
  }
  if (layout.start.empty() || 4 * near <= 3 * rows) return std::nullopt;
  return earlier > 0 ? WaitColumn::Form::offered_at : WaitColumn::Form::answered_at;
}

WaitColumn named_wait(const Columns& columns, const LogOptions& options, const LogLayout& layout) {
  using enum WaitColumn::Form;
  if (layout.count) columns.fail("--wait is for single calls, and these are counts; remove it");
  const std::size_t column = columns.named("--wait", options.wait);
  if (has_a_role(column, layout))
    columns.fail(
        fmt::format("--wait: column {} already gives each call's start, end or duration; name "
                    "those with --start and --duration",
                    layout.column_name(column)));
  if (layout.wait && layout.wait->column[0] == column) return *layout.wait;
  const SampledTimes sample(columns, options);
  if (std::ranges::count(sample.dated(), column) == 0)
    return {{column},
            form_of_readings(columns, column, layout)
                .value_or(layout.duration || layout.end.empty() ? before : within)};
  const bool is_earlier =
      layout.start.size() == 1 && sample.is_never_later(column, layout.start[0]);
  return {{column}, is_earlier ? offered_at : answered_at};
}

void note_unused_wait(const Columns& columns, bool calls_wait, LogLayout& layout) {
  for (const std::size_t column : columns.where(is_numeric)) {
    if (column >= layout.header.size() || has_a_role(column, layout) ||
        !(is_among(layout.header[column], waits) || has_word(layout.header[column], wait_words) ||
          (calls_wait &&
           has_word(layout.header[column], " answer answered connect connected scheduled "))))
      continue;
    return layout.notes.push_back(
        fmt::format("column {} looks like a wait, and was not used; --wait reads it, and counts "
                    "those who hung up",
                    layout.column_name(column)));
  }
}

bool shows_a_wait(const Columns& columns, const WaitColumn& wait) {
  return wait.form == WaitColumn::Form::offered_at ||
         (wait.form <= WaitColumn::Form::within &&
          std::ranges::any_of(columns.rows, [&](const SampleRow& row) {
            const std::string_view cell = row.cell(wait.column[0]);
            return is_numeric(cell) && cell.find_first_of("123456789") != npos;
          }));
}

}  // namespace

void find_wait(const Columns& columns, const LogOptions& options, LogLayout& layout) {
  const std::optional<WaitColumn> own = layout.wait;
  // A log of ends cannot tell its starts without its waits.
  const bool is_needed = own && (layout.start.empty() || layout.is_exported);
  if (!options.wait.empty()) {
    layout.wait = named_wait(columns, options, layout);
  } else if (!own) {
    return layout.count ? void() : note_unused_wait(columns, options.uses_own_waits, layout);
  } else if (!options.uses_own_waits && !is_needed) {
    layout.wait.reset();
    if (!layout.ringing && shows_a_wait(columns, *own))
      layout.notes.push_back(
          fmt::format("column {} tells how long calls waited, and was not used; a target such as "
                      "--service-level reads it",
                      layout.column_name(own->column[0])));
    return;
  }
  WaitColumn& wait = *layout.wait;
  const std::size_t column = wait.column[0];
  if (layout.ringing == column) layout.ringing.reset();
  if (!wait.caveat.empty()) layout.notes.emplace_back(wait.caveat);
  if (column < layout.header.size()) wait.unit = split_unit(layout.header[column]).second;
  if (!wait.unit) wait.unit = layout.kind.empty() ? options.duration_unit : layout.duration_unit;
  if (!wait.unit && !wait.is_a_time() && layout.duration_unit.value_or(1) != 1)
    layout.notes.push_back(
        fmt::format("bare numbers in column {} were taken as seconds, and the durations as {}; "
                    "--duration-unit names one unit for both",
                    layout.column_name(column), name_of_unit(layout.duration_unit.value_or(1))));
  wait.length_follows = wait.form == WaitColumn::Form::answered_at && layout.kind.empty() &&
                        layout.end.empty() && !layout.duration_is_whole;
}

void find_refusals(const Columns& columns, const LogOptions& options, LogLayout& layout) {
  if (options.refusals) {
    layout.refusals.clear();
    layout.maybe_refused.reset();
    if (!layout.wait) layout.left_queue.reset();
    for (const Condition& condition : *options.refusals)
      layout.refusal_conditions.push_back(columns.named("--refused", condition.column));
    return;
  }
  if (!layout.kind.empty() && !layout.refusals.empty()) return;
  for (std::size_t column = 0; column < layout.width; ++column) {
    const std::string name = column < layout.header.size() ? layout.header[column] : "";
    if (has_a_role(column, layout)) continue;
    if (has_word(name, outcome_words)) {
      layout.refusals.push_back({column, refusal_words});
    } else if (is_among(name, " blocked rejected refused isblocked isrejected isrefused ")) {
      layout.refusals.push_back({column, " 1 true yes y "});
    } else if (layout.kind.empty() &&
               !has_word(name, " caller callerid clid name from src source number ")) {
      // A caller who hides their number is shown as "Blocked" too.
      layout.refusals.push_back({column, refusal_words, 0});
    }
  }
}

}  // namespace holdfast
