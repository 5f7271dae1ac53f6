#include "tools/report/study/study_page.hpp"

#include <algorithm>

#include "tools/report/study/adaptive_view.hpp"
#include "tools/report/study/conclusion.hpp"
#include "tools/report/study/figures.hpp"
#include "tools/report/study/policy_view.hpp"
#include "tools/report/study/service_view.hpp"
#include "tools/report/study/slot_runs.hpp"
#include "tools/report/study/storm_view.hpp"
#include "tools/report/study/study_tables.hpp"

namespace holdfast {
namespace {

constexpr std::size_t most_mapped_points = 4;

void add_policies(const StudyRecord& record, Page& page) {
  page.heading("The policies");
  page.show_only("");
  for (std::size_t i = record.points.size() <= most_mapped_points ? 0 : record.points.size() - 1;
       i < record.points.size(); ++i) {
    const PointResult& point = record.points[i];
    if (record.points.size() > most_mapped_points) page.show_only(settings_text(point.settings));
    page.add(map_figures(point, record.suffix(i)));
    for (const PolicyResult& policy : point.result.policies) {
      const std::optional<Section> section = policy_section(point, policy);
      if (section && section->drawing.empty()) page.add(*section);
    }
  }
}

}  // namespace

std::vector<OutputFile> study_page(const StudyRecord& record, const std::optional<SamplePath>& path,
                                   const Provenance& provenance) {
  Page page(record.name);
  page.conclude(conclusion(record));
  const PointResult& last = record.points.back();
  if (record.is_sweep()) {
    page.heading("The sweep");
    page.add(sweep_figures(record));
    page.paragraph("The plots below show its last point, " + settings_text(last.settings) +
                   ", unless they name another. The tables show all.");
    page.show_only(settings_text(last.settings));
  }
  if (const SlotRuns by_slot(record); !by_slot.sections.empty()) {
    page.heading("By slot");
    page.add(by_slot.figures);
    for (const Section& section : by_slot.sections) page.add(section);
    page.paragraph("Any bounds below are for the link's own capacity, held constant.");
  }
  if (const Figures storms = recovery_figures(last.result); !storms.empty()) {
    page.heading("After an outage");
    page.add(storms);
  }
  if (last.result.policies.front().service) {
    page.heading(!has_only_blocking(*last.result.link) ? "Service" : "Blocking and loss");
    page.add(service_figures(last.result));
    page.add_if_filled(worst_service_section(record));
    page.add_if_filled(worst_loss_section(record));
    page.add_if_filled(worst_rates_section(record));
    page.add(wait_figures(last.result, path));
    page.add_if_filled(simulated_service_section(record));
    page.add_if_filled(waits_section(record));
  }
  if (!bounds_section(record).table.rows.empty()) page.heading("The bounds on " + record.quantity);
  page.add(band_figures(record, last.result));
  page.add_if_filled(bounds_section(record));
  page.add_if_filled(simulation_section(record));

  if (record.is_simulated() || last.result.policies.size() > 1 || last.result.link)
    page.heading("The policies side by side");
  page.add(regime_figures(record, last.result));
  page.add_if_filled(comparison_section(record));
  page.add_if_filled(informed_section(record));
  page.add_if_filled(blocking_section(record));
  page.add_if_filled(simulated_blocking_section(record));
  page.add_if_filled(service_verdicts_section(record));
  if (std::ranges::any_of(last.result.policies, [](const PolicyResult& policy) {
        return policy.listed || policy.kind != PolicyKind::admit_all;
      }))
    add_policies(record, page);
  if (path) {
    page.heading("One sample path");
    page.show_only(settings_text(last.settings));
    page.add(path_figures(*last.result.link, *path));
  }
  page.heading("The scenario");
  page.add(scenario_section(record));
  return page.finish(provenance, record.seed);
}

}  // namespace holdfast
