#include "tools/report/study/service_words.hpp"

#include <fmt/format.h>
#include <algorithm>

#include "tools/formats/text/text.hpp"
#include "tools/report/draw/numbers.hpp"
#include "tools/report/draw/sentences.hpp"
#include "tools/report/rule_words.hpp"
#include "tools/report/study/study_tables.hpp"

namespace holdfast {
namespace {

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
            : fmt::format("{} {} against a target of {}", view == View::nominal ? "see" : "can see",
                          measure.kind <= Measure::Kind::abandonment
                              ? value + " " + kind_name(measure)
                              : fmt::format("a {} of {}", kind_name(measure), value),
                          target_text(link, measure));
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
  const std::string target = link.has_queues() ? "target" : "blocking target";
  const auto in = [&](View view) { return service.meets(link, view); };
  if (in(View::independent) == Meets::yes)
    return fmt::format("meets every {}{}.", target,
                       link.has_ranges() ? ", however the rates move" : "");
  if (in(View::dependent) == Meets::yes) {
    return "meets every " + target + " for any fixed rates in the ranges." +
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
    return "is not proven to meet the " + target + "s, nor to miss them.";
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

/// What the simulation says, where the proofs leave the fixed rates open.
std::string simulated_verdict(const Link& link, const PolicyResult& policy) {
  if (!link.has_queues() || policy.regimes.empty() ||
      policy.service->meets(link, View::dependent) != Meets::unknown)
    return "";
  Sentences missed, unclear;
  for (const Measure measure : class_measures(link)) {
    Sentences regimes;
    for (const RegimeResult& regime : policy.regimes) {
      if (regime.target(measure) == TargetVerdict::missed)
        regimes.push_back(regime_name(regime, link));
      if (regime.target(measure).value_or(TargetVerdict::met) != TargetVerdict::met)
        add_once(unclear, measure_name(measure, link));
    }
    if (!regimes.empty())
      missed.push_back(fmt::format("its target for {} under {}", measure_name(measure, link),
                                   listed(regimes, "and")));
  }
  if (!missed.empty()) return fmt::format(" In simulation it MISSED {}.", listed(missed, "and"));
  if (!unclear.empty())
    return fmt::format(" In simulation it missed none, but {} was too close to call.",
                       listed(unclear, "and"));
  return " In simulation it met them all, under every regime.";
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
    out.push_back(fmt::format("{}{} {}{}", policy.name, others, verdict_on(link, *policy.service),
                              simulated_verdict(link, policy)));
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

std::string rates_words(const Link& link, const LinkRates& rates) {
  Sentences parts;
  for (std::size_t k = 0; k < link.classes.size(); ++k) {
    parts.push_back(fmt::format("{} arrive at {} and last {}", calls_words(link.classes[k].name),
                                rate_text(rates.arrival[k]), span_of_time(1 / rates.holding[k])));
  }
  return listed(parts, "and");
}

void describe_instability(const Result& result, Sentences& out) {
  const Link& link = *result.link;
  for (const PolicyResult& policy : result.policies) {
    for (std::size_t k = 0; k < policy.service->stability.size(); ++k) {
      const Stability& stability = policy.service->stability[k];
      const std::string queue =
          fmt::format("Under {}, the queue of {}", policy.name, calls_words(link.classes[k].name));
      Sentences growing;
      for (const RegimeResult& regime : policy.regimes) {
        if (regime.waits[k].grows) growing.push_back(regime_name(regime, link));
      }
      if (stability.in(View::nominal) == Meets::no) {
        out.push_back(fmt::format("{} is UNSTABLE{}: it grows for ever, since nobody hangs up.",
                                  queue, link.has_ranges() ? " even at the nominal rates" : ""));
      } else if (stability.in(View::independent) == Meets::no) {
        out.push_back(fmt::format(
            "{} is UNSTABLE {}: it grows for ever if {}{}.", queue,
            stability.in(View::dependent) == Meets::no ? "within the ranges" : "past max_load",
            rates_words(link, stability.at),
            link.classes[k].patience().high > 0 ? ", and none hangs up" : ""));
      } else if (!growing.empty()) {
        out.push_back(
            fmt::format("{} kept growing in simulation under {}, so it has no mean wait there.",
                        queue, listed(growing, "and")));
      }
    }
  }
}

/// In place of a verdict, where there are no targets.
void describe_waits(const Result& result, Sentences& out) {
  const Link& link = *result.link;
  for (const PolicyResult& policy : result.policies) {
    Sentences parts;
    for (const Measure measure : measures_shown(link)) {
      const WorstCase& worst = policy.service->of(measure);
      if (measure.kind != Measure::Kind::mean_wait || !worst.nominal) continue;
      parts.push_back(fmt::format("{} wait {}{}",
                                  calls_words(link.classes[measure.call_class].name),
                                  proven_text(measure, worst.nominal),
                                  link.has_ranges() && worst.dependent
                                      ? fmt::format(" (up to {} at fixed rates in the ranges)",
                                                    proven_text(measure, worst.dependent))
                                      : ""));
    }
    if (!parts.empty())
      out.push_back(fmt::format("Under {}, on average {}.", policy.name, listed(parts, "and")));
  }
}

}  // namespace

std::vector<std::string> describe_service(const Result& result) {
  Sentences out;
  if (!result.policies.front().service) return out;
  describe_instability(result, out);
  if (result.link->has_targets()) describe_targets(result, out);
  if (!result.link->has_targets() && result.link->has_queues()) describe_waits(result, out);
  // With queues the loss only helps to choose between policies.
  if (!result.link->has_queues() || result.policies.size() > 1) describe_loss(result, out);
  return out;
}

}  // namespace holdfast
