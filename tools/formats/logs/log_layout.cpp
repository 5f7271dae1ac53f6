#include "tools/formats/logs/log_layout.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "tools/formats/logs/columns.hpp"
#include "tools/formats/logs/known_layouts.hpp"
#include "tools/formats/logs/outcome_columns.hpp"
#include "tools/formats/logs/time_columns.hpp"
#include "tools/formats/text/text.hpp"

namespace holdfast {
namespace {

using namespace column_names;

void find_class(const Columns& columns, const LogOptions& options, LogLayout& layout) {
  if (!options.call_class.empty()) {
    layout.call_class = columns.named("--class", options.call_class);
  } else if (const auto kind = columns.usual("", {kinds});
             kind && !layout.call_class && layout.calls.conditions.empty()) {
    layout.notes.push_back(fmt::format("all calls are one class; --class {} would tell them apart",
                                       in_quotes(layout.header[*kind])));
  }
}

void find_size(const Columns& columns, const LogOptions& options, LogLayout& layout) {
  if (!options.size.empty()) {
    if (layout.has_counts())
      columns.fail("--size-column is for single calls, and these are counts; use --size");
    layout.size = columns.named("--size-column", options.size);
  } else if (const auto size = columns.usual("", {sizes, other_sizes});
             size && !layout.has_counts() && !layout.size && !layout.is_exported) {
    layout.notes.push_back(
        fmt::format("column {} looks like a size, and was not used; --size-column reads it",
                    layout.column_name(*size)));
  }
}

void find_call_id(const Columns& columns, const LogOptions& options, LogLayout& layout) {
  if (layout.has_counts() && !options.call_id.empty() && options.call_id != "none")
    columns.fail("--call-id is for single calls, and these are counts; remove it");
  if (layout.has_counts() || options.call_id == "none") {
    layout.call_id = {};
  } else if (!options.call_id.empty()) {
    const std::vector<std::size_t> given = columns.joined("--call-id", options.call_id);
    if (given != layout.call_id.columns) layout.call_id = {given};
  }
}

/// Numbers that would be months as seconds must count something finer. Reading them so keeps them
/// within what a call can last, until the doubt about the unit is settled.
double first_guess_at_unit(const Columns& columns, std::size_t column) {
  constexpr double month = 30 * 86400;
  std::vector<double> values;
  for (const SampleRow& row : columns.rows) {
    if (const std::optional<double> value = plain_number(row.cell(column)))
      values.push_back(*value);
  }
  std::ranges::sort(values);
  const double high = values.size() < 10 ? 0 : values[values.size() * 9 / 10];
  return high < month ? 1 : high < 1e3 * month ? 1e-3 : high < 1e6 * month ? 1e-6 : 1e-9;
}

void find_duration_unit(const Columns& columns, const LogOptions& options, LogLayout& layout) {
  if (options.duration_unit) layout.duration_unit = options.duration_unit;
  if (layout.duration_unit || !layout.duration) return;
  if (*layout.duration < layout.header.size())
    layout.duration_unit = split_unit(layout.header[*layout.duration]).second;
  layout.unit_is_open = !layout.duration_unit && !layout.duration_is_whole;
  if (const double unit = first_guess_at_unit(columns, *layout.duration);
      layout.unit_is_open && unit != 1)
    layout.duration_unit = unit;
}

}  // namespace

bool LogLayout::has_a_role(std::size_t column) const {
  return column == duration || std::ranges::count(start, column) + std::ranges::count(end, column) +
                                       std::ranges::count(count, column) >
                                   0;
}

std::string LogLayout::column_name(std::size_t column) const {
  return column < names().size() ? in_quotes(names()[column]) : std::to_string(column + 1);
}

std::string LogLayout::flag_value(const std::vector<std::size_t>& columns) const {
  std::string value;
  for (const std::size_t column : columns) {
    const std::string name = column < names().size() ? names()[column] : "";
    const bool is_plain = !name.empty() && std::ranges::count(names(), name) == 1 &&
                          name.find_first_of("+=~!") == npos && name != "none";
    value += (value.empty() ? "" : "+") + (is_plain ? name : std::to_string(column + 1));
  }
  return value;
}

LogLayout find_layout(const LogSource& source, const LogOptions& options,
                      const std::vector<std::string>& known_header) {
  const LogSample rows = sample_of(source);
  LogLayout layout;
  const std::string file = source.file.title();
  const Columns columns{.file = file,
                        .header_line = find_header(rows, options, layout),
                        .rows = rows,
                        .layout = layout};
  if (layout.header.empty() && known_header.size() == rows.back().written) {
    layout.header = known_header;
    layout.width = known_header.size();
  }
  if (!options.labels.empty() && (!layout.header.empty() || options.labels.size() > layout.width))
    columns.fail("--label names the columns of a file without a header, once for each");
  layout.labels = options.labels;
  recognize(columns, source.known.get(), options, layout);
  const std::size_t top = columns.header_line == 0 ? layout.first_line : columns.header_line;
  if (rows[0].line > 0 && rows[0].line < top && layout.kind.empty())
    layout.notes.push_back(fmt::format("the text above line {} was taken as a title", top));
  if (options.time_unit) layout.time_unit = options.time_unit;
  if (!options.time_format.empty()) layout.time_format = options.time_format;
  for (const Condition& condition : options.conditions)
    layout.where.conditions.emplace_back(columns.named("--where", condition.column), condition);
  find_times(columns, options, layout);
  find_class(columns, options, layout);
  find_call_id(columns, options, layout);
  find_duration_unit(columns, options, layout);
  find_wait(columns, options, layout);
  find_refusals(columns, options, layout);
  find_size(columns, options, layout);
  return layout;
}

}  // namespace holdfast
