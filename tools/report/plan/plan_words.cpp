#include "tools/report/plan/plan_words.hpp"

#include <fmt/format.h>
#include <algorithm>

#include "controller/link/finding.hpp"
#include "tools/formats/text/text.hpp"
#include "tools/report/draw/numbers.hpp"
#include "tools/report/measure_words.hpp"
#include "tools/report/rule_words.hpp"

namespace holdfast {
namespace {

constexpr std::size_t most_targets_named = 4;
/// The share of its calls that a class without a target may lose before the conclusion says so.
constexpr double worth_a_warning = 0.1;

std::string words_for(const Link& link, const Design& design) {
  Link built = link;
  built.capacity = design.capacity;
  return rule_words(built, design.rule);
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

/// "answer 80% of calls within 20 s and keep hang-ups under 3%".
std::string promise(const Link& link, int capacity) {
  const std::string s = capacity == 1 ? "s" : "";
  if (!link.has_queues()) return "keep" + s + " " + targets_words(link);
  Sentences answered, kept;
  for (const Measure measure : class_measures(link)) {
    if (!target_of(link, measure)) continue;
    const CallClass& calls = link.classes[measure.call_class];
    const std::string whose = link.classes.size() == 1 ? "calls" : calls_words(calls.name);
    if (measure.kind == Measure::Kind::service_level) {
      const auto [share, within] = *calls.service_level;
      answered.push_back(fmt::format("{} of {} {}", percent_given(share), whose,
                                     within > 0 ? "within " + span_of_time(within) : "at once"));
    } else {
      const std::string what = measure.kind == Measure::Kind::abandonment ? "hang-ups"
                               : measure.kind == Measure::Kind::mean_wait ? "the mean wait"
                                                                          : "blocking";
      kept.push_back(fmt::format("{}{} under {}", what,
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

/// ", if the last line is kept for urgent calls; without that rule it takes 22".
std::string with_rule(const Link& link, const CapacityPlan& plan) {
  if (plan.rule.capacity == plan.admit_all.capacity) return "";
  return fmt::format(", if {}; without that rule it takes {}", words_for(link, plan.rule),
                     whole(plan.admit_all.capacity));
}

std::string how_much_less(const Link& link, const CapacityPlan& plan) {
  const Design& rule = plan.rule;
  if (plan.least_possible == rule.capacity) return "No admission policy does it with fewer.";
  if (rule.capacity == link.widest() &&
      !std::ranges::max(link.classes, {}, &CallClass::size).has_target()) {
    return fmt::format(
        "That is the size of one of the {}, which have no target; without that class, fewer may "
        "do.",
        calls_words(std::ranges::max(link.classes, {}, &CallClass::size).name));
  }
  if (link.has_queues() && rule.proven_least())
    return link.classes.size() == 1 ? "Fewer do not." : "No rule does it with fewer.";
  if (link.has_queues())
    return fmt::format("No rule was found for fewer, though one may exist from {} up.",
                       whole(rule.at_least));
  const std::string floor = fmt::format("no policy of any kind can with fewer than {}",
                                        capacity_words(link, plan.least_possible));
  if (rule.proven_least()) return "No rule does it with fewer, and " + floor + ".";
  if (rule.at_least <= plan.least_possible)
    return "No rule was found for fewer, though one may exist; " + floor + ".";
  return fmt::format("No rule was found for fewer, though one may exist from {} up; {}.",
                     whole(rule.at_least), floor);
}

/// What a design does to the classes that have no target, where they lose much, as a clause.
std::string neglected(const Link& link, const Design& design, bool over_ranges) {
  Sentences lost, endless;
  for (std::size_t k = 0; k < link.classes.size(); ++k) {
    const CallClass& own = link.classes[k];
    // A service level bounds both ways in which a call can go unserved.
    if (own.service_level && own.service_level->share >= 0.5) continue;
    Bracket share = own.max_blocking.value_or(1) < 1 ? Bracket{0, 0, 0} : design.blocking[k];
    const bool hangs_up = own.waits() && !own.max_abandonment;
    if (hangs_up) {
      const Bracket& abandoned = design.of(Measure::abandonment(k));
      share = {0, share.low + abandoned.low, std::min(share.high + abandoned.high, 1.0),
               share.converged && abandoned.converged};
    }
    const std::string calls = calls_words(own.name);
    if (own.waits() && !design.of(Measure::mean_wait(k)).is_computed()) endless.push_back(calls);
    if (share.high < worth_a_warning) continue;
    lost.push_back(share.low > 1 - 1e-9 && !over_ranges
                       ? "all " + calls
                       : fmt::format("{}{} of the {}",
                                     over_ranges || !share.converged ? "up to " : "",
                                     percent_at_most({share.high, share.high, share.high}), calls));
  }
  Sentences parts;
  if (!lost.empty()) parts.push_back("loses " + in_full(lost));
  if (!endless.empty()) parts.push_back("may leave " + in_full(endless) + " waiting without end");
  return in_full(parts);
}

/// " That loses 40% of the video calls.", for a plan that is only mentioned.
std::string at_a_price(const Link& link, const Design& design, bool over_ranges) {
  const std::string harm = neglected(link, design, over_ranges);
  return harm.empty() ? "" : " That " + harm + ".";
}

/// A warning of the capacities above admit-all's that are proven to miss a target, if there are
/// any.
std::optional<std::string> larger_that_fail(const Result& result, int capacity) {
  std::vector<Range> stretches;
  bool previous_failed = false;
  for (const CurvePoint& point : result.plans->curve) {
    bool fails = false;
    for (const Measure measure : class_measures(*result.link)) {
      const std::optional<double> target = target_of(*result.link, measure);
      fails = fails || (point.capacity > capacity && target &&
                        proves_missed(measure, point.dependent_of(measure), *target));
    }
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
            ? fmt::format(
                  "The same {} the targets however the rates move within their ranges.",
                  words_for(link, fixed).empty() ? "capacity meets" : "capacity and rule meet")
            : fmt::format("For rates that move in any way within their ranges{}, it takes {}{}.",
                          link.max_load ? ", even past max_load" : "",
                          capacity_words(link, moving.capacity),
                          with_rule(link, *plans.independent)));
    if (neglected(link, moving, true) != neglected(link, fixed, true))
      out.back() += at_a_price(link, moving, true);
  }
  const CapacityPlan& nominal = *plans.nominal;
  out.push_back(fmt::format("The nominal rates alone would take {}{}.",
                            capacity_words(link, nominal.admit_all.capacity),
                            nominal.rule.capacity < nominal.admit_all.capacity
                                ? ", or " + whole(nominal.rule.capacity) + " with a rule"
                                : ""));
  out.back() += at_a_price(link, nominal.rule, false);
}

}  // namespace

Sentences describe_plan(const Result& result) {
  const Link& link = *result.link;
  const CapacityPlans& plans = *result.plans;
  const bool fixed = plans.dependent && link.has_ranges();
  const CapacityPlan& main = fixed ? *plans.dependent : *plans.nominal;
  const bool plain = main.rule.capacity == main.admit_all.capacity;
  Sentences out{fmt::format(
      "{} {}{} {}{}. {}", capacity_words(link, main.rule.capacity),
      promise(link, main.rule.capacity), link.has_queues() ? "," : "",
      fixed               ? "for any fixed rates in the ranges"
      : link.has_ranges() ? "at the nominal rates"
                          : "at these rates",
      plain && !link.has_queues() ? ", admitting every call that fits" : with_rule(link, main),
      how_much_less(link, main))};
  if (link.shrinkage > 0)
    out.front() +=
        fmt::format(" With {} shrinkage, that takes a staff of {}.", percent_given(link.shrinkage),
                    whole(static_cast<double>(link.staff_for(main.rule.capacity))));
  if (const std::string harm = neglected(link, main.rule, fixed); !harm.empty())
    out.front() += fmt::format(
        " This plan {}, for which no target is set. If those calls matter, give them {} and plan "
        "again.",
        harm, link.has_queues() ? "one" : "a max_blocking");
  if (fixed) describe_other_views(link, plans, out);
  if (!main.rule.proven_least() && !is_listable(link) && !link.has_queues() &&
      main.rule.rule.reserve == Rule::admit_all(link.classes.size()).reserve) {
    out.emplace_back(
        "Reservations may save more. On a link this large they can seldom be proven, but 'holdfast "
        "run' simulates them.");
  }
  if (!main.admit_all.proven_least()) {
    out.push_back(
        fmt::format("Admit-all was not decided for capacities from {} up to below {}; a larger "
                    "solver.budget may settle that.",
                    whole(main.admit_all.at_least), whole(main.admit_all.capacity)));
  }
  if (const auto warning = larger_that_fail(result, main.admit_all.capacity))
    out.push_back(*warning);
  return out;
}

}  // namespace holdfast
