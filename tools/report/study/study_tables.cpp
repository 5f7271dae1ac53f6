#include "tools/report/study/study_tables.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <set>

#include "tools/formats/scenario/names.hpp"
#include "tools/report/draw/numbers.hpp"

namespace holdfast {
namespace {

std::string winner(Range difference, const PolicyResult& first, const PolicyResult& other) {
  if (difference.contains(0)) return "neither";
  return difference.low > 0 ? other.name : first.name;
}

/// The worst of the classes' verdicts.
std::string targets_text(const RegimeResult& regime) {
  const std::optional<TargetVerdict> worst = regime.worst_target();
  if (!worst) return "-";
  const bool one_of_many = !regime.draws.empty() && *worst != TargetVerdict::met;
  return (*worst == TargetVerdict::missed ? "MISSED" : word_for(*worst)) +
         (one_of_many ? " in a draw" : "");
}

void compare_bounds(const PointResult& point, const PolicyResult& other, bool has_ranges,
                    Table& table) {
  const PolicyResult& first = point.result.policies.front();
  const auto add = [&](const std::string& what, const Bracket& a, const Bracket& b,
                       Extreme better = Extreme::max) {
    if (!a.is_computed() || !b.is_computed()) return;
    const Bracket gap{b.value - a.value, b.low - a.high, b.high - a.low,
                      a.converged && b.converged};
    const bool tie = gap.contains(0);
    table.rows.push_back(swept_row(
        point.settings,
        {other.name, what, shown(a), shown(b),
         tie && gap.converged ? "0" : (gap.value > 0 && gap.converged ? "+" : "") + shown(gap),
         tie || a.value == 0 ? "" : percent(gap.value / a.value),
         better == Extreme::max ? winner({gap.low, gap.high}, first, other)
                                : winner({gap.low, gap.high}, other, first)}));
  };
  if (first.service && other.service) {
    for (const View view : views_apart(has_ranges)) {
      add(has_ranges ? fmt::format("greatest loss, {} rates", view_name(view)) : "loss",
          first.service->loss.in(view).value_or(Bracket{}),
          other.service->loss.in(view).value_or(Bracket{}), Extreme::min);
    }
  }
  if (!first.analysis || !other.analysis) {
    return add("independent min", first.moving_bounds().value_or(Bounds{}).min,
               other.moving_bounds().value_or(Bounds{}).min);
  }
  const Analysis& a = *first.analysis;
  const Analysis& b = *other.analysis;
  if (!has_ranges) return add("proven", a.nominal, b.nominal);
  add("nominal rates", a.nominal, b.nominal);
  add("independent min", a.independent.min, b.independent.min);
  if (a.dependent && b.dependent) add("dependent min", a.dependent->min, b.dependent->min);
  add("independent max", a.independent.max, b.independent.max);
}

}  // namespace

bool is_clear(const Estimate& difference) {
  return std::abs(difference.mean) > 1.7 * difference.half_width();
}

std::string verdict_text(const std::optional<Verdict>& verdict) {
  if (!verdict) return "-";
  if (verdict->within) return "within";
  return verdict->promised ? "OUTSIDE" : "outside, allowed";
}

std::string regime_name(const RegimeResult& regime, const Link& link) {
  if (!regime.aim) return regime.name;
  const std::string aim =
      (regime.against ? *regime.against + "'s " : "") + measure_name(*regime.aim, link);
  if (!has_only_blocking(link) && link.classes.size() == 1 && regime.aim->is_per_class() &&
      !regime.against && regime.name == "worst")
    return "worst for " + kind_name(*regime.aim);
  if (regime.name == "worst" || regime.name == "best") return regime.name + " for " + aim;
  if (regime.name == "worst-loss" && aim == "loss")
    return regime.kind == Regime::Kind::fixed ? "fixed, worst for loss" : "worst for loss";
  return fmt::format("{} (for {})", regime.name, aim);
}

std::string regime_label(const RegimeResult& regime, const Link& link) {
  if (!regime.settled) return regime_name(regime, link) + " (not settled)";
  return regime_name(regime, link) + (regime.precise ? "" : " (cut short)");
}

Section bounds_section(const StudyRecord& record) {
  Section section = section_with(
      record, "Proven " + record.quantity + " (Proposition 3)", {"policy"},
      {"independent min", "dependent min", "nominal", "dependent max", "independent max"});
  for_each_policy(record, [&](const PointResult& point, const PolicyResult& policy) {
    if (const std::optional<Bounds> bounds = policy.moving_bounds(); bounds && policy.adaptation) {
      section.table.rows.push_back(
          swept_row(point.settings,
                    {policy.name, shown(bounds->min), "-", "-", "-", "≤ " + at_most(bounds->max)}));
    }
    if (!policy.analysis) return;
    const Analysis& analysis = *policy.analysis;
    const Bounds dependent = analysis.dependent.value_or(Bounds{});
    auto& row = section.table.rows.emplace_back(swept_row(point.settings, {policy.name}));
    for (const Bracket& bracket : {analysis.independent.min, dependent.min, analysis.nominal,
                                   dependent.max, analysis.independent.max})
      row.push_back(bracket.is_computed() ? shown(bracket) : "-");
  });
  if (record.has_ranges())
    section.paragraphs = {
        "Independent bounds hold however the rates move; dependent ones hold while they stay "
        "fixed."};
  return section;
}

Section blocking_section(const StudyRecord& record) {
  Section section =
      section_with(record, record.has_ranges() ? "Blocking at the nominal rates" : "Blocking",
                   {"policy"}, class_names(record));
  for_each_policy(record, [&](const PointResult& point, const PolicyResult& policy) {
    if (!policy.analysis || !point.result.link || policy.service) return;
    auto& row = section.table.rows.emplace_back(swept_row(point.settings, {policy.name}));
    for (const Bracket& blocking : policy.analysis->blocking) {
      const bool unresolved = blocking.value == 0 && blocking.high > 1e-14;
      row.push_back(unresolved ? fmt::format("< {:.0e}", 2 * blocking.high)
                               : fmt::format("{:#.4g}", blocking.value));
      if (!blocking.converged) row.back() = shown(blocking);
    }
  });
  return section;
}

Section simulation_section(const StudyRecord& record) {
  Section section = section_with(record, "Simulated throughput, with 95% intervals",
                                 {"regime", "policy"}, {"throughput"});
  section.table.add_column("independent", 'l');
  section.table.add_column("dependent", 'l');
  section.table.add_column("events", 'r');
  double events = 0;
  std::size_t draws = 0;
  std::set<EngineKind> engines;
  for_each_run(record, [&](const PointResult& point, const PolicyResult& policy,
                           const RegimeResult& regime) {
    const auto& all = point.result.policies;
    // Policies that act alike share one simulation.
    const auto shares_run = [&](const PolicyResult& other) {
      const RegimeResult& theirs =
          other.regimes[static_cast<std::size_t>(&regime - policy.regimes.data())];
      return theirs.events == regime.events && theirs.throughput.mean == regime.throughput.mean;
    };
    if (&*std::ranges::find_if(all, shares_run) == &policy)
      events += static_cast<double>(regime.events);
    draws = std::max(draws, regime.draws.size());
    engines.insert(regime.engine);
    section.table.rows.push_back(
        swept_row(point.settings,
                  {regime_label(regime, *point.result.link), policy.name, shown(regime.throughput),
                   verdict_text(regime.verdicts.throughput.independent),
                   verdict_text(regime.verdicts.throughput.dependent),
                   whole(static_cast<double>(regime.events))}));
  });
  if (section.table.rows.empty()) return section;

  section.paragraphs = {fmt::format(
      "{} events on the {} engine, seed {}.{}", whole(events),
      engines.size() > 1 ? "vector and the event" : word_for(*engines.begin()), *record.seed,
      draws > 0 && record.has_ranges()
          ? fmt::format(
                " Rates fixed at random show the mean of {} draws, whose spread sets the interval.",
                draws)
          : "")};
  return section;
}

Section simulated_blocking_section(const StudyRecord& record) {
  const std::optional<Link>& link = record.points.front().result.link;
  if (link && !has_only_blocking(*link)) return {};
  Section section =
      section_with(record, "Simulated blocking", {"regime", "policy"}, class_names(record));
  const bool service = record.points.front().result.policies.front().service.has_value();
  if (service) section.table.add_column("loss", 'r');
  const bool targets =
      record.points.front().result.link && record.points.front().result.link->has_targets();
  if (targets) section.table.add_column("targets", 'l');
  for_each_run(record, [&](const PointResult& point, const PolicyResult& policy,
                           const RegimeResult& regime) {
    auto& row = section.table.rows.emplace_back(
        swept_row(point.settings, {regime_name(regime, *point.result.link), policy.name}));
    for (const Estimate& blocking : regime.blocking)
      row.push_back(service ? percent_shown(blocking) : share_shown(blocking));
    if (service) row.push_back(shown(regime.loss));
    if (targets) row.push_back(targets_text(regime));
  });
  return section;
}

Section comparison_section(const StudyRecord& record) {
  const std::string& first_name = record.points.front().result.policies.front().name;
  Section section = section_with(record, "Each policy against " + first_name, {"policy", "where"},
                                 {first_name, "this policy", "difference", "by"});
  section.table.add_column("winner", 'l');
  for_each_policy(record, [&](const PointResult& point, const PolicyResult& policy) {
    const PolicyResult& first = point.result.policies.front();
    if (&policy == &first) return;
    compare_bounds(point, policy, record.has_ranges(point.result), section.table);
    for (std::size_t r = 0; r < policy.regimes.size(); ++r) {
      const RegimeResult& regime = policy.regimes[r];
      const Estimate& gap = regime.versus_first;
      const double base = first.regimes[r].throughput.mean;
      section.table.rows.push_back(
          swept_row(point.settings,
                    {policy.name, "simulated: " + regime_label(regime, *point.result.link),
                     shown(first.regimes[r].throughput), shown(regime.throughput), shown(gap, true),
                     !is_clear(gap) || base == 0 ? "" : percent(gap.mean / base),
                     is_clear(gap) ? winner({gap.low, gap.high}, first, policy) : "unclear"}));
    }
  });
  if (record.is_simulated())
    section.paragraphs = {
        "Simulated differences are paired, on common random numbers, with 95% intervals."};
  return section;
}

const RegimeResult& worst_regime(const PolicyResult& policy, Measure measure) {
  return *std::ranges::max_element(policy.regimes, {}, [&](const RegimeResult& regime) {
    const std::optional<Estimate> value = regime.estimate(measure);
    return value ? -sign_of(about(measure).worse) * value->mean : HUGE_VAL;
  });
}

}  // namespace holdfast
