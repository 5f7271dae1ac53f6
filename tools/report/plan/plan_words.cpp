#include "tools/report/plan/plan_words.hpp"

#include <fmt/format.h>
#include <algorithm>
#include <set>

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
  const Link built = link.with_capacity(design.capacity);
  return is_intricate(design.rule) ? "the rule in the table is kept"
                                   : rule_words(built, design.rule);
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

std::string how_much_less(const Link& link, const CapacityPlan& plan,
                          const SimulatedPlans& simulated) {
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
  const std::string none = simulated.dependent ? "No rule was proven for fewer"
                           : simulated.searched
                               ? "No rule was found for fewer, by proof or by simulation"
                               : "No rule was found for fewer";
  if (link.has_queues())
    return fmt::format("{}, though one may exist from {} up.", none, whole(rule.at_least));
  const std::string floor = fmt::format("no policy of any kind can with fewer than {}",
                                        capacity_words(link, plan.least_possible));
  if (rule.proven_least()) return "No rule does it with fewer, and " + floor + ".";
  if (rule.at_least <= plan.least_possible)
    return none + (simulated.dependent ? ", and " : ", though one may exist; ") + floor + ".";
  return fmt::format("{}, though one may exist from {} up; {}.", none, whole(rule.at_least), floor);
}

struct Neglect {
  std::string harm;  ///< a clause; empty if there is none
  Sentences keys;    ///< the targets that would limit it
};

/// What a design does that no target limits, where that is much. With `has_target`, only to the
/// classes that have some other target, or only to those that have none.
Neglect neglected(const Link& link, const Design& design, bool over_ranges,
                  std::optional<bool> has_target = std::nullopt) {
  Sentences lost, endless, slow, keys;
  for (std::size_t k = 0; k < link.classes.size(); ++k) {
    const CallClass& own = link.classes[k];
    if (own.arrival_rate.high == 0 || (has_target && own.has_target() != *has_target)) continue;
    // A service level bounds both ways in which a call can go unserved.
    if (own.service_level && own.service_level->share >= 0.5) continue;
    Bracket share = own.max_blocking ? Bracket{0, 0, 0} : design.blocking[k];
    const double blocked = share.high;
    const bool hangs_up = own.waits() && !own.max_abandonment;
    if (hangs_up) {
      const Bracket& abandoned = design.of(Measure::abandonment(k));
      share = {0, share.low + abandoned.low, std::min(share.high + abandoned.high, 1.0),
               share.converged && abandoned.converged};
    }
    const std::string calls = calls_words(own.name);
    if (own.waits() && !design.of(Measure::mean_wait(k)).is_computed()) endless.push_back(calls);
    if (own.waits() && !own.max_mean_wait && !own.service_level) {
      const Bracket& wait = design.of(Measure::mean_wait(k));
      if (wait.is_computed() && wait.low > 1 / own.holding_rate.low)
        slow.push_back(fmt::format("{} wait {} on average", calls, span_of_time(wait.value)));
    }
    if (share.high < worth_a_warning) continue;
    if (blocked >= worth_a_warning / 2) add_once(keys, "a max_blocking");
    if (share.high - blocked >= worth_a_warning / 2) add_once(keys, "a max_abandonment");
    lost.push_back(share.low > 1 - 1e-9 && !over_ranges
                       ? "all " + calls
                       : fmt::format("{}{} of the {}",
                                     over_ranges || !share.converged ? "up to " : "",
                                     percent_at_most({share.high, share.high, share.high}), calls));
  }
  Sentences parts;
  if (!lost.empty()) parts.push_back("loses " + in_full(lost));
  if (!slow.empty()) parts.push_back((over_ranges ? "may make " : "makes ") + in_full(slow));
  if (!endless.empty()) parts.push_back("may leave " + in_full(endless) + " waiting without end");
  if (!slow.empty() || !endless.empty()) keys.emplace_back("a max_mean_wait");
  return {in_full(parts), keys};
}

/// " That loses 40% of the video calls.", for a plan that is only mentioned.
std::string at_a_price(const Link& link, const Design& design, bool over_ranges) {
  const std::string harm = neglected(link, design, over_ranges).harm;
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

void describe_moving_rates(const Link& link, const CapacityPlans& plans, Sentences& out) {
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
    if (neglected(link, moving, true).harm != neglected(link, fixed, true).harm)
      out.back() += at_a_price(link, moving, true);
  }
}

/// For the words that both kinds of plan share.
Design as_design(const Link& link, const SimulatedPlan& plan) {
  Design design{.capacity = plan.capacity,
                .rule = plan.rule,
                .blocking = std::vector<Bracket>(link.classes.size()),
                .waiting = Waiting<Bracket>::for_classes_of(link)};
  for (const auto& [measure, value, at] : plan.worst)
    entry_of(measure, design.blocking, design.waiting) = {value.mean, value.mean, value.mean};
  return design;
}

