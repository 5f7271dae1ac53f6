#include "tools/report/study/conclusion.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>
#include <functional>
#include <utility>

#include "controller/link/methods.hpp"
#include "tools/formats/text/text.hpp"
#include "tools/report/draw/numbers.hpp"
#include "tools/report/draw/sentences.hpp"
#include "tools/report/rule_words.hpp"
#include "tools/report/study/adaptive_view.hpp"
#include "tools/report/study/service_words.hpp"
#include "tools/report/study/slot_runs.hpp"
#include "tools/report/study/study_tables.hpp"
#include "tools/report/study/sweep_words.hpp"
#include "tools/report/study/verdict_words.hpp"

namespace holdfast {
namespace {

/// Proven to be more by this share. A chance near 1 is measured by its distance from that.
bool exceeds(const Bracket& one, const Bracket& other, double share = negligible) {
  return one.low > other.high + share * std::min(std::abs(other.high),
                                                 other.high > 0.5 && one.low <= 1 ? 1 - other.high
                                                                                  : HUGE_VAL);
}

using Policies = std::vector<std::reference_wrapper<const PolicyResult>>;

/// The first policy that no other is proven to beat by more than is negligible.
template <class Value>
const PolicyResult& leader(const Policies& policies, Value value) {
  const PolicyResult* best = &policies.front().get();
  for (const PolicyResult& policy : policies) {
    if (exceeds(value(*policy.analysis), value(*best->analysis))) best = &policy;
  }
  return *best;
}

/// Of those with the best guarantee, the best at the nominal rates.
const PolicyResult& safest_of(Policies policies) {
  const Bracket best = leader(policies, [](const Analysis& a) {
                         return a.independent.min;
                       }).analysis->independent.min;
  std::erase_if(policies, [&](const PolicyResult& policy) {
    return exceeds(best, policy.analysis->independent.min, 1e-6);
  });
  return leader(policies, [](const Analysis& a) { return a.nominal; });
}

std::string pace_words(const Link& link) {
  return fmt::format("stay for {} or more on average", time_given(*link.dwell));
}

std::string guarantee(const Result& result, const PolicyResult& policy, const std::string& quantity,
                      bool has_ranges) {
  const Analysis& analysis = *policy.analysis;
  const Bounds& independent = analysis.independent;
  if (!has_ranges || independent.max.low <= independent.min.high) {
    return fmt::format("{} gives a {} of {}{}.", policy.name, quantity, shown(analysis.nominal),
                       has_ranges ? ", whatever the rates" : "");
  }
  Sentences more;
  const auto add = [&](const Bracket& least, const std::string& when) {
    if (least.low > independent.min.high * (1 + 1e-3))
      more.push_back(fmt::format("{} if they {}", at_least(least), when));
  };
  if (analysis.paced) add(analysis.paced->min, pace_words(*result.link));
  if (analysis.dependent) add(analysis.dependent->min, "stay fixed");
  if (!more.empty()) more.back() = "and " + more.back();
  return fmt::format("{} guarantees a {} of {} however the rates move{}{}.", policy.name, quantity,
                     at_least(independent.min), more.empty() ? "" : ", ", fmt::join(more, ", "));
}

/// Of the other policies, where the dwell gains them something.
void describe_paced(const Link& link, const Policies& policies, const PolicyResult& safest,
                    Sentences& out) {
  Sentences clauses;
  for (const PolicyResult& policy : policies) {
    const Analysis& analysis = *policy.analysis;
    if (analysis.paced && !act_alike(policy, safest) &&
        exceeds(analysis.paced->min, analysis.independent.min))
      clauses.push_back(
          fmt::format("{} guarantees {}", policy.name, at_least(analysis.paced->min)));
  }
  if (!clauses.empty())
    out.push_back(fmt::format("If the rates {}, {}.", pace_words(link), listed(clauses, "and")));
}

void describe_unlisted(const Result& result, bool has_ranges, Sentences& out) {
  for (const PolicyResult& policy : result.policies) {
    if (!policy.analysis || policy.listed) continue;
    const Analysis& analysis = *policy.analysis;
    if (analysis.has_independent() || !has_ranges) {
      out.push_back(guarantee(result, policy, "throughput", has_ranges));
    } else {
      out.push_back(fmt::format("{} gives a throughput of {} at the nominal rates{}.", policy.name,
                                shown(analysis.nominal),
                                analysis.dependent
                                    ? fmt::format(", and at least {} for any fixed rates",
                                                  at_least(analysis.dependent->min))
                                    : ""));
    }
  }
}

/// How much is given up for having a rule in place of a table.
void describe_best_rules(const Result& result, Sentences& out) {
  for (const PolicyResult& policy : result.policies) {
    if (policy.kind != PolicyKind::best_rule) continue;
    const std::string words = rule_words(*result.link, *policy.rule);
    const std::string does = fmt::format(
        "Under {}, {}.", policy.name, words.empty() ? "every call that fits is admitted" : words);
    if (!policy.listed) {
      out.push_back(does);
      continue;
    }
    const bool loss = policy.objective == Objective::loss;
    const Bracket& own =
        loss ? *policy.service->loss.independent : policy.analysis->independent.min;
    const Bracket& table = *policy.analysis->optimum;
    const double gap = loss ? own.high - table.low : table.high - own.low;
    const std::string what = loss ? "greatest loss" : "guaranteed throughput";
    out.push_back(fmt::format(
        "{} {}", does,
        gap <= 3 * (own.width() + table.width()) || gap <= 1e-5 * table.low
            ? fmt::format("No table has a better {}.", what)
            : fmt::format("Its {} is within {} of the best table's.", what,
                          table.low > 0
                              ? percent_at_most({gap / table.low, gap / table.low, gap / table.low})
                              : fmt::format("{:.3g}", gap))));
  }
}

void describe_policies(const Result& result, const std::string& quantity, bool has_ranges,
                       Sentences& out) {
  if (!result.has_bounds() || (result.link && !methods::state_tables.handles(*result.link)))
    return describe_unlisted(result, has_ranges, out);
  Policies policies(result.policies.begin(), result.policies.end());
  std::erase_if(policies, [](const PolicyResult& policy) { return !policy.listed; });
  if (policies.empty()) return;
  const PolicyResult& safest = safest_of(policies);
  const PolicyResult& keenest = leader(policies, [](const Analysis& a) { return a.nominal; });
  const Analysis& safe = *safest.analysis;
  std::string text = guarantee(result, safest, quantity, has_ranges);
  Sentences twins;
  Sentences equals;
  Sentences near;
  Sentences weaker;
  for (const PolicyResult& policy : policies) {
    const Bracket& floor = policy.analysis->independent.min;
    if (exceeds(safe.independent.min, floor)) {
      weaker.push_back(fmt::format("{} more than {}'s {}",
                                   by_how_much(safe.independent.min.value, floor.value),
                                   policy.name, at_least(floor)));
    } else if (&policy != &safest) {
      const bool differs =
          exceeds(safe.independent.min, floor, 1e-6) || exceeds(floor, safe.independent.min, 1e-6);
      (act_alike(policy, safest) ? twins : differs ? near : equals).push_back(policy.name);
    }
  }
  if (!weaker.empty())
    text += fmt::format(" Its {} is {}.", at_least(safe.independent.min), listed(weaker, "and"));
  if (!twins.empty()) text += fmt::format(" It is the same policy as {}.", listed(twins, "and"));
  if (!equals.empty()) text += fmt::format(" The same holds for {}.", listed(equals, "and"));
  if (!near.empty())
    text += fmt::format(" The difference from {} is negligible.", listed(near, "and"));
  out.push_back(text);
  if (!has_ranges) return;

  const Bracket& top = keenest.analysis->nominal;
  if (exceeds(top, safe.nominal)) {
    out.push_back(fmt::format("That robustness costs {} at the nominal rates: {} against {}'s {}.",
                              by_how_much(safe.nominal.value, top.value), shown(safe.nominal),
                              keenest.name, shown(top)));
  } else if (policies.size() > twins.size() + 1 &&
             safe.independent.max.low > safe.independent.min.high) {
    out.push_back(fmt::format(
        "It gives up {} to the other policies at the nominal rates, where it reaches {}.",
        std::ranges::any_of(policies,
                            [&](const PolicyResult& policy) {
                              return exceeds(policy.analysis->nominal, safe.nominal, 1e-6);
                            })
            ? "next to nothing"
            : "nothing",
        shown(safe.nominal)));
  }
  if (result.link) describe_paced(*result.link, policies, safest, out);
  const auto least = [](const Analysis& a) { return a.dependent.value_or(Bounds{}).min; };
  const PolicyResult& steadiest = leader(policies, least);
  if (exceeds(least(*steadiest.analysis), least(safe)))
    out.push_back(fmt::format("If the rates stay fixed, {} guarantees more: {}.", steadiest.name,
                              at_least(least(*steadiest.analysis))));
  const PolicyResult& boldest =
      leader(policies, [](const Analysis& a) { return a.independent.max; });
  if (boldest.kind == PolicyKind::maxmax) {
    out.push_back(fmt::format("{} has the highest best case, {}.", boldest.name,
                              shown(boldest.analysis->independent.max)));
  }
}

/// With targets, throughput is beside the point unless a policy is chosen for it, or it is
/// compared.
bool asks_about_throughput(const StudyRecord& record, const Result& result) {
  return !result.link || !result.link->has_targets() || record.command == "compare" ||
         std::ranges::any_of(result.policies, [](const PolicyResult& policy) {
           return policy.objective == Objective::throughput && policy.listed &&
                  policy.analysis->optimum;
         });
}

void describe_winners(const Result& result, Sentences& out) {
  const PolicyResult& first = result.policies.front();
  for (const PolicyResult& policy : std::span(result.policies).subspan(1)) {
    Sentences wins;
    Sentences losses;
    for (std::size_t r = 0; r < policy.regimes.size(); ++r) {
      const Estimate& gap = policy.regimes[r].versus_first;
      const double base = first.regimes[r].throughput.mean;
      if (!is_telling(gap, base)) continue;
      (gap.mean > 0 ? wins : losses)
          .push_back(fmt::format("{} (by {})", regime_name(policy.regimes[r], *result.link),
                                 by_how_much(base + gap.mean, base)));
    }
    Sentences parts;
    if (!wins.empty())
      parts.push_back(fmt::format("beats {} under {}", first.name, listed(wins, "and")));
    if (!losses.empty())
      parts.push_back(fmt::format("loses to {} under {}", first.name, listed(losses, "and")));
    if (!parts.empty())
      out.push_back(fmt::format("In simulation, {}{} {}{}.", policy.name,
                                policy.service ? "'s throughput" : "", parts[0],
                                parts.size() > 1 ? ", and " + parts[1] : ""));
  }
}

void describe_verdicts(const StudyRecord& record, Sentences& out) {
  Sentences broken;
  Sentences allowed, left;
  double judged = 0;
  bool promised = false;
  for_each_policy(record, [&](const PointResult& point, const PolicyResult& policy) {
    for (const RegimeResult& regime : policy.regimes) {
      const Link& link = *point.result.link;
      const auto judge = [&](const Verdicts& verdicts, const std::string& what) {
        bool is_judged = false, is_blamed = false;
        for (const auto& [name, kind] : verdict_kinds) {
          const std::optional<Verdict>& verdict = verdicts.*kind;
          if (!verdict) continue;
          is_judged = true;
          promised = promised || verdict->promised;
          if (!verdict->within && !verdict->promised) {
            add_once(allowed, regime_name(regime, link));
            add_once(left, name);
          }
          if (!is_broken(verdict) || std::exchange(is_blamed, true)) continue;
          broken.push_back(fmt::format(
              "{}{} under {}{}{} {}", policy.name, what, regime_name(regime, link),
              record.is_sweep() ? " at " : "", settings_text(point.settings),
              kind == &Verdicts::exact
                  ? "disagrees with its exact value"
                  : fmt::format("lies outside the bounds for {} rates", bounds_name(name))));
        }
        if (is_judged) judged += static_cast<double>(std::max<std::size_t>(regime.draws.size(), 1));
      };
      for (const Measure measure : measures_shown(link))
        judge(regime.verdicts.of(measure), "'s " + measure_name(measure, link));
      judge(regime.verdicts.loss, "'s loss");
      judge(regime.verdicts.throughput, policy.service ? "'s throughput" : "");
    }
  });
  if (judged == 0) return;
  if (!broken.empty()) {
    out.push_back(fmt::format(
        "The bounds did NOT hold: {}. Check that those rates {}, and that the runs settled.",
        listed(broken, "and"),
        record.has_ranges() ? "lie within the declared ranges" : "are the classes' own"));
  } else if (!promised) {
    out.push_back(allowed.empty() ? "The simulated values lie within the bounds."
                                  : fmt::format("Simulated values left the bounds under {}.",
                                                listed(allowed, "and")));
  } else {
    out.push_back(fmt::format(
        "The bounds held for {}.{}",
        judged == 1 ? "the one simulated value" : "all " + whole(judged) + " simulated values",
        allowed.empty()
            ? ""
            : fmt::format(" {} under {}.",
                          record.has_ranges() && left == Sentences{"dependent"}
                              ? "The bounds for fixed rates do not apply to rates that move, and "
                                "were passed"
                              : "Some bounds do not apply to every regime, and were passed",
                          listed(allowed, "and"))));
  }
}

}  // namespace

std::vector<std::string> conclusion(const StudyRecord& record) {
  const auto describe = [&](const Result& result) {
    Sentences sentences = describe_service(result);
    describe_best_rules(result, sentences);
    const auto first = std::ssize(sentences);
    if (asks_about_throughput(record, result))
      describe_policies(result, record.quantity, record.has_ranges(result), sentences);
    if (result.other_laws && std::ssize(sentences) > first)
      sentences.insert(sentences.begin() + first,
                       "The next figures are proven for exponential holding times. This scenario "
                       "has others, so they may not hold.");
    std::ranges::move(describe_guarantees(result), std::back_inserter(sentences));
    return sentences;
  };
  const PointResult& first = record.points.front();
  Sentences out = describe(first.result);
  // With targets, who wins on throughput is beside the point unless that was asked.
  const bool targets = first.result.link && first.result.link->has_targets();
  if (!record.is_sweep() && (!targets || record.command == "compare")) {
    describe_winners(first.result, out);
    std::ranges::move(describe_learning(first.result), std::back_inserter(out));
  }
  // A sweep is summed up by its two ends.
  Sentences at_last = describe(record.points.back().result);
  if (record.is_sweep() && !out.empty()) {
    const std::string last = settings_text(record.points.back().settings);
    const bool same = at_last == out;
    out[0] = fmt::format("At {}{}: {}", settings_text(first.settings),
                         same && record.points.size() > 1 ? " and at " + last : "", out[0]);
    if (!same && !at_last.empty()) {
      at_last[0] = fmt::format("At {}: {}", last, at_last[0]);
      out.insert(out.end(), at_last.begin(), at_last.end());
    }
  }
  if (record.is_sweep() && (!targets || record.command == "compare"))
    std::ranges::move(describe_sweep(record), std::back_inserter(out));
  const SlotRuns by_slot(record);
  if (by_slot.are_all) out = record.is_sweep() ? Sentences() : describe_targets(first.result);
  out.insert(out.end(), by_slot.sentences.begin(), by_slot.sentences.end());
  describe_verdicts(record, out);
  const auto has_throughput = [](const std::string& text) {
    return text.find("throughput of") != std::string::npos;
  };
  if (const std::optional<Link>& link = first.result.link;
      link && std::ranges::any_of(out, has_throughput))
    out.push_back("Throughput is " + throughput_words(*link) + ".");
  for (const std::string& caution : cautions(record)) out.push_back("Note: " + caution + ".");
  return out;
}

}  // namespace holdfast
