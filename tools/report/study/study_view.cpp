#include "tools/report/study/study_view.hpp"

#include "tools/report/study/adaptive_view.hpp"
#include "tools/report/study/chain_view.hpp"
#include "tools/report/study/conclusion.hpp"
#include "tools/report/study/policy_view.hpp"
#include "tools/report/study/service_view.hpp"
#include "tools/report/study/slot_runs.hpp"
#include "tools/report/study/study_tables.hpp"
#include "tools/report/study/summary_view.hpp"

namespace holdfast {
namespace {

constexpr std::size_t most_points_with_policies = 4;

template <class Add>
void add_all_tables(const StudyRecord& record, Add add) {
  const bool service = record.points.front().result.policies.front().service.has_value();
  const auto add_blocking = [&] {
    if (record.command == "validate" && service) return add(service_verdicts_section(record));
    if (!record.is_sweep())
      add(record.is_simulated() ? simulated_blocking_section(record) : blocking_section(record));
  };
  add(worst_service_section(record));
  add(worst_loss_section(record));
  if (!record.is_sweep() && !record.is_simulated()) add(worst_rates_section(record));
  if (service) add_blocking();
  add(simulated_service_section(record));
  add(waits_section(record));
  add(bounds_section(record));
  if (!service) add_blocking();
  add(simulation_section(record));
}

}  // namespace

std::vector<Section> study_sections(const StudyRecord& record, bool details) {
  std::vector<Section> sections{scenario_section(record)};
  const auto add = [&](Section section) {
    if (!section.table.rows.empty()) sections.push_back(std::move(section));
  };
  const Result& first = record.points.front().result;
  const SlotRuns by_slot(record);
  if (by_slot.are_all) {
    add(details ? simulation_section(record) : Section{});
  } else if (record.command == "run" && !details) {
    add(summary_section(record));
  } else if (record.command == "compare" && first.policies.size() > 1) {
    add(worst_service_section(record));
    add(simulated_service_section(record));
    add(comparison_section(record));
    add(informed_section(record));
  } else if (record.command == "validate" && first.has_bounds()) {
    add(service_verdicts_section(record));
    for_each_policy(record, [&](const PointResult& point, const PolicyResult& policy) {
      add(chain_section(point, policy));
    });
  } else {
    for_each_policy(record, [&](const PointResult& point, const PolicyResult& policy) {
      if (record.points.size() > most_points_with_policies) return;
      if (auto section = policy_section(point, policy)) sections.push_back(std::move(*section));
    });
    add_all_tables(record, add);
  }
  sections.insert(sections.end(), by_slot.sections.begin(), by_slot.sections.end());
  sections.push_back(conclusion_section(conclusion(record)));
  return sections;
}

}  // namespace holdfast
