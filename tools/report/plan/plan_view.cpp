#include "tools/report/plan/plan_view.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "tools/formats/text/text.hpp"
#include "tools/report/draw/numbers.hpp"
#include "tools/report/draw/sentences.hpp"
#include "tools/report/record_words.hpp"
#include "tools/report/rule_words.hpp"
#include "tools/report/study/conclusion.hpp"

namespace holdfast {
namespace {

constexpr std::size_t most_points_described = 12;
constexpr std::size_t most_targets_named = 4;
/// The blocking of a class without a target that the conclusion must mention.
constexpr double worth_a_warning = 0.1;

/// Without ranges the three views are one.
std::vector<View> views_shown(const Result& result) {
  std::vector<View> shown;
  for (const View view : views) {
    if (result.plans->in(view) && (view == View::nominal || result.link->has_ranges()))
      shown.push_back(view);
  }
  return shown;
}

std::string words_for(const Link& link, const Design& design) {
  Link built = link;
  built.capacity = design.capacity;
  return rule_words(built, design.rule);
}

std::string capacity_cell(const Design& design) {
  return whole(design.capacity) + (design.proven_least() ? "" : "*");
}

Section capacity_section(const StudyRecord& record) {
  Section section = section_with(record, "Least capacity that meets the targets", {"rates"},
                                 {"admit-all", "with a rule", "no policy below"});
  bool open = false;
  for (const auto& [settings, result] : record.points) {
    for (const View view : views_shown(result)) {
      const CapacityPlan& plan = *result.plans->in(view);
      open = open || !plan.admit_all.proven_least() || !plan.rule.proven_least();
      section.table.rows.push_back(
          swept_row(settings, {view_name(view), capacity_cell(plan.admit_all),
                               capacity_cell(plan.rule), whole(plan.least_possible)}));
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
      section_with(record, "Greatest blocking at those capacities", {"class"}, {"target"});
  std::vector<const Design*> designs;
  for (const View view : shown) {
    const CapacityPlan& plan = *result.plans->in(view);
    for (const Design* design : {&plan.admit_all, &plan.rule}) {
      if (design == &plan.rule && plan.rule.capacity == plan.admit_all.capacity) continue;
      designs.push_back(design);
      section.table.add_column(fmt::format("{} {}", view_name(view), whole(design->capacity)), 'r');
    }
  }
  for (std::size_t k = 0; k < result.link->classes.size(); ++k) {
    const CallClass& calls = result.link->classes[k];
    auto& row = section.table.rows.emplace_back(std::vector{calls.name, target_text(calls)});
    for (const Design* design : designs) row.push_back(percent_at_most(design->blocking[k]));
  }
  return section;
}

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

/// ", if the last line is kept for urgent calls; without that rule it takes 22".
std::string with_rule(const Link& link, const CapacityPlan& plan) {
  if (plan.rule.capacity == plan.admit_all.capacity) return "";
  return fmt::format(", if {}; without that rule it takes {}", words_for(link, plan.rule),
                     whole(plan.admit_all.capacity));
}

std::string how_much_less(const Link& link, const CapacityPlan& plan) {
  const Design& rule = plan.rule;
  if (plan.least_possible == rule.capacity) return "No admission policy does it with fewer.";
  if (rule.capacity == link.widest()) {
    return fmt::format(
        "That is the size of one of the {}, which have no target; without that class, fewer may "
        "do.",
        calls_words(std::ranges::max(link.classes, {}, &CallClass::size).name));
  }
  const std::string floor = fmt::format("no policy of any kind can with fewer than {}",
                                        capacity_words(link, plan.least_possible));
  if (rule.proven_least()) return "No rule does it with fewer, and " + floor + ".";
  if (rule.at_least <= plan.least_possible)
    return "No rule was found for fewer, though one may exist; " + floor + ".";
  return fmt::format("No rule was found for fewer, though one may exist from {} up; {}.",
                     whole(rule.at_least), floor);
}

/// What the plan does to the classes that have no target, where they lose much.
std::optional<std::string> neglected(const Link& link, const Design& design) {
  Sentences parts;
  for (std::size_t k = 0; k < link.classes.size(); ++k) {
    const Bracket& blocking = design.blocking[k];
    if (link.classes[k].max_blocking.value_or(1) < 1 || blocking.high < worth_a_warning) continue;
    const std::string calls = calls_words(link.classes[k].name);
    const Bracket ceiling{blocking.high, blocking.high, blocking.high};
    parts.push_back(blocking.low > 1 - 1e-9 && !link.has_ranges()
                        ? "all " + calls
                        : fmt::format("{}{} of the {}",
                                      link.has_ranges() || !blocking.converged ? "up to " : "",
                                      percent_at_most(ceiling), calls));
  }
  if (parts.empty()) return std::nullopt;
  return fmt::format(
      "This plan loses {}, for which no target is set. If those calls matter, give them a "
      "max_blocking and plan again.",
      in_full(parts));
}

/// A warning of the capacities above admit-all's that are proven to miss a target, if there are
/// any.
std::optional<std::string> larger_that_fail(const Result& result, int capacity) {
  std::vector<Range> stretches;
  bool previous_failed = false;
  for (const CurvePoint& point : result.plans->curve) {
    bool fails = false;
    for (std::size_t k = 0; k < point.dependent.size() && point.capacity > capacity; ++k)
      fails = fails || point.dependent[k].low > result.link->classes[k].max_blocking.value_or(1);
    if (fails && !previous_failed) stretches.push_back(Range::exactly(point.capacity));
    if (fails) stretches.back().high = point.capacity;
    previous_failed = fails;
  }
  if (stretches.empty()) return std::nullopt;
  Sentences words;
  for (const auto& [low, high] : stretches)
    words.push_back(low == high ? whole(low) : whole(low) + " to " + whole(high));
  return fmt::format(
      "More is not always safer: under admit-all, capacities such as {} miss a target, because "
      "more wide calls then fit.",
      listed(words, "and"));
}

void describe_other_views(const Link& link, const CapacityPlans& plans, Sentences& out) {
  if (plans.independent) {
    const Design& fixed = plans.dependent->rule;
    const Design& moving = plans.independent->rule;
    out.push_back(
        moving.capacity == fixed.capacity && moving.rule == fixed.rule
            ? "The same capacity and rule hold however the rates move within their ranges."
            : fmt::format("For rates that move in any way within their ranges{}, it takes {}{}.",
                          link.max_load ? ", even past max_load" : "",
                          capacity_words(link, moving.capacity),
                          with_rule(link, *plans.independent)));
  }
  const CapacityPlan& nominal = *plans.nominal;
  out.push_back(fmt::format("The nominal rates alone would take {}{}.",
                            capacity_words(link, nominal.admit_all.capacity),
                            nominal.rule.capacity < nominal.admit_all.capacity
                                ? ", or " + whole(nominal.rule.capacity) + " with a rule"
                                : ""));
}

Sentences describe(const Result& result) {
  const Link& link = *result.link;
  const CapacityPlans& plans = *result.plans;
  const bool fixed = plans.dependent && link.has_ranges();
  const CapacityPlan& main = fixed ? *plans.dependent : *plans.nominal;
  const bool plain = main.rule.capacity == main.admit_all.capacity;
  Sentences out{fmt::format("{} {} {} {}{}. {}", capacity_words(link, main.rule.capacity),
                            main.rule.capacity == 1 ? "keeps" : "keep", targets_words(link),
                            fixed               ? "for any fixed rates in the ranges"
                            : link.has_ranges() ? "at the nominal rates"
                                                : "at these rates",
                            plain ? ", admitting every call that fits" : with_rule(link, main),
                            how_much_less(link, main))};
  if (const auto warning = neglected(link, main.rule)) out.front() += " " + *warning;
  if (fixed) describe_other_views(link, plans, out);
  if (!main.rule.proven_least() && !is_listable(link) &&
      main.rule.rule.reserve == Rule::admit_all(link.classes.size()).reserve) {
    out.emplace_back(
        "Reservations may save more. On a link this large they can seldom be proven, but 'holdfast "
        "run' simulates them.");
  }
  if (!main.admit_all.proven_least()) {
    out.push_back(
        fmt::format("The budget ended before admit-all was decided for capacities from {} up to "
                    "below {}; raise solver.budget to settle that.",
                    whole(main.admit_all.at_least), whole(main.admit_all.capacity)));
  }
  if (const auto warning = larger_that_fail(result, main.admit_all.capacity))
    out.push_back(*warning);
  return out;
}

}  // namespace

std::vector<std::string> plan_conclusion(const StudyRecord& record) {
  Sentences out;
  if (!record.is_sweep()) out = describe(record.points.front().result);
  for (std::size_t i = 0; i < record.points.size() && record.is_sweep(); ++i) {
    if (record.points.size() > most_points_described && i > 0 && i + 1 < record.points.size())
      continue;
    out.push_back(fmt::format("At {}: {}", settings_text(record.points[i].settings),
                              describe(record.points[i].result).front()));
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
