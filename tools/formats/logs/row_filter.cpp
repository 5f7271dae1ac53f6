#include "tools/formats/logs/row_filter.hpp"

#include <fmt/format.h>
#include <fnmatch.h>

#include "tools/formats/text/text.hpp"

namespace holdfast {

Condition Condition::parse(const std::string& text) {
  const std::size_t sign = text.find_first_of("=~");
  const bool negated = sign != npos && sign > 0 && text[sign - 1] == '!';
  const std::string column = text.substr(0, negated ? sign - 1 : sign);
  if (sign == npos || column.empty())
    throw InvalidInput(fmt::format(
        "{} is no condition; write COL=VALUE, COL!=VALUE, COL~PATTERN or COL!~PATTERN, as in "
        "queue=sales",
        in_quotes(text)));
  return {column, std::string(trimmed(std::string_view(text).substr(sign + 1))), !negated,
          text[sign] == '~' ? Form::pattern : Form::exact};
}

std::string Condition::text() const {
  return fmt::format("{}{}{}{}", column, equal ? "" : "!", form == Form::pattern ? '~' : '=',
                     value);
}

bool Condition::matches(std::string_view cell) const {
  constexpr std::size_t longest_word = 30;
  // Most rows fail most conditions at their first letter.
  if (form != Form::words && !value.empty() && value[0] != '*' && value[0] != '?' &&
      !cell.starts_with(value[0]))
    return false;
  if (form == Form::exact) return cell == value;
  if (form == Form::words)
    return !cell.empty() && cell.size() <= longest_word &&
           value.find(" " + folded(cell) + " ") != npos;
  const auto wild = static_cast<std::size_t>(
      std::ranges::find_if(value, [](char c) { return c == '*' || c == '?'; }) - value.begin());
  if (!cell.starts_with(std::string_view(value).substr(0, wild))) return false;
  if (wild + 1 == value.size() && value.back() == '*') return true;
  std::string pattern;
  for (const char c : value) pattern.append(c == '[' || c == '\\' ? "\\" : "").push_back(c);
  return ::fnmatch(pattern.c_str(), std::string(cell).c_str(), 0) == 0;
}

bool RowFilter::keeps(const Rows& row, const RowTest& test) {
  constexpr std::size_t most_remembered = 50;
  for (std::size_t i = 0; i < conditions_.size(); ++i) {
    const std::string_view cell = row.cell(test.conditions[i].first);
    seen_[i].value = seen_[i].value || conditions_[i].matches(cell);
    if (!seen_[i].value && seen_[i].others.size() < most_remembered) seen_[i].others.emplace(cell);
  }
  return test.holds(row);
}

std::vector<std::string> RowFilter::unmatched(std::string_view flag) const {
  std::vector<std::string> notes;
  for (std::size_t i = 0; i < conditions_.size(); ++i) {
    if (seen_[i].value || seen_[i].others.empty()) continue;
    const std::vector<std::string> others(seen_[i].others.begin(), seen_[i].others.end());
    notes.push_back(fmt::format("{}: no row has {} in column {}; {}", flag,
                                in_quotes(conditions_[i].value), in_quotes(conditions_[i].column),
                                suggestion(conditions_[i].value, others)));
  }
  return notes;
}

}  // namespace holdfast
