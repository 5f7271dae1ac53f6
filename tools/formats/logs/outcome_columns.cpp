#include "tools/formats/logs/outcome_columns.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "tools/formats/logs/sampled_times.hpp"

namespace holdfast {
namespace {

using namespace column_names;

/// What switches and exports call a refusal for want of room. "Busy" is the callee's.
constexpr const char* refusal_words =
    " congestion congested blocked rejected refused denied overflow allcircuitsbusy nocircuit "
    "normalcircuitcongestion switchcongestion requestedchanunavail ";
/// Of callers whom nobody served. "No answer" is as often the callee's, on a call that went out.
constexpr const char* unserved_words = " abandoned abandon missed unanswered notanswered lost ";
constexpr const char *yes_words = " 1 true yes y ", *no_words = " 0 false no n ";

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
  if (layout.has_counts())
    columns.fail("--wait is for single calls, and these are counts; remove it");
  const std::size_t column = columns.named("--wait", options.wait);
  if (layout.has_a_role(column))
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
    if (column >= layout.header.size() || layout.has_a_role(column) ||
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
    return layout.has_counts() ? void() : note_unused_wait(columns, options.uses_own_waits, layout);
  } else if (!options.uses_own_waits && !is_needed) {
    layout.wait.reset();
    if (layout.added.empty() && shows_a_wait(columns, *own))
      layout.notes.push_back(
          fmt::format("column {} tells how long calls waited, and was not used; a target such as "
                      "--service-level reads it",
                      layout.column_name(own->column[0])));
    return;
  }
  WaitColumn& wait = *layout.wait;
  const std::size_t column = wait.column[0];
  std::erase(layout.added, column);
  if (!wait.caveat.empty()) layout.notes.emplace_back(wait.caveat);
  wait.unit = options.wait_unit;
  if (!wait.unit && column < layout.header.size())
    wait.unit = split_unit(layout.header[column]).second;
  if (!wait.unit)
    wait.unit =
        layout.kind.empty() && !layout.unit_is_open ? options.duration_unit : layout.duration_unit;
  const auto is_bare = [](std::string_view cell) { return plain_number(cell).has_value(); };
  if (const double unit = layout.duration_unit.value_or(1);
      !wait.unit && !wait.is_a_time() && unit != 1 &&
      std::ranges::count(columns.where(is_bare), column) > 0) {
    const std::string name(name_of_unit(unit));
    layout.doubts.push_back({fmt::format("column {} has no unit, and the durations are {}",
                                         layout.column_name(column), name),
                             {{{{"wait-unit", "seconds"}}, "the waits are seconds"},
                              {{{"wait-unit", name}}, "they are " + name + " too"}},
                             true});
  }
  wait.length_follows = wait.form == WaitColumn::Form::answered_at && layout.kind.empty() &&
                        layout.end.empty() && !layout.duration_is_whole;
}

void find_refusals(const Columns& columns, const LogOptions& options, LogLayout& layout) {
  using enum RowRule::Kind;
  if (options.refusals) {
    std::erase_if(layout.rules, [&](const RowRule& rule) {
      return rule.kind <= maybe_refused || (rule.kind == left_queue && !layout.wait);
    });
    for (const Condition& condition : *options.refusals)
      layout.refused.conditions.emplace_back(columns.named("--refused", condition.column),
                                             condition);
    return;
  }
  if (layout.has_counts() || std::ranges::count(layout.rules, refused, &RowRule::kind) > 0) return;
  for (std::size_t column = 0; column < layout.width; ++column) {
    const std::string name = column < layout.header.size() ? layout.header[column] : "";
    const auto add = [&](const char* words, Microseconds longest) {
      layout.rules.push_back(
          {refused, {{{column, {name, words, true, Condition::Form::words}}}}, "", longest});
    };
    const bool is_plain = layout.kind.empty() && !layout.starts_alone();
    if (layout.has_a_role(column)) continue;
    if (has_word(name, outcome_words)) {
      add(refusal_words, 5 * one_second);
      if (is_plain) add(unserved_words, 0);
    } else if (is_among(name, " blocked rejected refused isblocked isrejected isrefused ")) {
      add(yes_words, 5 * one_second);
    } else if (is_plain &&
               is_among(name, " answered handled isanswered wasanswered callanswered ")) {
      add(no_words, 0);
    } else if (is_plain && is_among(name, " abandoned missed isabandoned callabandoned ")) {
      add(yes_words, 0);
    } else if (layout.kind.empty() &&
               !has_word(name, " caller callerid clid name from src source number ")) {
      // A caller who hides their number is shown as "Blocked" too.
      add(refusal_words, 0);
    }
  }
}

}  // namespace holdfast
