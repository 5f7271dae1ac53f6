#include "tools/report/plan/plan_view.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "controller/link/finding.hpp"
#include "tools/report/draw/numbers.hpp"
#include "tools/report/draw/sentences.hpp"
#include "tools/report/plan/plan_words.hpp"
#include "tools/report/record_words.hpp"
#include "tools/report/study/conclusion.hpp"

namespace holdfast {
namespace {

constexpr std::size_t most_points_described = 12;

/// Without ranges the three views are one.
std::vector<View> views_shown(const Result& result) {
  std::vector<View> shown;
  for (const View view : views) {
    if (result.plans->in(view) && (view == View::nominal || result.link->has_ranges()))
      shown.push_back(view);
  }
  return shown;
}

std::string capacity_cell(const Design& design) {
  return whole(design.capacity) + (design.proven_least() ? "" : "*");
}

Section capacity_section(const StudyRecord& record) {
  Section section = section_with(record, "Least capacity that meets the targets", {"rates"},
                                 {"admit-all", "with a rule"});
  const auto any = [&](auto test) {
    return std::ranges::any_of(record.points,
                               [&](const PointResult& point) { return test(*point.result.link); });
  };
  const bool floors = any([](const Link& link) { return !link.has_queues(); });
  const bool staff = any([](const Link& link) { return link.shrinkage > 0; });
  if (floors) section.table.add_column("no policy below", 'r');
  if (staff) section.table.add_column("staff", 'r');
  bool open = false;
  for (const auto& [settings, result] : record.points) {
    for (const View view : views_shown(result)) {
      const CapacityPlan& plan = *result.plans->in(view);
      open = open || !plan.admit_all.proven_least() || !plan.rule.proven_least();
      auto& row = section.table.rows.emplace_back(swept_row(
          settings, {view_name(view), capacity_cell(plan.admit_all), capacity_cell(plan.rule)}));
      if (floors) row.push_back(plan.least_possible > 0 ? whole(plan.least_possible) : "-");
      if (staff)
        row.push_back(whole(static_cast<double>(result.link->staff_for(plan.rule.capacity))));
    }
  }
  if (record.points.front().result.link->has_ranges())
    section.paragraphs.emplace_back(
        "Fixed rates are unknown but constant within their ranges; moving ones may change at any "
        "time.");
  if (open)
    section.paragraphs.emplace_back("* This is proven to be enough, but not to be the least.");
  return section;
}

Section proof_section(const StudyRecord& record) {
  const Result& result = record.points.front().result;
  const std::vector<View> shown = views_shown(result);
  Section section =
      result.link->has_queues()
          ? section_with(record, "Worst service at those capacities", {"measure"}, {"target"})
          : section_with(record, "Greatest blocking at those capacities", {"class"}, {"target"});
  std::vector<const Design*> designs;
  for (const View view : shown) {
    const CapacityPlan& plan = *result.plans->in(view);
    for (const Design* design : {&plan.admit_all, &plan.rule}) {
      if (design == &plan.rule && plan.rule.capacity == plan.admit_all.capacity) continue;
      designs.push_back(design);
      section.table.add_column(fmt::format("{} {}", view_name(view), whole(design->capacity)), 'r');
    }
  }
  const Link& link = *result.link;
  for (const Measure measure : measures_shown(link)) {
    const std::string name = row_name(measure, link);
    auto& row = section.table.rows.emplace_back(std::vector{name, target_text(link, measure)});
    for (const Design* design : designs)
      row.push_back(is_endless(design->of(measure)) ? "no end"
                                                    : proven_text(measure, design->of(measure)));
  }
  return section;
}

}  // namespace

std::vector<std::string> plan_conclusion(const StudyRecord& record) {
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

std::vector<Section> plan_sections(const StudyRecord& record) {
  std::vector<Section> sections{scenario_section(record), capacity_section(record)};
  if (!record.is_sweep()) sections.push_back(proof_section(record));
  sections.push_back({"Conclusion", plan_conclusion(record)});
  return sections;
}

}  // namespace holdfast
