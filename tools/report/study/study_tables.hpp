#pragma once

#include <string_view>
#include "tools/formats/results/study_record.hpp"
#include "tools/report/draw/section.hpp"
#include "tools/report/record_words.hpp"

namespace holdfast {

// Each covers the whole record, with a column per swept key.

/// A difference of this share of a value would hardly show in its four digits.
inline constexpr double negligible = 5e-4;
/// Whether a simulated difference is clear, and not negligible beside its base.
bool is_telling(const Estimate& difference, double base);
/// The difference of a value from its base, as a share of that if it can be.
std::string by_how_much(double value, double base);

/// The columns for the verdicts on throughput, and a regime's cells in them.
std::vector<std::string> verdict_titles(bool has_paced, bool has_exact);
std::vector<std::string> verdict_cells(const RegimeResult& regime,
                                       const std::vector<std::string>& titles);

Section bounds_section(const StudyRecord& record);
Section blocking_section(const StudyRecord& record);
Section simulation_section(const StudyRecord& record);
Section simulated_blocking_section(const StudyRecord& record);
/// Each policy against the first, in the proven values and in each regime.
Section comparison_section(const StudyRecord& record);

/// Whether a simulated difference names a winner. A report holds many of them, so one that is
/// chance alone passes this only once in a thousand.
bool is_clear(const Estimate& difference);
/// What reports call the bounds that have this key in a result.
std::string bounds_name(std::string_view key);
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

/// The regime under which a measure came out worst. The policy must have been simulated.
const RegimeResult& worst_regime(const PolicyResult& policy, Measure measure);

}  // namespace holdfast
