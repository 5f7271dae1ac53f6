#include "tools/report/promise_words.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <set>

#include "controller/link/methods.hpp"
#include "tools/formats/text/text.hpp"
#include "tools/report/draw/numbers.hpp"
#include "tools/report/draw/sentences.hpp"
#include "tools/report/measure_words.hpp"
#include "tools/report/rule_words.hpp"

namespace holdfast {
namespace {

constexpr std::size_t most_targets_named = 4;

std::string targets_words(const Link& link) {
  Sentences parts;
  std::optional<double> common = link.classes[0].max_blocking;
  for (const CallClass& calls : link.classes) {
    if (calls.max_blocking != common) common.reset();
    if (calls.max_blocking)
      parts.push_back(
          fmt::format("{} under {}", calls_words(calls.name), percent_given(*calls.max_blocking)));
  }
  if (common)
    return fmt::format("{}blocking under {}", link.classes.size() > 1 ? "every class's " : "",
                       percent_given(*common));
  return parts.size() > most_targets_named ? "every class's blocking under its target"
                                           : "the blocking of " + in_full(parts);
}

}  // namespace

std::string promise(const Link& link, int capacity) {
  const std::string s = capacity == 1 ? "s" : "";
  if (has_only_blocking(link)) return "keep" + s + " " + targets_words(link);
  const std::vector<Measure> measures = class_measures(link);
  const bool are_alike = std::ranges::all_of(measures, [&](Measure measure) {
    for (std::size_t k = 0; k < link.classes.size(); ++k) {
      if (target_text(link, {measure.kind, k}) != target_text(link, measure)) return false;
    }
    return true;
  });
  Sentences answered, kept;
  for (const Measure measure : measures) {
    if (!target_of(link, measure) || (are_alike && measure.call_class > 0)) continue;
    const CallClass& calls = link.classes[measure.call_class];
    const std::string whose = link.classes.size() == 1 ? "calls"
                              : are_alike              ? "each class's calls"
                                                       : calls_words(calls.name);
    if (measure.kind == Measure::Kind::service_level) {
      const auto [share, within] = *calls.service_level;
      answered.push_back(fmt::format("{} of {} {}", percent_given(share), whose,
                                     within > 0 ? "within " + time_given(within) : "at once"));
    } else {
      kept.push_back(fmt::format("{}{} under {}", about(measure).in_promise,
                                 link.classes.size() == 1 ? "" : " of " + whose,
                                 target_text(link, measure)));
    }
  }
  if (answered.size() + kept.size() > most_targets_named) return "meet" + s + " every target";
  Sentences verbs;
  if (!answered.empty()) verbs.push_back("answer" + s + " " + in_full(answered));
  if (!kept.empty()) verbs.push_back("keep" + s + " " + in_full(kept));
  return in_full(verbs);
}

bool is_intricate(const Rule& rule) {
  std::set<int> reserves(rule.reserve.begin(), rule.reserve.end());
  reserves.erase(0);
  return std::ssize(reserves) +
             std::ranges::count_if(rule.limit, [](auto limit) { return limit.has_value(); }) >
         3;
}

std::string condition_words(const Link& link, const Plan& plan, bool has_table) {
  if (has_table && is_intricate(plan.rule)) return ", if the rule in the table is kept";
  const std::string rule = rule_words(link.with_capacity(plan.capacity), plan.rule);
  if (!rule.empty()) return ", if " + rule;
  return has(link, Feature::waiting) || !plan.slots.empty() ? ""
                                                            : ", admitting every call that fits";
}

std::string claim_words(const Link& link, const Plan& plan, const std::string& rates,
                        bool has_table) {
  return fmt::format("{} {}{}{}", capacity_words(link, plan.capacity), promise(link, plan.capacity),
                     rates.empty() ? "" : (!has_only_blocking(link) ? ", " : " ") + rates,
                     condition_words(link, plan, has_table));
}

std::string staff_words(const Link& link, const Plan& plan) {
  if (link.shrinkage == 0) return "";
  return fmt::format(" With {} shrinkage, that takes a staff of {}.", percent_given(link.shrinkage),
                     whole(static_cast<double>(link.staff_for(plan.capacity))));
}

}  // namespace holdfast
