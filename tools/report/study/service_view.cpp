#include "tools/report/study/service_view.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "tools/formats/text/text.hpp"
#include "tools/report/draw/numbers.hpp"
#include "tools/report/draw/sentences.hpp"
#include "tools/report/rule_words.hpp"
#include "tools/report/study/study_tables.hpp"

namespace holdfast {
namespace {

std::string cell(Measure measure, const std::optional<Bracket>& bracket) {
  if (!bracket) return "-";
  return measure == Measure::loss() ? shown(*bracket) : percent_at_most(*bracket);
}

std::string meets_text(const Link& link, const Service& service, std::size_t k) {
  if (!link.classes[k].max_blocking) return "";
  const auto in = [&](View view) { return service.meets(link, view, k); };
  if (in(View::independent) == Meets::yes) return "always";
  if (in(View::dependent) == Meets::yes) return "for fixed rates";
  if (in(View::nominal) == Meets::yes)
    return in(View::dependent) == Meets::no ? "ONLY NOMINALLY" : "nominally";
  return in(View::nominal) == Meets::no ? "NO" : "unknown";
}

/// "voice calls can see 4.3% against a target of 1%", for each class that is proven to miss.
std::string misses(const Link& link, const Service& service, View view) {
  std::vector<std::pair<std::string, Sentences>> groups;  // what they see, and the classes
  for (std::size_t k = 0; k < link.classes.size(); ++k) {
    const std::optional<Bracket>& blocking = service.blocking[k].in(view);
    if (!blocking || service.meets(link, view, k) != Meets::no) continue;
    const std::string seen = fmt::format(
        "{} {} blocking against a target of {}", view == View::nominal ? "see" : "can see",
        percent_at_most({blocking->value, blocking->value, blocking->value}),
        percent_given(*link.classes[k].max_blocking));
    auto group = std::ranges::find(groups, seen, [](const auto& known) { return known.first; });
    if (group == groups.end()) group = groups.insert(group, {seen, {}});
    group->second.push_back(link.classes[k].name);
  }
  Sentences parts;
  for (const auto& [seen, names] : groups)
    parts.push_back(calls_words(listed(names, "and")) + " " + seen);
  return listed(parts, "and");
}

std::string verdict_on(const Link& link, const Service& service) {
  const auto in = [&](View view) { return service.meets(link, view); };
  if (in(View::independent) == Meets::yes)
    return link.has_ranges() ? "meets every blocking target, however the rates move."
                             : "meets every blocking target.";
  if (in(View::dependent) == Meets::yes) {
    return "meets every blocking target for any fixed rates in the ranges." +
           (in(View::independent) == Meets::no
                ? fmt::format(" If they move{}, {}.", link.max_load ? " or pass max_load" : "",
                              misses(link, service, View::independent))
                : "");
  }
  if (in(View::nominal) == Meets::no) {
    return fmt::format("misses its targets{}: {}.",
                       link.has_ranges() ? " even at the nominal rates" : "",
                       misses(link, service, View::nominal));
  }
  if (in(View::nominal) == Meets::unknown)
    return "is not proven to meet the blocking targets, nor to miss them.";
  if (in(View::dependent) == Meets::no) {
    return fmt::format(
        "meets the targets at the nominal rates only. At fixed rates within the ranges, {}.",
        misses(link, service, View::dependent));
  }
  return "meets the targets at the nominal rates. For other fixed rates that is not decided." +
         (in(View::independent) == Meets::no
              ? fmt::format(" If they move, {}.", misses(link, service, View::independent))
              : "");
}

void describe_targets(const Result& result, Sentences& out) {
  const Link& link = *result.link;
  bool any_meets = false;
  bool any_misses = false;
  for (const PolicyResult& policy : result.policies) {
    if (policy.adaptation) {
      out.push_back(policy.name +
                    " has no proven bound on one class's blocking; only simulation tells that.");
      continue;
    }
    Sentences twins;
    for (const PolicyResult& other : result.policies) {
      if (act_alike(policy, other)) twins.push_back(other.name);
    }
    if (twins.front() != policy.name) continue;
    const std::string others =
        twins.size() > 1
            ? fmt::format(" (the same as {})", listed(std::span(twins).subspan(1), "and"))
            : "";
    out.push_back(fmt::format("{}{} {}", policy.name, others, verdict_on(link, *policy.service)));
    any_meets = any_meets || policy.service->meets(link, View::dependent) == Meets::yes;
    any_misses = any_misses || policy.service->meets(link, View::dependent) == Meets::no;
  }
  if (any_misses && !any_meets)
    out.emplace_back("'holdfast plan' finds the capacity and the rule that meet them.");
}

void describe_loss(const Result& result, Sentences& out) {
  for (const View view : {View::independent, View::dependent}) {
    const auto loss = [&](const PolicyResult& policy) -> const std::optional<Bracket>& {
      return policy.service->loss.in(view);
    };
    if (!std::ranges::all_of(result.policies, [&](const PolicyResult& policy) {
          return policy.adaptation || loss(policy);
        }))
      continue;
    const PolicyResult* best = nullptr;
    for (const PolicyResult& policy : result.policies) {
      if (!policy.adaptation && (best == nullptr || loss(policy)->high < loss(*best)->low))
        best = &policy;
    }
    if (best == nullptr) return;
    Sentences worse;
    for (const PolicyResult& policy : result.policies) {
      if (loss(policy) && loss(policy)->low > loss(*best)->high * (1 + 1e-3))
        worse.push_back(fmt::format("{} less than {}'s {}",
                                    percent(1 - loss(*best)->value / loss(policy)->value),
                                    policy.name, at_most(*loss(policy))));
    }
    out.push_back(fmt::format("{} keeps the loss at or under {} a second{}{}.", best->name,
                              at_most(*loss(*best)),
                              !result.link->has_ranges()  ? ""
                              : view == View::independent ? " however the rates move"
                                                          : " for any fixed rates",
                              worse.empty() ? "" : ", which is " + listed(worse, "and")));
    return;
  }
}

}  // namespace

Section worst_blocking_section(const StudyRecord& record, bool with_simulated) {
  Section section = section_with(
      record,
      with_simulated ? "Greatest blocking, proven and simulated" : "Proven greatest blocking",
      {"policy", "class"}, {"target", "nominal rates", "fixed rates", "moving rates"});
  if (with_simulated) section.table.add_column("simulated", 'r');
  section.table.add_column("meets it", 'l');
  Sentences any_law;
  for_each_policy(record, [&](const PointResult& point, const PolicyResult& policy) {
    if (!policy.service || (policy.adaptation && !with_simulated)) return;
    const Link& link = *point.result.link;
    if (policy.service->any_holding_law && &point == &record.points.front())
      any_law.push_back(policy.name);
    for (std::size_t k = 0; k < link.classes.size(); ++k) {
      auto& row = section.table.rows.emplace_back(swept_row(
          point.settings, {policy.name, link.classes[k].name, target_text(link.classes[k])}));
      for (const View view : views)
        row.push_back(cell(Measure::blocking(k), policy.service->blocking[k].in(view)));
      const auto blocking = [k](const RegimeResult& regime) { return regime.blocking[k].mean; };
      if (with_simulated)
        row.push_back(
            percent_shown(std::ranges::max_element(policy.regimes, {}, blocking)->blocking[k]));
      row.push_back(meets_text(link, *policy.service, k));
    }
  });
  if (!any_law.empty() && !record.is_sweep())
    section.paragraphs = {
        fmt::format("For {}, the nominal and fixed-rate values hold under any holding law.",
                    listed(any_law, "and"))};
  if (with_simulated)
    section.paragraphs.emplace_back("The simulated value is the greatest under any regime.");
  return section;
}

Section worst_loss_section(const StudyRecord& record) {
  Section section =
      section_with(record, "Proven greatest loss, as the cost of lost calls per second", {"policy"},
                   {"nominal rates", "fixed rates", "moving rates"});
  for_each_policy(record, [&](const PointResult& point, const PolicyResult& policy) {
    if (!policy.service || (policy.adaptation && !policy.service->loss.independent)) return;
    auto& row = section.table.rows.emplace_back(swept_row(point.settings, {policy.name}));
    for (const View view : views)
      row.push_back(cell(Measure::loss(), policy.service->loss.in(view)));
  });
  return section;
}

Section worst_rates_section(const StudyRecord& record) {
  Section section =
      section_with(record, "The worst fixed rates, as each class's offered load in erlangs",
                   {"policy", "worst for"}, class_names(record));
  for_each_policy(record, [&](const PointResult& point, const PolicyResult& policy) {
    if (!policy.service || !point.result.link->has_ranges()) return;
    // One set of rates is often the worst for several measures.
    std::vector<std::pair<Sentences, Sentences>> sets;
    for_each_measure(*policy.service, [&](Measure measure, const WorstCase& worst) {
      if (!worst.dependent) return;
      Sentences loads;
      for (std::size_t k = 0; k < worst.at.arrival.size(); ++k)
        loads.push_back(fmt::format("{:.4g}", worst.at.arrival[k] / worst.at.holding[k]));
      auto set = std::ranges::find(sets, loads, [](const auto& known) { return known.first; });
      if (set == sets.end()) set = sets.insert(set, {loads, {}});
      set->second.push_back(measure_name(measure, *point.result.link));
    });
    for (const auto& [loads, measures] : sets) {
      const bool all = measures.size() == loads.size() + 1;
      auto& row = section.table.rows.emplace_back(swept_row(
          point.settings, {policy.name, all ? "blocking and loss" : listed(measures, "and")}));
      row.insert(row.end(), loads.begin(), loads.end());
    }
  });
  return section;
}

Section service_verdicts_section(const StudyRecord& record) {
  Section section = section_with(record, "Simulated blocking and loss against their bounds",
                                 {"policy", "regime", "of"}, {"simulated"});
  section.table.add_column("fixed rates", 'l');
  section.table.add_column("moving rates", 'l');
  for_each_policy(record, [&](const PointResult& point, const PolicyResult& policy) {
    if (!policy.service) return;
    const Link& link = *point.result.link;
    for (const RegimeResult& regime : policy.regimes) {
      for_each_measure(*policy.service, [&](Measure measure, const WorstCase& worst) {
        const bool loss = measure == Measure::loss();
        const Verdicts& verdicts =
            loss ? regime.loss_verdicts : regime.blocking_verdicts[measure.call_class];
        const auto judged = [&](const std::optional<Bracket>& bound,
                                const std::optional<Verdict>& verdict) {
          return bound ? fmt::format("{} {}", cell(measure, bound), verdict_text(verdict)) : "-";
        };
        section.table.rows.push_back(swept_row(
            point.settings,
            {policy.name, regime_label(regime, link),
             loss ? "loss" : link.classes[measure.call_class].name,
             loss ? shown(regime.loss) : percent_shown(regime.blocking[measure.call_class]),
             judged(worst.dependent, verdicts.dependent),
             judged(worst.independent, verdicts.independent)}));
      });
    }
  });
  return section;
}

std::vector<std::string> describe_service(const Result& result) {
  Sentences out;
  if (!result.policies.front().service) return out;
  if (result.link->has_targets()) describe_targets(result, out);
  describe_loss(result, out);
  return out;
}

}  // namespace holdfast
