#include "tools/formats/logs/log_sample.hpp"

#include <algorithm>

#include "tools/formats/logs/column_names.hpp"
#include "tools/formats/text/text.hpp"

namespace holdfast {
namespace {

constexpr auto npos = std::string_view::npos;
constexpr std::size_t sampled_rows = 200;

}  // namespace

LogSample sample_of(const Source& source) {
  LogSample rows;
  CsvReader csv(source);
  while (rows.size() < sampled_rows && csv.next()) {
    rows.push_back({.line = csv.line(),
                    .written = csv.written_cells(),
                    .cells = {csv.cells().begin(), csv.cells().end()}});
  }
  if (rows.empty()) fail_at(source.name, 0, "the file is empty; give a log with one call a row");
  return rows;
}

bool is_numeric(std::string_view cell) {
  return !cell.empty() && (is_digit(cell[0]) || (cell.find(':') != npos && is_digit(cell.back()) &&
                                                 std::ranges::count_if(cell, is_digit) > 6));
}

bool is_full_timestamp(std::string_view cell) {
  return cell.size() >= 13 && cell.find(':') != npos && cell.find(':') > 5 && is_numeric(cell);
}

/// The header is the row of text, above the first row of data, that has most names that we expect.
std::size_t find_header(const LogSample& rows, const LogOptions& options, LogLayout& layout) {
  using namespace column_names;
  const auto width = [](const SampleRow& row) { return row.cells.size(); };
  std::vector<std::size_t> widths(rows.size());
  std::ranges::transform(rows, widths.begin(), width);
  std::ranges::sort(widths);
  const std::size_t usual_width = widths[widths.size() / 2];
  const auto expected = [&](const std::string& cell) {
    return std::ranges::any_of(NameGroups{starts, times, dates, ends, durations, lengths, counts},
                               [&](std::string_view names) { return is_among(cell, names); }) ||
           (!cell.empty() &&
            std::ranges::any_of(
                NameGroups{options.start, options.duration, options.end, options.count},
                [&](std::string_view given) { return names_column(cell, given); }));
  };
  const auto is_data = [&](const SampleRow& row) {
    return std::ranges::count_if(row.cells, is_numeric) >= 2 && 2 * width(row) > usual_width;
  };
  const auto first_data = std::ranges::find_if(rows, is_data);
  std::pair<std::ptrdiff_t, const SampleRow*> best{-1, nullptr};
  for (const SampleRow& row : std::ranges::subrange(rows.begin(), first_data)) {
    const bool types = best.second != nullptr && is_type_row({row.cells.begin(), row.cells.end()});
    if (types || 2 * width(row) <= usual_width || std::ranges::any_of(row.cells, is_full_timestamp))
      continue;
    const std::ptrdiff_t score = std::ranges::count_if(row.cells, expected);
    if (score >= best.first && (score > 0 || width(row) >= usual_width)) best = {score, &row};
  }

  if (best.second != nullptr) {
    layout.header = best.second->cells;
    layout.first_line = best.second->line + 1;
    layout.width = layout.header.size();
    return best.second->line;
  }
  const auto first = std::ranges::find_if(rows, [&](const SampleRow& row) {
    return is_data(row) || std::ranges::any_of(row.cells, is_full_timestamp);
  });
  layout.first_line = first == rows.end() ? 1 : first->line;
  layout.width = widths.back();
  return 0;
}

}  // namespace holdfast