std::string nominal_words(const Result& result) {
  const Link& link = *result.link;
  const std::optional<CapacityPlan>& proven = result.plans->nominal;
  const SimulatedPlan* simulated = result.simulated_plans.in(View::nominal);
  if (!proven)
    return fmt::format("The nominal rates alone would take {}, in simulation.",
                       capacity_words(link, simulated->capacity));
  return fmt::format(
      "The nominal rates alone would take {}{}{}.{}",
      capacity_words(link, proven->admit_all.capacity),
      proven->rule.capacity < proven->admit_all.capacity
          ? ", or " + whole(proven->rule.capacity) + " with a rule"
          : "",
      simulated != nullptr ? fmt::format(" ({} in simulation)", whole(simulated->capacity)) : "",
      at_a_price(link, proven->rule, false));
}

/// The staff, and any harm that no target limits.
std::string consequences(const Link& link, const Design& design, bool over_ranges) {
  std::string words;
  if (link.shrinkage > 0)
    words +=
        fmt::format(" With {} shrinkage, that takes a staff of {}.", percent_given(link.shrinkage),
                    whole(static_cast<double>(link.staff_for(design.capacity))));
  for (const bool has_target : {false, true}) {
    const auto [harm, keys] = neglected(link, design, over_ranges, has_target);
    if (harm.empty()) continue;
    words += fmt::format(" This plan {}, {}, give them {} and plan again.", harm,
                         has_target ? "which their targets allow. If that is too much"
                                    : "for which no target is set. If those calls matter",
                         listed(keys, "and"));
  }
  return words;
}

std::string at_known_rates(const Link& link) {
  return link.has_ranges() ? "at the nominal rates" : "at these rates";
}

std::string proven_words(const Result& result, const CapacityPlan& plan, bool over_ranges) {
  const Link& link = *result.link;
  const bool plain = plan.rule.capacity == plan.admit_all.capacity;
  return fmt::format(
      "{}{} {}{} {}{}. {}{}",
      result.simulated_plans.other_laws ? "With exponential holding times, " : "",
      capacity_words(link, plan.rule.capacity), promise(link, plan.rule.capacity),
      link.has_queues() ? "," : "",
      over_ranges ? "for any fixed rates in the ranges" : at_known_rates(link),
      plain && !link.has_queues() ? ", admitting every call that fits" : with_rule(link, plan),
      how_much_less(link, plan, result.simulated_plans),
      consequences(link, plan.rule, over_ranges));
}

std::string simulated_words(const Result& result, const SimulatedPlan& plan, bool is_alone,
                            bool over_ranges) {
  const Link& link = *result.link;
  const Design design = as_design(link, plan);
  const std::string rule = words_for(link, design);
  return fmt::format(
      "In simulation{}, {} {}{}. That is not proven: each target held with {} confidence {}.{}",
      result.simulated_plans.other_laws ? " with the scenario's own laws" : "",
      capacity_words(link, plan.capacity),
      is_alone             ? promise(link, plan.capacity)
      : plan.capacity == 1 ? "is enough"
                           : "are enough",
      rule.empty() ? "" : ", if " + rule, percent_given(plan.confidence),
      over_ranges ? fmt::format("at the worst of {} that were tried within the ranges",
                                counted(static_cast<double>(plan.rates_searched),
                                        "set of fixed rates", "sets of fixed rates"))
                  : at_known_rates(link),
      consequences(link, design, over_ranges));
}

}  // namespace

std::string promise(const Link& link, int capacity) {
  const std::string s = capacity == 1 ? "s" : "";
  if (!link.has_queues()) return "keep" + s + " " + targets_words(link);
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

bool is_intricate(const Rule& rule) {
  std::set<int> reserves(rule.reserve.begin(), rule.reserve.end());
  reserves.erase(0);
  return std::ssize(reserves) +
             std::ranges::count_if(rule.limit, [](auto limit) { return limit.has_value(); }) >
         3;
}

Sentences describe_plan(const Result& result) {
  const Link& link = *result.link;
  const CapacityPlans& plans = *result.plans;
  const SimulatedPlans& by_simulation = result.simulated_plans;
  const bool fixed = link.has_ranges() && (plans.dependent || by_simulation.dependent);
  const View view = fixed ? View::dependent : View::nominal;
  const std::optional<CapacityPlan>& proven = plans.in(view);
  Sentences out;
  if (proven) out.push_back(proven_words(result, *proven, fixed));
  if (fixed && proven) describe_moving_rates(link, plans, out);
  if (const SimulatedPlan* simulated = by_simulation.in(view)) {
    out.push_back(simulated_words(result, *simulated, !proven, fixed));
    if (by_simulation.admit_all)
      out.push_back(fmt::format("Without that rule it takes {}, in simulation.",
                                capacity_words(link, by_simulation.admit_all->capacity)));
  } else if (by_simulation.other_laws && proven) {
    out.push_back(
        fmt::format("With the scenario's own laws, no rule was confirmed in simulation. The {} "
                    "without a rule hold under any law.",
                    capacity_words(link, proven->admit_all.capacity)));
  }

  if (fixed && (plans.nominal || by_simulation.nominal)) out.push_back(nominal_words(result));
  if (!proven) return out;
  if (!proven->admit_all.proven_least()) {
    out.push_back(
        fmt::format("Admit-all was not decided for capacities from {} up to below {}; a larger "
                    "solver.budget may settle that.",
                    whole(proven->admit_all.at_least), whole(proven->admit_all.capacity)));
  }
  if (const auto warning = larger_that_fail(result, proven->admit_all.capacity))
    out.push_back(*warning);
  return out;
}

}  // namespace holdfast
