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
  } else if (const auto kind = columns.usual("", {kinds}); kind && !layout.call_class) {
    layout.notes.push_back(fmt::format("all calls are one class; --class {} would tell them apart",
                                       in_quotes(layout.header[*kind])));
  }
}

void find_size(const Columns& columns, const LogOptions& options, LogLayout& layout) {
  if (!options.size.empty()) {
    if (layout.count)
      columns.fail("--size-column is for single calls, and these are counts; use --size");
    layout.size = columns.named("--size-column", options.size);
  } else if (const auto size = columns.usual("", {sizes, other_sizes});
             size && !layout.count && !layout.size && !layout.is_exported) {
    layout.notes.push_back(
        fmt::format("column {} looks like a size, and was not used; --size-column reads it",
                    layout.column_name(*size)));
  }
}

void find_call_id(const Columns& columns, const LogOptions& options, LogLayout& layout) {
  if (layout.count && !options.call_id.empty() && options.call_id != "none")
    columns.fail("--call-id is for single calls, and these are counts; remove it");
  if (layout.count || options.call_id == "none") {
    layout.call_id = {};
  } else if (!options.call_id.empty()) {
    const std::vector<std::size_t> given = columns.joined("--call-id", options.call_id);
    if (given != layout.call_id.columns) layout.call_id = {given};
  }
}

}  // namespace

bool Mark::is_on(const Rows& row, Microseconds length) const {
  constexpr std::size_t longest_value = 30;
  const std::string_view cell = row.cell(column);
  if (length > longest || cell.empty() || cell.size() > longest_value) return false;
  const std::string word = letters == npos ? folded(cell) : std::string(cell.substr(0, letters));
  for (std::size_t at = values.find(word, 1); !word.empty() && at != npos;
       at = values.find(word, at + 1)) {
    if (values[at - 1] == ' ' && values.substr(at + word.size()).starts_with(' ')) return true;
  }
  return false;
}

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
  layout.time_unit = options.time_unit;
  find_times(columns, options, layout);
  find_class(columns, options, layout);
  find_call_id(columns, options, layout);
  for (const Condition& condition : options.conditions)
    layout.conditions.push_back(columns.named("--where", condition.column));
  if (!options.time_format.empty()) layout.time_format = options.time_format;
  if (options.duration_unit) layout.duration_unit = options.duration_unit;
  if (!layout.duration_unit && layout.duration && *layout.duration < layout.header.size())
    layout.duration_unit = split_unit(layout.header[*layout.duration]).second;
  find_wait(columns, options, layout);
  find_refusals(columns, options, layout);
  find_size(columns, options, layout);
  return layout;
}

}  // namespace holdfast
