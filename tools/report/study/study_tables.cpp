#include "tools/report/study/study_tables.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <iterator>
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
    add("greatest loss, paced rates", first.service->loss.paced.value_or(Bracket{}),
        other.service->loss.paced.value_or(Bracket{}), Extreme::min);
  }
  if (!first.analysis || !other.analysis) {
    return add("moving min", first.moving_bounds().value_or(Bounds{}).min,
               other.moving_bounds().value_or(Bounds{}).min);
  }
  const Analysis& a = *first.analysis;
  const Analysis& b = *other.analysis;
  if (!has_ranges) return add("proven", a.nominal, b.nominal);
  add("nominal rates", a.nominal, b.nominal);
  add("moving min", a.independent.min, b.independent.min);
  if (a.paced && b.paced) add("paced min", a.paced->min, b.paced->min);
  if (a.dependent && b.dependent) add("fixed min", a.dependent->min, b.dependent->min);
  add("moving max", a.independent.max, b.independent.max);
}

}  // namespace

bool is_clear(const Estimate& difference) {
  return std::abs(difference.mean) > 1.7 * difference.half_width();
}

bool is_telling(const Estimate& difference, double base) {
  return is_clear(difference) && std::abs(difference.mean) >= negligible * base;
}

std::string by_how_much(double value, double base) {
  return base > 0 ? percent((value - base) / base) : fmt::format("{:.3g}", std::abs(value - base));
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
  if (regime.name == "worst" || regime.name == "best" ||
      regime.name == "paced-" + word_for(regime.kind))
    return regime.name + " for " + aim;
  if (regime.name == "worst-loss" && aim == "loss")
    return regime.kind == Regime::Kind::fixed ? "fixed, worst for loss" : "worst for loss";
  return fmt::format("{} (for {})", regime.name, aim);
}

std::string regime_label(const RegimeResult& regime, const Link& link) {
  if (regime.has_storm()) return regime_name(regime, link) + " (does not recover)";
  if (!regime.settled) return regime_name(regime, link) + " (not settled)";
  return regime_name(regime, link) + (regime.precise ? "" : " (cut short)");
}

std::string bounds_name(std::string_view key) {
  return key == "independent" ? view_name(View::independent)
         : key == "dependent" ? view_name(View::dependent)
                              : std::string(key);
}

std::vector<std::string> verdict_titles(bool has_paced, bool has_exact) {
  std::vector<std::string> titles{"moving", "fixed"};
  if (has_paced) titles.insert(titles.begin() + 1, "paced");
  if (has_exact) titles.emplace_back("exact");
  return titles;
}

std::vector<std::string> verdict_cells(const RegimeResult& regime,
                                       const std::vector<std::string>& titles) {
  std::vector<std::string> cells;
  for (const auto& [name, kind] : verdict_kinds) {
    if (std::ranges::count(titles, bounds_name(name)) == 0) continue;
    const std::optional<Verdict>& verdict = regime.verdicts.throughput.*kind;
    cells.push_back(kind == &Verdicts::exact && verdict
                        ? shown(*regime.exact) + (verdict->within ? ", agrees" : ", DISAGREES")
                        : verdict_text(verdict));
  }
  return cells;
}

Section bounds_section(const StudyRecord& record) {
  const bool has_paced = record.has_dwell();
  const auto without_paced = [&](std::vector<std::string> cells) {
    if (!has_paced) cells = {cells[0], cells[2], cells[3], cells[4], cells[6]};
    return cells;
  };
  Section section =
      section_with(record, "Proven " + record.quantity + " (Proposition 3)", {"policy"},
                   without_paced({"moving min", "paced min", "fixed min", "nominal", "fixed max",
                                  "paced max", "moving max"}));
  for_each_policy(record, [&](const PointResult& point, const PolicyResult& policy) {
    std::vector<std::string> cells;
    if (const std::optional<Bounds> bounds = policy.moving_bounds(); bounds && policy.adaptation)
      cells = {shown(bounds->min), "-", "-", "-", "-", "-", "≤ " + at_most(bounds->max)};
    if (const std::optional<Analysis>& analysis = policy.analysis) {
      const Bounds paced = analysis->paced.value_or(Bounds{}),
                   dependent = analysis->dependent.value_or(Bounds{});
      for (const Bracket& bracket :
           {analysis->independent.min, paced.min, dependent.min, analysis->nominal, dependent.max,
            paced.max, analysis->independent.max})
        cells.push_back(bracket.is_computed() ? shown(bracket) : "-");
    }
    if (cells.empty()) return;
    cells = without_paced(cells);
    cells.insert(cells.begin(), policy.name);
    section.table.rows.push_back(swept_row(point.settings, cells));
  });
  if (record.has_ranges())
    section.paragraphs = {
        std::string("The moving min and max hold however the rates move, and the fixed ones while "
                    "they stay fixed. The paper calls them independent and dependent.") +
        (has_paced
             ? " Paced ones hold while they change at random, at most once a dwell on average."
             : "")};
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
  bool has_exact = false;
  for_each_run(record, [&](const PointResult&, const PolicyResult&, const RegimeResult& regime) {
    has_exact = has_exact || regime.exact;
  });
  const std::vector<std::string> titles = verdict_titles(record.has_dwell(), has_exact);
  for (const std::string& title : titles) section.table.add_column(title, 'l');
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
    auto& row = section.table.rows.emplace_back(swept_row(
        point.settings,
        {regime_label(regime, *point.result.link), policy.name, shown(regime.throughput)}));
    std::ranges::move(verdict_cells(regime, titles), std::back_inserter(row));
    row.push_back(whole(static_cast<double>(regime.events)));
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
