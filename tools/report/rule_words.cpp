#include "tools/report/rule_words.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <set>

#include "tools/formats/text/text.hpp"
#include "tools/report/draw/numbers.hpp"

namespace holdfast {
namespace {

/// A word that does not look like a plural, such as "kW" or "Mbit/s", stays as it is.
std::string singular(std::string word) {
  const auto ends = [&](std::string_view end) {
    return word.size() > end.size() + 1 && word.ends_with(end);
  };
  if (!ends("s") || !is_letter(word[word.size() - 2]) || ends("ss") || ends("bps")) return word;
  if (ends("ies")) return word.substr(0, word.size() - 3) + "y";
  word.resize(word.size() - (ends("xes") || ends("ches") || ends("shes") || ends("sses") ? 2 : 1));
  return word;
}

}  // namespace

std::string units_word(const Link& link) {
  return !link.unit.empty() ? link.unit : link.widest() == 1 ? "lines" : "units";
}

std::string in_units(std::string_view quantity, const Link& link) {
  return fmt::format("{} ({})", quantity, units_word(link));
}

std::string capacity_words(const Link& link, int units) {
  return counted(units, singular(units_word(link)), units_word(link));
}

std::string calls_words(const std::string& name) {
  return name == "calls" || name.ends_with(" calls") ? name : name + " calls";
}

std::string rule_words(const Link& link, const Rule& rule) {
  const auto is_shut_out = [&](std::size_t k) {
    return rule.limit[k] == 0 || rule.reserve[k] > link.capacity - link.classes[k].size;
  };
  std::vector<std::string> clauses;
  std::set<int> levels;
  for (std::size_t k = 0; k < link.classes.size(); ++k) {
    if (rule.reserve[k] > 0 && !is_shut_out(k)) levels.insert(rule.reserve[k]);
  }
  for (const int level : levels) {
    std::vector<std::string> favoured;
    for (std::size_t k = 0; k < link.classes.size(); ++k) {
      if (rule.reserve[k] < level && !is_shut_out(k)) favoured.push_back(link.classes[k].name);
    }
    clauses.push_back(fmt::format(
        "the last {} {}",
        level == 1 ? singular(units_word(link)) + " is" : capacity_words(link, level) + " are",
        favoured.empty() ? "left unused" : "kept for " + calls_words(in_full(favoured))));
  }
  for (std::size_t k = 0; k < link.classes.size(); ++k) {
    const std::string calls = calls_words(link.classes[k].name);
    const std::string call = calls.substr(0, calls.size() - 1);
    if (is_shut_out(k)) {
      clauses.push_back(fmt::format("no {} is admitted", call));
    } else if (rule.limit[k]) {
      clauses.push_back(fmt::format("at most {} in service at once",
                                    counted(*rule.limit[k], call + " is", calls + " are")));
    }
  }
  return in_full(clauses);
}

}  // namespace holdfast
