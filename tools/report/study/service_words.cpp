#include "tools/report/study/service_words.hpp"

#include <fmt/format.h>
#include <algorithm>
#include <iterator>

#include "tools/formats/text/text.hpp"
#include "tools/report/draw/numbers.hpp"
#include "tools/report/draw/sentences.hpp"
#include "tools/report/rule_words.hpp"
#include "tools/report/study/storm_view.hpp"
#include "tools/report/study/study_tables.hpp"
#include "tools/report/study/verdict_words.hpp"

namespace holdfast {
namespace {

void describe_loss(const Result& result, Sentences& out) {
  for (const View view : {View::independent, View::dependent}) {
    const auto loss = [&](const PolicyResult& policy) -> const std::optional<Bracket>& {
      return policy.service->loss.in(view);
    };
    if (!std::ranges::all_of(result.policies, [&](const PolicyResult& policy) {
          return policy.has_memory() || loss(policy);
        }))
      continue;
    const PolicyResult* best = nullptr;
    for (const PolicyResult& policy : result.policies) {
      if (!policy.has_memory() && (best == nullptr || loss(policy)->high < loss(*best)->low))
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
    const std::optional<int> sources = link.classes[k].sources;
    parts.push_back(
        fmt::format("{} {} and last {}", calls_words(link.classes[k].name),
                    sources ? "follow a think time of " + span_of_time(*sources / rates.arrival[k])
                            : "arrive at " + rate_text(rates.arrival[k]),
                    span_of_time(1 / rates.holding[k])));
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
        if (regime.waits[k].grows && !regime.has_storm())
          growing.push_back(regime_name(regime, link));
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
      const bool is_wait = measure.kind == Measure::Kind::mean_wait;
      if ((!is_wait && measure.kind != Measure::Kind::failure) || !worst.nominal) continue;
      parts.push_back(fmt::format(
          fmt::runtime(is_wait ? "{0} wait {1}{2}" : "{1} of {0} are never served{2}"),
          calls_words(link.classes[measure.call_class].name), proven_text(measure, worst.nominal),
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
  Sentences out = describe_targets(result);
  if (!result.policies.front().service) return out;
  describe_instability(result, out);
  std::ranges::move(describe_recovery(result), std::back_inserter(out));
  if (!result.link->has_targets() && !has_only_blocking(*result.link)) describe_waits(result, out);
  // With queues the loss only helps to choose between policies.
  if (has_only_blocking(*result.link) || result.policies.size() > 1) describe_loss(result, out);
  return out;
}

}  // namespace holdfast
