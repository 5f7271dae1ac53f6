#include "tools/report/plan/plan_view.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "controller/link/methods.hpp"
#include "tools/formats/text/text.hpp"
#include "tools/report/draw/numbers.hpp"
#include "tools/report/draw/sentences.hpp"
#include "tools/report/plan/plan_words.hpp"
#include "tools/report/promise_words.hpp"
#include "tools/report/record_words.hpp"
#include "tools/report/study/conclusion.hpp"

namespace holdfast {
namespace {

constexpr std::size_t most_points_described = 12;

/// Without ranges the three views are one.
std::vector<View> views_shown(const Result& result) {
  std::vector<View> shown;
  for (const View view : views) {
    if (result.offer(view).lead != nullptr && (view == View::nominal || result.link->has_ranges()))
      shown.push_back(view);
  }
  return shown;
}

std::string capacity_cell(const Plan& plan) {
  return whole(plan.capacity) + (plan.proven_least() ? "" : "*");
}

Section capacity_section(const StudyRecord& record) {
  const auto any = [&](auto test) {
    return std::ranges::any_of(record.points, test, &PointResult::result);
  };
  const bool proofs = any([](const Result& result) { return result.plans->nominal.has_value(); });
  const bool simulations = any([](const Result& result) {
    return result.simulated_plans.nominal || result.simulated_plans.dependent;
  });
  const bool floors = proofs && any([](const Result& result) {
                        return methods::loss_bounds.handles(*result.link);
                      });
  const bool staff = any([](const Result& result) { return result.link->shrinkage > 0; });
  Section section = section_with(record, "Least capacity that meets the targets", {"rates"}, {});
  for (const auto& [title, is_shown] : {std::pair("admit-all", proofs),
                                        {"with a rule", proofs},
                                        {"simulated", simulations},
                                        {"no policy below", floors},
                                        {"staff", staff}}) {
    if (is_shown) section.table.add_column(title, 'r');
  }
  bool open = false;
  for (const auto& [settings, result] : record.points) {
    for (const View view : views_shown(result)) {
      const std::optional<CapacityPlan>& plan = result.plans->in(view);
      const SimulatedPlan* simulated = result.simulated_plans.in(view);
      open = open || (plan && (!plan->admit_all.proven_least() || !plan->rule.proven_least()));
      auto& row = section.table.rows.emplace_back(swept_row(settings, {view_name(view)}));
      if (proofs)
        row.insert(row.end(), {plan ? capacity_cell(plan->admit_all) : "-",
                               plan ? capacity_cell(plan->rule) : "-"});
      if (simulations) row.push_back(simulated != nullptr ? whole(simulated->capacity) : "-");
      if (floors)
        row.push_back(plan && plan->least_possible > 0 ? whole(plan->least_possible) : "-");
      if (staff)
        row.push_back(
            whole(static_cast<double>(result.link->staff_for(result.offer(view).lead->capacity))));
    }
  }
  if (record.points.front().result.link->has_ranges())
    section.paragraphs.emplace_back(
        "Fixed rates are unknown but constant within their ranges; moving ones may change at any "
        "time.");
  if (open)
    section.paragraphs.emplace_back("* This is proven to be enough, but not to be the least.");
  if (simulations) section.paragraphs.emplace_back("A simulated capacity is not proven.");
  return section;
}

Section rules_section(const StudyRecord& record) {
  Section section =
      section_with(record, "Rules", {"plan", "class"}, {"must leave free", "at most in service"});
  for (const auto& [settings, result] : record.points) {
    const auto add = [&, &swept = settings, &link = *result.link](const std::string& name,
                                                                  const Rule& rule) {
      for (std::size_t k = 0; k < rule.reserve.size() && is_intricate(rule); ++k) {
        if (rule.reserve[k] > 0 || rule.limit[k])
          section.table.rows.push_back(swept_row(
              swept,
              {name, link.classes[k].name, rule.reserve[k] > 0 ? whole(rule.reserve[k]) : "-",
               rule.limit[k] ? whole(*rule.limit[k]) : "-"}));
      }
    };
    for (const View view : views_shown(result)) {
      if (view == View::nominal && views_shown(result).size() > 1) continue;
      if (const std::optional<CapacityPlan>& plan = result.plans->in(view))
        add(fmt::format("{} {}", view_name(view), whole(plan->rule.capacity)), plan->rule.rule);
      if (const SimulatedPlan* plan = result.simulated_plans.in(view))
        add(fmt::format("simulated {}", whole(plan->capacity)), plan->rule);
    }
  }
  return section;
}

/// A column for each plan with this evidence, and a row for each measure.
Section values_section(const StudyRecord& record, const std::string& title, Evidence evidence) {
  const Result& result = record.points.front().result;
  const Link& link = *result.link;
  Section section =
      section_with(record, title, {!has_only_blocking(link) ? "measure" : "class"}, {"target"});
  std::vector<const Plan*> plans;
  for (const View view : views_shown(result)) {
    const Offer offer = result.offer(view);
    const bool rule_saves =
        offer.without_rule != nullptr && offer.lead->capacity < offer.without_rule->capacity;
    for (const Plan* plan : evidence == Evidence::proof
                                ? std::vector{offer.without_rule, rule_saves ? offer.lead : nullptr}
                                : std::vector{offer.simulated}) {
      if (plan == nullptr || plan->evidence != evidence) continue;
      plans.push_back(plan);
      section.table.add_column(fmt::format("{} {}", view_name(view), whole(plan->capacity)), 'r');
    }
  }
  if (plans.empty()) return section;
  for (const Measure measure : measures_shown(link)) {
    auto& row = section.table.rows.emplace_back(
        std::vector{row_name(measure, link), target_text(link, measure)});
    // A class that never arrives is simulated with a trickle of calls, which it does not have.
    const bool is_shown =
        evidence == Evidence::proof || link.classes[measure.call_class].arrival_rate.high > 0;
    for (const Plan* plan : plans)
      row.push_back(is_shown ? value_text(measure, evidence, plan->values.of(measure)) : "-");
  }
  if (evidence == Evidence::simulation)
    section.paragraphs = {fmt::format("Each end of an interval holds with {} confidence.",
                                      percent_given(plans[0]->confidence))};
  return section;
}

Section proof_section(const StudyRecord& record) {
  return values_section(record,
                        !record.has_only_blocking() ? "Worst service at those capacities"
                                                    : "Greatest blocking at those capacities",
                        Evidence::proof);
}

Section simulated_section(const StudyRecord& record) {
  return values_section(
      record, record.has_ranges() ? "Simulated, at the worst rates that were found" : "Simulated",
      Evidence::simulation);
}

Section tried_section(const StudyRecord& record) {
  const Result& result = record.points.front().result;
  const Link& link = *result.link;
  Section section =
      section_with(record, "Those rates, as " + loads_title(has(link, Feature::waiting)),
                   {"worst for"}, class_names(record));
  const SimulatedPlan* plan = result.simulated_plans.in(View::dependent);
  if (plan == nullptr || !link.has_ranges()) return section;
  const std::vector<Measure> shown = measures_shown(link);
  for (const LinkRates& rates : plan->tried_at) {
    Sentences names;
    for (const Measure measure : shown) {
      if (plan->values.of(measure) && plan->values.of(measure)->at == rates)
        names.push_back(measure_name(measure, link));
    }
    if (names.empty()) continue;
    auto& row = section.table.rows.emplace_back(loads_at(rates));
    row.insert(row.begin(),
               names.size() == shown.size() && names.size() > 1 ? "all" : listed(names, "and"));
  }
  return section;
}

/// In words that a buyer can act on, with what stays open.
Sentences plan_conclusion(const StudyRecord& record) {
  Sentences out;
  if (!record.is_sweep()) out = describe_plan(record.points.front().result);
  for (std::size_t i = 0; i < record.points.size() && record.is_sweep(); ++i) {
    if (record.points.size() > most_points_described && i > 0 && i + 1 < record.points.size())
      continue;
    out.push_back(fmt::format("At {}: {}", settings_text(record.points[i].settings),
                              describe_plan(record.points[i].result).front()));
  }
  for (const std::string& caution : cautions(record)) out.push_back("Note: " + caution + ".");
  return out;
}

}  // namespace

std::vector<Section> plan_sections(const StudyRecord& record) {
  std::vector<Section> sections{scenario_section(record), capacity_section(record)};
  if (Section rules = rules_section(record); !rules.table.rows.empty())
    sections.push_back(std::move(rules));
  for (const auto make : {proof_section, simulated_section, tried_section}) {
    if (Section section = record.is_sweep() ? Section{} : make(record); !section.table.rows.empty())
      sections.push_back(std::move(section));
  }
  sections.push_back(conclusion_section(plan_conclusion(record)));
  return sections;
}

}  // namespace holdfast
