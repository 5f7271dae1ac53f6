#include "tools/formats/logs/row_filter.hpp"

#include <fmt/format.h>
#include <fnmatch.h>

#include "tools/formats/text/text.hpp"

namespace holdfast {

RowFilter::RowFilter(const std::vector<Condition>& conditions)
    : conditions_(conditions), seen_(conditions.size()) {
  for (const Condition& condition : conditions) {
    std::string& pattern = patterns_.emplace_back();
    for (const char c : condition.value)
      pattern.append(c == '[' || c == '\\' ? "\\" : "").push_back(c);
  }
}

bool RowFilter::matches(std::size_t condition, std::string_view cell) {
  if (!conditions_[condition].is_pattern) return cell == conditions_[condition].value;
  return ::fnmatch(patterns_[condition].c_str(), cell_.assign(cell).c_str(), 0) == 0;
}

bool RowFilter::keeps(const Rows& row, const std::vector<std::size_t>& columns) {
  constexpr std::size_t most_remembered = 50;
  bool kept = true;
  for (std::size_t i = 0; i < conditions_.size(); ++i) {
    const std::string_view cell = row.cell(columns[i]);
    const bool has_it = matches(i, cell);
    bool met = has_it == conditions_[i].equal;
    for (std::size_t j = 0; j < conditions_.size() && conditions_[i].equal && !met; ++j)
      met = conditions_[j].equal && columns[j] == columns[i] && matches(j, cell);
    kept = kept && met;
    seen_[i].value = seen_[i].value || has_it;
    if (!seen_[i].value && seen_[i].others.size() < most_remembered) seen_[i].others.emplace(cell);
  }
  return kept;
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
