#include "tools/report/study/verdict_words.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "sim/study/experiment/estimates.hpp"
#include "tools/formats/text/text.hpp"
#include "tools/report/draw/numbers.hpp"
#include "tools/report/rule_words.hpp"
#include "tools/report/study/study_tables.hpp"

namespace holdfast {
namespace {

using Basis = PolicyVerdict::Basis;

/// "4.3% blocking against a target of 1%".
std::string against_target(const Link& link, Measure measure, const std::string& value) {
  return fmt::format(
      "{} against a target of {}",
      about(measure).unit == MeasureKind::Unit::share && about(measure).worse == Extreme::max
          ? value + " " + kind_name(measure)
          : fmt::format("a {} of {}", kind_name(measure), value),
      target_text(link, measure));
}

/// "voice calls can see 4.3% against a target of 1%", for each class that is proven to miss.
std::string misses(const Link& link, const Service& service, View view) {
  std::vector<std::pair<std::string, Sentences>> groups;  // what they see, and the classes
  for (const Measure measure : class_measures(link)) {
    const std::size_t k = measure.call_class;
    const std::optional<Bracket>& worst = service.of(measure).in(view);
    const bool endless = !service.stability.empty() && service.stability[k].in(view) == Meets::no &&
                         link.classes[k].has_target();
    if (endless ? measure.kind != Measure::Kind::mean_wait
                : !worst || service.meets_target(link, view, measure) != Meets::no)
      continue;
    const std::string value =
        endless ? "" : proven_text(measure, Bracket{worst->value, worst->value, worst->value});
    const std::string seen =
        endless
            ? (view == View::nominal ? "wait without end" : "can wait without end")
            : (view == View::nominal ? "see " : "can see ") + against_target(link, measure, value);
    auto group = std::ranges::find(groups, seen, [](const auto& known) { return known.first; });
    if (group == groups.end()) group = groups.insert(group, {seen, {}});
    group->second.push_back(link.classes[k].name);
  }
  Sentences parts;
  for (const auto& [seen, names] : groups)
    parts.push_back(calls_words(listed(names, "and")) + " " + seen);
  return listed(parts, "and");
}

std::string proven_words(const Link& link, const Service& service, const PolicyVerdict& verdict) {
  const auto in = [&](View view) { return service.meets(link, view); };
  const std::string target = !has_only_blocking(link) ? "target" : "blocking target";
  if (verdict.basis == Basis::load)
    return fmt::format(
        "misses its targets: {}the calls that they ask it to serve would take {:.4g} units on "
        "average, and the link has {}. This is proven.",
        link.has_ranges() ? "at some fixed rates in the ranges, " : "", verdict.load,
        whole(link.capacity));
  if (in(View::independent) == Meets::yes)
    return fmt::format("meets every {}{}. This is proven.", target,
                       link.has_ranges() ? ", however the rates move" : "");
  if (verdict.answer == TargetVerdict::met)
    return fmt::format(
        "meets every {}{}. This is proven.{}", target,
        link.has_ranges() ? " for any fixed rates in the ranges" : "",
        in(View::independent) == Meets::no
            ? fmt::format(" If the rates move{}, {}.", link.max_load ? " or pass max_load" : "",
                          misses(link, service, View::independent))
            : "");
  if (in(View::nominal) == Meets::no)
    return fmt::format("misses its targets{}: {}. This is proven.",
                       link.has_ranges() ? " even at the nominal rates" : "",
                       misses(link, service, View::nominal));
  return fmt::format("misses its targets at some fixed rates in the ranges: {}. This is proven.{}",
                     misses(link, service, View::dependent),
                     in(View::nominal) == Meets::yes ? " It meets them at the nominal rates." : "");
}

/// The queues that grew and the values that missed, or else the value nearest to its target.
std::string worst_found(const Link& link, const PolicyVerdict& verdict) {
  std::vector<Target> targets = targets_of(link);
  std::erase_if(targets, [&](const Target& target) { return !verdict.worst.of(target.measure); });
  const auto value_of = [&](const Target& target) {
    return as_estimate(*verdict.worst.of(target.measure));
  };
  const auto words = [&](const Target& target) {
    const Measure measure = target.measure;
    const Estimate value = value_of(target);
    const CallClass& calls = link.classes[measure.call_class];
    // A wide interval is lopsided, and with ± might seem to reach the target.
    const std::string seen =
        value.low > 0 && 4 * value.half_width() > value.mean
            ? counted_text(measure, value.low) + " to " + counted_text(measure, value.high)
            : simulated_text(measure, value);
    return (calls.arrival_rate.high > 0 ? "" : "a trickle of ") + calls_words(calls.name) +
           (calls.arrival_rate.high > 0 ? " see " : " sees ") + against_target(link, measure, seen);
  };
  Sentences parts;
  for (const std::size_t k : verdict.growing)
    parts.push_back("the queue of " + calls_words(link.classes[k].name) + " keeps growing");
  for (const Target& target : targets) {
    if (target.met_by(value_of(target)) == Meets::no) parts.push_back(words(target));
  }
  if (parts.empty() && !targets.empty())
    parts.push_back(words(std::ranges::max(targets, {}, [&](const Target& target) {
      return as_harm(target.measure, value_of(target)).high / target.harm_allowed();
    })));
  return listed(parts, "and");
}

/// "its target for voice blocking under slow", for each target that was missed under such a regime.
template <class Test>
std::string missed_under(const Link& link, const PolicyResult& policy, Test counts) {
  Sentences missed, by_slot;
  for (const Measure measure : class_measures(link)) {
    Sentences regimes;
    for (const RegimeResult& regime : policy.regimes) {
      if (counts(regime) && regime.targets.of(measure) == TargetVerdict::missed)
        regimes.push_back(regime_name(regime, link));
    }
    if (!regimes.empty())
      missed.push_back(fmt::format("its target for {} under {}", measure_name(measure, link),
                                   listed(regimes, "and")));
  }
  for (const RegimeResult& regime : policy.regimes) {
    if (missed.empty() && regime.verdict_by_slot == TargetVerdict::missed)
      by_slot.push_back(regime.name);
  }
  return by_slot.empty() ? listed(missed, "and")
                         : fmt::format("a target {} under {}",
                                       link.over == Over::slot  ? "in some slot"
                                       : link.over == Over::day ? "on some day"
                                                                : "over the period",
                                       listed(by_slot, "and"));
}

std::string regime_words(const Link& link, const PolicyResult& policy) {
  Sentences names;
  for (const RegimeResult& regime : policy.regimes) names.push_back(regime.name);
  const std::string those = fmt::format(
      "the scenario's {} ({})", names.size() > 1 ? "regimes" : "regime", listed(names, "and"));
  const PolicyVerdict& verdict = *policy.verdict;
  if (verdict.answer == TargetVerdict::missed)
    return fmt::format("misses {}. This is simulated, not proven.",
                       missed_under(link, policy, [](const RegimeResult&) { return true; }));
  if (verdict.answer == TargetVerdict::met)
    return fmt::format(
        "meets every target under {}. This is simulated, not proven, and covers no other rates.",
        those);
  return fmt::format("may or may not meet its targets under {}, since {}.", those,
                     verdict.would_decide);
}

std::string searched_words(const Link& link, const PolicyVerdict& verdict) {
  const std::string worst = worst_found(link, verdict);
  const std::string seen =
      worst.empty() ? ""
      : link.has_ranges()
          ? fmt::format(" At the worst of {} sets of fixed rates that were tried, {}.",
                        verdict.rates_searched, worst)
          : fmt::format(" In simulation, {}.", worst);
  if (verdict.answer == TargetVerdict::unknown)
    return fmt::format("may or may not meet its targets, since {}.{}", verdict.would_decide, seen);
  return fmt::format(
      "{}. This is simulated, not proven.{}",
      verdict.answer == TargetVerdict::met ? "meets every target" : "misses its targets", seen);
}

/// What a verdict on fixed rates leaves unsaid.
std::string beside_the_verdict(const Link& link, const PolicyResult& policy) {
  const PolicyVerdict& verdict = *policy.verdict;
  if (verdict.answer == TargetVerdict::missed) return "";
  if (verdict.basis == Basis::bounds && !verdict.is_proven() && !policy.follows_slots &&
      link.has_ranges() && policy.service->meets(link, View::nominal) == Meets::yes)
    return " It meets them at the nominal rates.";
  const bool is_said =
      verdict.is_proven() && policy.service->meets(link, View::independent) == Meets::no;
  const std::string missed = missed_under(link, policy, [&](const RegimeResult& regime) {
    return !is_said || regime.kind == Regime::Kind::profile || regime.kind == Regime::Kind::fixed;
  });
  return missed.empty()
             ? ""
             : fmt::format(" Under rates that this does not cover, it misses {}.", missed);
}

std::string verdict_on(const Link& link, const PolicyResult& policy) {
  const PolicyVerdict& verdict = *policy.verdict;
  if (verdict.basis == Basis::storm)
    return "misses its targets, since it does not recover from a backlog. This is simulated, not "
           "proven.";
  return (verdict.is_proven()               ? proven_words(link, *policy.service, verdict)
          : verdict.basis == Basis::regimes ? regime_words(link, policy)
                                            : searched_words(link, verdict)) +
         beside_the_verdict(link, policy);
}

}  // namespace

Sentences describe_targets(const Result& result) {
  Sentences out;
  bool any_meets = false, any_misses = false;
  for (const PolicyResult& policy : result.policies) {
    if (!policy.verdict) continue;
    Sentences twins;
    for (const PolicyResult& other : result.policies) {
      if (act_alike(policy, other)) twins.push_back(other.name);
    }
    if (twins.front() != policy.name) continue;
    const std::string others =
        twins.size() > 1
            ? fmt::format(" (the same as {})", listed(std::span(twins).subspan(1), "and"))
            : "";
    out.push_back(fmt::format("{}{} {}", policy.name, others, verdict_on(*result.link, policy)));
    any_meets = any_meets || policy.verdict->answer == TargetVerdict::met;
    any_misses =
        any_misses || (policy.verdict->answer == TargetVerdict::missed && !policy.follows_slots);
  }
  if (any_misses && !any_meets)
    out.emplace_back("'holdfast plan' finds the capacity and the rule that meet them.");
  return out;
}

}  // namespace holdfast
