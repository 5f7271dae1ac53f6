#pragma once

#include "tools/formats/results/study_record.hpp"
#include "tools/report/section.hpp"

namespace holdfast {

// Each covers the whole record, with a column per swept key.

Section scenario_section(const StudyRecord& record);
Section bounds_section(const StudyRecord& record);
Section blocking_section(const StudyRecord& record);
Section simulation_section(const StudyRecord& record);
Section simulated_blocking_section(const StudyRecord& record);
/// Each policy against the first, in the proven values and in each regime.
Section comparison_section(const StudyRecord& record);

/// A section whose table has the swept keys, then columns of names, then columns of numbers.
Section section_with(const StudyRecord& record, std::string title,
                     const std::vector<std::string>& names,
                     const std::vector<std::string>& numbers);
std::vector<std::string> class_names(const StudyRecord& record);
/// "nominal", "fixed" or "moving".
std::string view_name(View view);
/// "throughput", "loss" or "voice blocking".
std::string measure_name(Measure measure, const Link& link);
std::string target_text(const CallClass& calls);

/// A table that starts with the swept keys, and a row that starts with their values.
Table swept_table(const std::vector<Setting>& settings);
std::vector<std::string> swept_row(const std::vector<Setting>& settings,
                                   std::vector<std::string> cells);
/// "uncertainty.percent = 10, link.capacity = 4".
std::string settings_text(const std::vector<Setting>& settings);

/// Whether a simulated difference names a winner. A report holds many of them, so one that is
/// chance alone passes this only once in a thousand.
bool is_clear(const Estimate& difference);
std::string verdict_text(const std::optional<Verdict>& verdict);
/// The regime's name, with what its rates are worst or best for.
std::string regime_name(const RegimeResult& regime, const Link& link);
/// The same, with a mark if its run did not end well.
std::string regime_label(const RegimeResult& regime, const Link& link);

/// Calls visit(point, policy) for each policy of each point.
template <class Visit>
void for_each_policy(const StudyRecord& record, Visit visit) {
  for (const PointResult& point : record.points) {
    for (const PolicyResult& policy : point.result.policies) visit(point, policy);
  }
}

/// Calls visit(point, policy, regime), with the policies of one regime next to each other.
template <class Visit>
void for_each_run(const StudyRecord& record, Visit visit) {
  for (const PointResult& point : record.points) {
    for (std::size_t r = 0; r < point.result.policies.front().regimes.size(); ++r) {
      for (const PolicyResult& policy : point.result.policies)
        visit(point, policy, policy.regimes[r]);
    }
  }
}

}  // namespace holdfast
