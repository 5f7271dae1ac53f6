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
    return {{column}, layout.duration || layout.end.empty() ? before : within};
  const bool is_earlier =
      layout.start.size() == 1 && sample.is_never_later(column, layout.start[0]);
  return {{column}, is_earlier ? offered_at : answered_at};
}

void note_unused_wait(const Columns& columns, LogLayout& layout) {
  for (const std::size_t column : columns.where(is_numeric)) {
    if (column >= layout.header.size() || has_a_role(column, layout) ||
        !(is_among(layout.header[column], waits) || has_word(layout.header[column], wait_words)))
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
  const bool is_needed = own && layout.start.empty();
  if (!options.wait.empty()) {
    layout.wait = named_wait(columns, options, layout);
  } else if (!own) {
    return layout.count ? void() : note_unused_wait(columns, layout);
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
  if (!wait.unit) wait.unit = options.duration_unit;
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
