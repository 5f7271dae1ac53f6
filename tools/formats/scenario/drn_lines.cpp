#include "tools/formats/scenario/drn_lines.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "tools/formats/text/limits.hpp"
#include "tools/formats/text/quantity.hpp"
#include "tools/formats/text/text.hpp"

namespace holdfast {

std::string_view take_word(std::string_view& rest) {
  rest = trimmed(rest);
  std::size_t end = 0;
  bool quoted = false;
  for (int depth = 0; end < rest.size(); ++end) {
    const char c = rest[end];
    quoted = quoted != (c == '"');
    if (!quoted) depth += (c == '[' ? 1 : 0) - (c == ']' ? 1 : 0);
    if (!quoted && depth <= 0 && (c == ' ' || c == '\t')) break;
  }
  const std::string_view word = rest.substr(0, end);
  rest.remove_prefix(end);
  return word.size() > 1 && word.front() == '"' ? word.substr(1, word.size() - 2) : word;
}

std::vector<std::string_view> items_of(std::string_view list) {
  std::vector<std::string_view> items;
  list = list.substr(1, list.size() - 2);
  std::size_t start = 0;
  int depth = 0;
  for (std::size_t i = 0; i <= list.size(); ++i) {
    if (i < list.size()) depth += (list[i] == '[' ? 1 : 0) - (list[i] == ']' ? 1 : 0);
    if (i < list.size() && (list[i] != ',' || depth > 0)) continue;
    items.push_back(trimmed(list.substr(start, i - start)));
    start = i + 1;
  }
  return items;
}

bool DrnLines::next() {
  while (!rest_.empty()) {
    const std::size_t end = std::min(rest_.find('\n'), rest_.size());
    untrimmed_ = rest_.substr(0, end);
    line_ = trimmed(untrimmed_.substr(0, untrimmed_.find("//")));
    rest_.remove_prefix(std::min(end + 1, rest_.size()));
    ++number_;
    if (!line_.empty()) return true;
  }
  return false;
}

std::string_view DrnLines::section_value() {
  if (const std::size_t colon = line_.find(':'); colon != std::string_view::npos)
    return trimmed(line_.substr(colon + 1));
  const DrnLines before = *this;
  if (next() && !line_.starts_with('@')) return line_;
  *this = before;
  return {};
}

Index DrnLines::count(std::string_view text, double most) const {
  const std::optional<double> value = plain_number(trimmed(text));
  if (!value || *value < 0 || *value != std::floor(*value) || *value > most) {
    fail(fmt::format("{} must be a whole number from 0 to {:.0f}, the limit on states here",
                     in_quotes(text), most));
  }
  return static_cast<Index>(*value);
}

double DrnLines::number(std::string_view text) const {
  const std::size_t slash = std::min(text.find('/'), text.size());
  const std::optional<double> top = plain_number(trimmed(text.substr(0, slash)));
  const std::optional<double> bottom =
      slash == text.size() ? 1 : plain_number(trimmed(text.substr(slash + 1)));
  if (!top || !bottom || !(std::abs(*top / *bottom) <= limits::reward)) {
    fail(fmt::format("{} is not a finite number or fraction; correct it", in_quotes(text)));
  }
  return *top / *bottom;
}

Range DrnLines::value(std::string_view text) const {
  if (!text.starts_with('[') || !text.ends_with(']')) return Range::exactly(number(text));
  const std::vector<std::string_view> ends = items_of(text);
  if (ends.size() != 2 || number(ends[0]) > number(ends[1])) {
    fail(fmt::format("{} is not an interval; write [low, high]", in_quotes(text)));
  }
  return {number(ends[0]), number(ends[1])};
}

}  // namespace holdfast
