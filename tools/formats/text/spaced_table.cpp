#include "tools/formats/text/spaced_table.hpp"

#include <algorithm>

#include "tools/formats/text/text.hpp"
#include "tools/formats/text/text_rows.hpp"

namespace holdfast {
namespace {

constexpr std::size_t sampled_lines = 200;

/// The W3C's extended format has its header in such a comment.
constexpr std::string_view fields_mark = "#Fields:";

bool is_comment(std::string_view line) { return trimmed(line).find_first_of("#;") == 0; }

struct Spacing {
  std::vector<std::size_t> starts = {};  ///< of columns of fixed width, in characters
  bool joins_times = false;              ///< a date and the time after it are one cell

  void split(std::string_view line, std::vector<std::string_view>& cells) const {
    cells.clear();
    if (line.starts_with(fields_mark)) line.remove_prefix(fields_mark.size());
    if (is_comment(line)) return cells.push_back(trimmed(line));
    starts.empty() ? split_at_spaces(line, cells) : cut(line, cells);
  }

 private:
  void cut(std::string_view line, std::vector<std::string_view>& cells) const {
    for (std::size_t i = 1; i < starts.size(); ++i) {
      std::size_t bytes = 0;
      for (std::size_t n = starts[i - 1]; n < starts[i] && bytes < line.size(); ++n)
        bytes += std::max<std::size_t>(character_length(line.substr(bytes)), 1);
      cells.push_back(trimmed(line.substr(0, bytes)));
      line.remove_prefix(bytes);
    }
    cells.push_back(trimmed(line));
  }

  bool continues(std::string_view cell, std::string_view word) const {
    if (!joins_times || cell.size() < 6 || !is_digit(cell[0])) return false;
    if (cell.find(':') != npos) return lower_case(word) == "am" || lower_case(word) == "pm";
    return word.find(':') <= 2 && std::ranges::count_if(cell, [](char c) {
                                    return c == '-' || c == '/' || c == '.';
                                  }) == 2;
  }

  void split_at_spaces(std::string_view line, std::vector<std::string_view>& cells) const {
    for (std::size_t at = 0; (at = line.find_first_not_of(" \t", at)) != npos;) {
      const std::size_t close = line[at] == '"' ? line.find('"', at + 1) : npos;
      const std::string_view word = close != npos
                                        ? line.substr(at + 1, close - at - 1)
                                        : line.substr(at, line.find_first_of(" \t", at) - at);
      at = close != npos ? close + 1 : at + word.size();
      if (close == npos && !cells.empty() && continues(cells.back(), word)) {
        cells.back() = {cells.back().begin(), word.end()};
      } else {
        cells.push_back(word);
      }
    }
  }
};

class SpacedTable final : public TextRows {
 public:
  SpacedTable(const Source& source, Spacing spacing)
      : TextRows(source), spacing_(std::move(spacing)) {}

  bool next() override {
    while (const std::optional<std::string_view> line = next_line()) {
      spacing_.split(*line, cells_);
      if (finish_row()) return true;
    }
    return false;
  }
  char separator() const override { return ' '; }

 private:
  Spacing spacing_;
};

std::vector<std::size_t> underlined_columns(std::string_view line) {
  std::vector<std::size_t> starts;
  if (line.find_first_not_of("- ") != npos) return starts;
  for (std::size_t at = line.find('-'); at != npos; at = line.find('-', line.find(' ', at)))
    starts.push_back(starts.empty() ? 0 : at);
  return starts;
}

std::optional<Spacing> find_spacing(std::string_view head) {
  std::vector<std::string_view> lines;
  while (!head.empty() && lines.size() < sampled_lines) {
    const std::string_view line = take_line(head);
    if (lines.empty() && line.starts_with(fields_mark)) return Spacing{};
    if (!trimmed(line).empty() && !is_comment(line)) lines.push_back(line);
  }
  if (lines.empty() || lines[0].find_first_of(",;|\t") != npos) return std::nullopt;
  if (lines.size() > 1 && underlined_columns(lines[1]).size() > 1)
    return Spacing{.starts = underlined_columns(lines[1])};
  // The first line must be like the others, or it may be the title of a table with separators.
  std::vector<std::string_view> cells;
  for (const bool joins : {true, false}) {
    const Spacing spacing{.joins_times = joins};
    const auto width = [&](std::string_view line) {
      spacing.split(line, cells);
      return line.find_first_of(";|") != npos || line.find(',') < line.find(' ') ? 0 : cells.size();
    };
    const std::size_t first = width(lines[0]);
    if (5 * std::ranges::count(lines, first, width) < 4 * std::ssize(lines)) continue;
    const auto commas = [](std::string_view line) { return line.find(',') != npos; };
    const bool titled =
        lines.size() > 1 && commas(lines[1]) && std::ranges::none_of(lines[1], is_digit);
    return first > 1 && !titled ? std::optional(spacing) : std::nullopt;
  }
  return std::nullopt;
}

}  // namespace

std::unique_ptr<Rows> spaced_rows(const Source& source, std::string_view head) {
  std::optional<Spacing> spacing = find_spacing(head);
  if (!spacing && source.separator == ' ') spacing = {.joins_times = true};
  return spacing ? std::make_unique<SpacedTable>(source, *spacing) : nullptr;
}

}  // namespace holdfast
