#include "tools/report/rule_words.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <set>

#include "tools/formats/text/text.hpp"
#include "tools/report/draw/numbers.hpp"

namespace holdfast {
namespace {

std::string unit_word(const Link& link) {
  return std::ranges::all_of(link.classes, [](const CallClass& calls) { return calls.size == 1; })
             ? "line"
             : "unit";
}

}  // namespace

std::string capacity_words(const Link& link, int units) {
  return counted(units, unit_word(link), unit_word(link) + "s");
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
        level == 1 ? unit_word(link) + " is" : capacity_words(link, level) + " are",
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
