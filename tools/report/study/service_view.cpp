#include "tools/report/study/service_view.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "controller/link/methods.hpp"
#include "tools/formats/text/text.hpp"
#include "tools/report/draw/numbers.hpp"
#include "tools/report/draw/sentences.hpp"
#include "tools/report/study/study_tables.hpp"

namespace holdfast {
namespace {

std::string cell(const Service& service, Measure measure, View view) {
  const bool endless = measure.kind == Measure::Kind::mean_wait &&
                       service.stability[measure.call_class].in(view) == Meets::no;
  return endless ? "no end" : proven_text(measure, service.of(measure).in(view));
}

std::string cell(const RegimeResult& regime, Measure measure) {
  if (const std::optional<Estimate> value = regime.estimate(measure))
    return simulated_text(measure, *value);
  return regime.waits[measure.call_class].grows && measure.kind == Measure::Kind::mean_wait
             ? "no end"
             : "-";
}

std::string meets_text(const Link& link, const Service& service, Measure measure) {
  if (!target_of(link, measure)) return "";
  const auto in = [&](View view) { return service.meets_target(link, view, measure); };
  if (!link.has_ranges() && in(View::nominal) == Meets::yes) return "yes";
  if (in(View::independent) == Meets::yes) return "always";
  if (in(View::dependent) == Meets::yes) return "for fixed rates";
  if (in(View::nominal) == Meets::yes)
    return in(View::dependent) == Meets::no ? "ONLY NOMINALLY" : "nominally";
  return in(View::nominal) == Meets::no ? "NO" : "unknown";
}

void add_view_columns(const StudyRecord& record, Table& table) {
  for (const View view : views_apart(record.has_ranges()))
    table.add_column(record.has_ranges() ? view_name(view) + " rates" : "proven", 'r');
}

}  // namespace

Section worst_service_section(const StudyRecord& record, bool with_simulated) {
  const bool queues = !record.has_only_blocking();
  const std::string title =
      queues ? (with_simulated ? "Worst service, proven and simulated" : "Proven worst service")
             : (with_simulated ? "Greatest blocking, proven and simulated"
                               : "Proven greatest blocking");
  Section section =
      section_with(record, title, {"policy", queues ? "measure" : "class"}, {"target"});
  add_view_columns(record, section.table);
  if (with_simulated) section.table.add_column("simulated", 'r');
  section.table.add_column("meets it", 'l');
  Sentences any_law;
  for_each_policy(record, [&](const PointResult& point, const PolicyResult& policy) {
    if (!policy.service || (policy.has_memory() && !with_simulated)) return;
    const Link& link = *point.result.link;
    if (policy.service->any_holding_law && &point == &record.points.front())
      any_law.push_back(policy.name);
    if (queues && !policy.analysis) return;
    for (const Measure measure : measures_shown(link)) {
      const std::string name = row_name(measure, link);
      auto& row = section.table.rows.emplace_back(
          swept_row(point.settings, {policy.name, name, target_text(link, measure)}));
      for (const View view : views_apart(record.has_ranges()))
        row.push_back(cell(*policy.service, measure, view));
      if (with_simulated) row.push_back(cell(worst_regime(policy, measure), measure));
      row.push_back(meets_text(link, *policy.service, measure));
    }
  });
  if (!any_law.empty() && !record.is_sweep())
    section.paragraphs = {fmt::format("For {}, the {} values hold under any holding law.",
                                      listed(any_law, "and"),
                                      record.has_ranges() ? "nominal and fixed-rate" : "proven")};
  if (const Result& first = record.points.front().result;
      std::ranges::any_of(first.policies, &PolicyResult::follows_slots))
    section.paragraphs.emplace_back(
        "The proven values are for link.capacity all day, and not for the timetable's capacities.");
  if (with_simulated)
    section.paragraphs.push_back(fmt::format("The simulated value is the {} under any regime.",
                                             queues ? "worst" : "greatest"));
  return section;
}

Section worst_loss_section(const StudyRecord& record) {
  Section section = section_with(
      record, "Proven greatest loss, as the cost of lost calls per second", {"policy"}, {});
  add_view_columns(record, section.table);
  if (record.has_dwell()) section.table.add_column("paced rates", 'r');
  for_each_policy(record, [&](const PointResult& point, const PolicyResult& policy) {
    if (!policy.service || (policy.has_memory() && !policy.service->loss.independent)) return;
    if (!record.has_only_blocking() && !policy.service->loss.nominal) return;
    auto& row = section.table.rows.emplace_back(swept_row(point.settings, {policy.name}));
    // An adaptive policy has only its guarantee.
    for (const View view : views_apart(record.has_ranges()))
      row.push_back(cell(*policy.service, Measure::loss(),
                         policy.adaptation && !record.has_ranges() ? View::independent : view));
    if (record.has_dwell()) row.push_back(proven_text(Measure::loss(), policy.service->loss.paced));
  });
  return section;
}

Section worst_rates_section(const StudyRecord& record) {
  Section section =
      section_with(record, "The worst fixed rates, as " + loads_title(record.has(Feature::waiting)),
                   {"policy", "worst for"}, class_names(record));
  for_each_policy(record, [&](const PointResult& point, const PolicyResult& policy) {
    if (!policy.service || !point.result.link->has_ranges()) return;
    // One set of rates is often the worst for several measures.
    std::vector<std::pair<Sentences, Sentences>> sets;
    const Link& link = *point.result.link;
    for_each_measure(link, *policy.service, [&](Measure measure, const WorstCase& worst) {
      if (!worst.dependent || (!has_only_blocking(link) && worst.dependent->high == 0)) return;
      const Sentences loads = loads_at(worst.at);
      auto set = std::ranges::find(sets, loads, [](const auto& known) { return known.first; });
      if (set == sets.end()) set = sets.insert(set, {loads, {}});
      set->second.push_back(measure_name(measure, *point.result.link));
    });
    for (const auto& [loads, measures] : sets) {
      const bool all = has_only_blocking(link) && measures.size() == loads.size() + 1;
      auto& row = section.table.rows.emplace_back(swept_row(
          point.settings, {policy.name, all ? "blocking and loss" : listed(measures, "and")}));
      row.insert(row.end(), loads.begin(), loads.end());
    }
  });
  return section;
}

Section service_verdicts_section(const StudyRecord& record) {
  Section section =
      section_with(record,
                   !record.has_only_blocking() ? "Simulated service against its bounds"
                                               : "Simulated blocking and loss against their bounds",
                   {"policy", "regime", "of"}, {"simulated"});
  section.table.add_column("fixed", 'l');
  section.table.add_column("moving", 'l');
  if (record.has_dwell()) section.table.add_column("paced rates", 'l');
  for_each_policy(record, [&](const PointResult& point, const PolicyResult& policy) {
    if (!policy.service) return;
    const Link& link = *point.result.link;
    for (const RegimeResult& regime : policy.regimes) {
      std::vector<Measure> measures = measures_shown(link);
      measures.push_back(Measure::loss());
      for (const Measure measure : measures) {
        const WorstCase& worst = policy.service->of(measure);
        const Verdicts verdicts = regime.verdicts.of(measure);
        const auto judged = [&](const std::optional<Bracket>& bound,
                                const std::optional<Verdict>& verdict) {
          return bound ? fmt::format("{} {}", proven_text(measure, bound), verdict_text(verdict))
                       : "-";
        };
        section.table.rows.push_back(swept_row(
            point.settings, {policy.name, regime_label(regime, link), row_name(measure, link),
                             cell(regime, measure), judged(worst.dependent, verdicts.dependent),
                             judged(worst.independent, verdicts.independent)}));
        if (record.has_dwell())
          section.table.rows.back().push_back(judged(worst.paced, verdicts.paced));
      }
    }
  });
  return section;
}

Section simulated_service_section(const StudyRecord& record) {
  if (record.has_only_blocking()) return {};
  std::vector<Measure::Kind> kinds;
  for (const PointResult& point : record.points) {
    for (const Measure measure : measures_shown(*point.result.link)) kinds.push_back(measure.kind);
  }
  std::ranges::sort(kinds);
  kinds.erase(std::unique(kinds.begin(), kinds.end()), kinds.end());
  Section section = section_with(record, "Simulated service", {"regime", "policy", "class"}, {});
  for (const Measure::Kind kind : kinds) section.table.add_column(kind_name({kind}), 'r');
  for_each_run(record, [&](const PointResult& point, const PolicyResult& policy,
                           const RegimeResult& regime) {
    const Link& link = *point.result.link;
    const std::vector<Measure> shown = measures_shown(link);
    for (std::size_t k = 0; k < link.classes.size(); ++k) {
      auto& row = section.table.rows.emplace_back(swept_row(
          point.settings, {regime_label(regime, link), policy.name, link.classes[k].name}));
      for (const Measure::Kind kind : kinds) {
        const Measure measure{kind, k};
        row.push_back(std::ranges::count(shown, measure) == 0
                          ? ""
                          : cell(regime, measure) +
                                (regime.targets.of(measure) == TargetVerdict::missed ? " !" : ""));
        if (row.back().ends_with('!') && section.paragraphs.empty())
          section.paragraphs = {std::string("! marks a missed target.") +
                                (record.has_ranges() ? " Rates fixed at random show the mean of "
                                                       "their draws, and miss if one draw does."
                                                     : "")};
      }
    }
  });
  return section;
}

Section waits_section(const StudyRecord& record) {
  constexpr std::array shares{0.5, 0.9, 0.99};
  Section section = section_with(record, "Simulated waits", {"regime", "policy", "class"},
                                 {"occupancy", "not at once"});
  bool timed = false;
  for_each_run(record, [&](const PointResult&, const PolicyResult&, const RegimeResult& regime) {
    timed = timed || std::ranges::any_of(regime.waits, [](const Waits& own) {
              return own.answered_mean.has_value();
            });
  });
  if (timed) section.table.add_column("answered: mean", 'r');
  for (std::size_t i = 0; i < shares.size() && timed; ++i)
    section.table.add_column(percent_given(shares[i]), 'r');
  for_each_run(record, [&](const PointResult& point, const PolicyResult& policy,
                           const RegimeResult& regime) {
    for (std::size_t k = 0; k < regime.waits.size(); ++k) {
      const CallClass& calls = point.result.link->classes[k];
      const Waits& waits = regime.waits[k];
      if (!calls.waits()) continue;
      auto& row = section.table.rows.emplace_back(swept_row(
          point.settings, {regime_name(regime, *point.result.link), policy.name, calls.name,
                           percent(regime.occupancy->mean), percent(waits.delayed.mean)}));
      if (timed) row.push_back(waits.answered_mean ? time_shown(*waits.answered_mean) : "-");
      for (std::size_t i = 0; i < shares.size() && timed; ++i) {
        const auto found =
            std::ranges::find(waits.percentiles, shares[i], &Waits::Percentile::share);
        row.push_back(found == waits.percentiles.end() ? "-" : span_of_time(found->wait.mean));
      }
    }
  });
  if (timed)
    section.paragraphs = {
        "The percentiles are of the calls that were answered. --json has the intervals of all "
        "these."};
  return section;
}

}  // namespace holdfast
