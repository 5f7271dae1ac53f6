#include "tools/formats/logs/columns.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "controller/model/range.hpp"
#include "tools/formats/text/text.hpp"

namespace holdfast {

std::string Columns::choices() const {
  if (layout.names().empty())
    return fmt::format("the file has no header, so use a number from 1 to {}", layout.width);
  std::vector<std::string> names;
  names.reserve(layout.names().size());
  for (const std::string& name : layout.names()) names.push_back(in_quotes(name));
  return "the columns are " + listed(names, "and");
}

std::size_t Columns::named(std::string_view flag, std::string_view given) const {
  if (const auto found = find_name(trimmed(given), layout.names())) {
    if (std::ranges::count(layout.names(), layout.names()[*found]) > 1) {
      fail(fmt::format("{}: two columns are named {}; use its number", flag, in_quotes(given)));
    }
    return *found;
  }
  // A known layout has its own names for the columns.
  if (const auto found = find_name(trimmed(given), layout.labels)) return *found;
  const std::optional<double> number = plain_number(trimmed(given));
  if (number && *number == std::floor(*number) &&
      Range{1, static_cast<double>(layout.width)}.contains(*number)) {
    return static_cast<std::size_t>(*number) - 1;
  }
  fail(fmt::format(
      "{}: there is no column {}; {}", flag, in_quotes(given),
      layout.names().empty() || number ? choices() : suggestion(given, layout.names())));
}

std::vector<std::size_t> Columns::joined(std::string_view flag, const std::string& given) const {
  if (find_name(given, layout.names()) || given.find('+') == std::string::npos)
    return {named(flag, given)};
  // A name may itself hold a plus, so cut after the longest first part that is a name.
  std::size_t plus = given.rfind('+');
  while (plus > given.find('+') && !find_name(given.substr(0, plus), layout.names()))
    plus = given.rfind('+', plus - 1);
  std::vector<std::size_t> columns{named(flag, given.substr(0, plus))};
  std::ranges::copy(joined(flag, given.substr(plus + 1)), std::back_inserter(columns));
  return columns;
}

std::optional<std::size_t> Columns::usual(std::string_view flag, NameGroups groups) const {
  for (const std::string_view names : groups) {
    std::optional<std::size_t> found;
    for (std::size_t i = 0; i < layout.header.size(); ++i) {
      if (!is_among(layout.header[i], names)) continue;
      if (found && !flag.empty()) {
        fail(fmt::format("both {} and {} could be meant; choose one with {}",
                         in_quotes(layout.header[*found]), in_quotes(layout.header[i]), flag));
      }
      found = i;
    }
    if (found) return found;
  }
  return std::nullopt;
}

std::vector<std::size_t> Columns::where(bool (*test)(std::string_view)) const {
  std::vector<std::size_t> found;
  for (std::size_t i = 0; i < layout.width; ++i) {
    int votes = 0;
    for (const SampleRow& row : rows) {
      if (is_a_record(row) && !is_missing(row.cell(i))) votes += test(row.cell(i)) ? 1 : -1;
    }
    if (votes > 0) found.push_back(i);
  }
  return found;
}

}  // namespace holdfast
