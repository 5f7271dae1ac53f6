#include <algorithm>
#include <cwchar>

#include "tools/formats/text/text.hpp"
#include "tools/report/draw/section.hpp"

namespace holdfast {
namespace {

constexpr std::size_t line_width = 96;

std::size_t columns_taken(std::string_view text) {
  std::size_t columns = 0;
  while (!text.empty()) {
    const std::size_t length = std::max<std::size_t>(character_length(text), 1);
    const int width = ::wcwidth(static_cast<wchar_t>(code_point(text.substr(0, length))));
    columns += width < 0 ? 1 : static_cast<std::size_t>(width);
    text.remove_prefix(length);
  }
  return columns;
}

std::string table_text(const Table& table) {
  std::vector<std::vector<std::string>> rows{table.header};
  rows.insert(rows.end(), table.rows.begin(), table.rows.end());
  std::vector<std::size_t> widths(table.header.size());
  for (auto& row : rows) {
    for (std::size_t column = 0; column < row.size(); ++column) {
      row[column] = printable(row[column]);
      widths[column] = std::max(widths[column], columns_taken(row[column]));
    }
  }
  std::string text;
  for (const auto& row : rows) {
    for (std::size_t column = 0; column < row.size(); ++column) {
      const std::string padding(widths[column] - columns_taken(row[column]), ' ');
      text +=
          "  " + (table.alignment[column] == 'r' ? padding + row[column] : row[column] + padding);
    }
    text.erase(text.find_last_not_of(' ') + 1);
    text += '\n';
  }
  return text;
}

}  // namespace

std::string terminal_text(std::vector<Section> sections) {
  std::ranges::stable_partition(sections, &Section::leads);
  std::string text;
  for (const Section& section : sections) {
    text += (text.empty() ? "" : "\n") + printable(section.title) + "\n";
    if (!section.table.rows.empty()) text += table_text(with_alike_policies_joined(section.table));
    for (const std::string& line : section.drawing) text += "  " + printable(line) + "\n";
    for (const std::string& paragraph : section.paragraphs)
      text += wrapped(paragraph, "  ", line_width);
  }
  return text;
}

}  // namespace holdfast
