#include "tools/formats/logs/log_sample.hpp"

#include <algorithm>

#include "tools/formats/logs/column_names.hpp"
#include "tools/formats/logs/layout_file.hpp"
#include "tools/formats/text/text.hpp"

namespace holdfast {
namespace {

constexpr std::size_t sampled_rows = 200;

bool is_expected(const std::string& cell, const LogOptions& options) {
  using namespace column_names;
  return std::ranges::any_of(NameGroups{starts, other_starts, times, dates, intervals, ends,
                                        durations, handle_times, lengths, other_lengths, counts},
                             [&](std::string_view names) { return is_among(cell, names); }) ||
         (!cell.empty() && !plain_number(cell) &&
          std::ranges::any_of(
              NameGroups{options.start, options.duration, options.end, options.count},
              [&](std::string_view given) { return names_column(cell, given); }));
}

/// Some names look like numbers, such as "50%". But no row of data has a word where a time belongs.
bool stands_over_values(const SampleRow& row, const SampleRow& last, const LogOptions& options) {
  for (std::size_t i = 0; i < row.cells.size(); ++i) {
    if (is_numeric(last.cell(i)) && is_expected(row.cells[i], options)) return true;
  }
  return false;
}

}  // namespace

LogSample sample_of(const LogSource& source) {
  LogSample rows;
  const std::unique_ptr<Rows> table = source.open();
  // Comments at the top can run long.
  for (std::size_t counted = 0;
       counted < sampled_rows && rows.size() < 20 * sampled_rows && table->next();) {
    if (!table->fault().empty()) continue;
    rows.push_back({.line = table->line(),
                    .written = table->written_cells(),
                    .cells = {table->cells().begin(), table->cells().end()}});
    if (!rows.back().is_comment()) ++counted;
  }
  if (rows.empty())
    throw EmptyLog(source.file.title() + ": the file is empty; give a log with one call a row");
  if (rows.size() == 1 && source.known && !source.known->line.empty())
    fail_at(source.file.title(), 0,
            "no line fits the layout of " + source.known->name + "; check --layout");
  return rows;
}

bool is_numeric(std::string_view cell) {
  return !cell.empty() && (is_digit(cell[0]) || (cell.find(':') != npos && is_digit(cell.back()) &&
                                                 std::ranges::count_if(cell, is_digit) > 6));
}

bool is_full_timestamp(std::string_view cell) {
  const std::size_t colon = cell.find(':');
  if (cell.size() < 13 || colon == npos || colon <= 5 || !is_numeric(cell)) return false;
  // An address with a port has no minutes after its colon.
  const std::size_t digits =
      std::min(cell.find_first_not_of("0123456789", colon + 1), cell.size()) - colon - 1;
  return is_digit(cell[colon - 1]) && (digits == 1 || digits == 2) && cell.find('@') == npos &&
         std::ranges::count(cell.substr(0, colon), '.') < 3;
}

bool names_a_role(const std::vector<std::string>& names, const LogOptions& options) {
  return std::ranges::any_of(names, [&](const auto& name) { return is_expected(name, options); });
}

/// The header is the row of text, above the first row of data, that has most names that we expect.
std::size_t find_header(const LogSample& rows, const LogOptions& options, LogLayout& layout) {
  const auto width = [](const SampleRow& row) { return row.cells.size(); };
  const auto numbers = [](const SampleRow& row) {
    return std::ranges::count_if(row.cells, is_numeric);
  };
  std::vector<std::size_t> widths;
  std::size_t widest = 0;
  std::ptrdiff_t most_numbers = 1;
  for (const SampleRow& row : rows) {
    if (!row.is_comment() || &row == &rows.back()) widths.push_back(width(row));
    widest = std::max(widest, row.written);
    most_numbers = std::max(most_numbers, numbers(row));
  }
  std::ranges::sort(widths);
  const std::size_t usual_width = widths[widths.size() / 2];
  const auto expected = [&](const std::string& cell) { return is_expected(cell, options); };
  const auto is_data = [&](const SampleRow& row) {
    return numbers(row) >= std::min<std::ptrdiff_t>(2, most_numbers) &&
           2 * width(row) > usual_width && !stands_over_values(row, rows.back(), options);
  };
  const auto first_data = std::ranges::find_if(rows, is_data);
  std::pair<std::ptrdiff_t, const SampleRow*> best{-1, nullptr};
  for (const SampleRow& row : std::ranges::subrange(rows.begin(), first_data)) {
    const bool types = best.second != nullptr && is_type_row({row.cells.begin(), row.cells.end()});
    if (types || row.is_comment() || 2 * width(row) <= usual_width ||
        std::ranges::any_of(row.cells, is_full_timestamp))
      continue;
    const std::ptrdiff_t score = std::ranges::count_if(row.cells, expected);
    if (score >= best.first && (score > 0 || width(row) >= usual_width)) best = {score, &row};
  }

  // No file has a line 0, so that row was made from the names of its fields.
  const auto top = std::ranges::find_if_not(rows, &SampleRow::is_comment);
  if (rows[0].line == 0 || (options.has_header == true && best.second == nullptr))
    best.second = rows[0].line == 0 || top == rows.end() ? rows.data() : &*top;
  if (best.second != nullptr && (options.has_header != false || rows[0].line == 0)) {
    layout.header = best.second->cells;
    layout.first_line = best.second->line + 1;
    layout.width = layout.header.size();
    return best.second->line;
  }
  const auto first = std::ranges::find_if(rows, [&](const SampleRow& row) {
    return is_data(row) || std::ranges::any_of(row.cells, is_full_timestamp);
  });
  layout.first_line = first == rows.end() || options.has_header == false ? 1 : first->line;
  layout.width = widest;
  return 0;
}

}  // namespace holdfast
