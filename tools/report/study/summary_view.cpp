#include "tools/report/study/summary_view.hpp"

#include <algorithm>
#include <functional>

#include "tools/report/draw/numbers.hpp"
#include "tools/report/study/service_view.hpp"
#include "tools/report/study/study_tables.hpp"

namespace holdfast {
namespace {

/// With more, a table grows too wide, and they get rows instead.
constexpr std::size_t most_policy_columns = 4;

/// A column for each policy, and one for several that act alike.
Section throughput_summary(const Result& result) {
  Section section{"Throughput"};
  section.table.add_column("", 'l');
  std::vector<const PolicyResult*> columns;
  for (const PolicyResult& policy : result.policies) {
    const auto twin = std::ranges::find_if(columns, [&](const PolicyResult* other) {
      return act_alike(*other, policy) &&
             std::ranges::equal(other->regimes, policy.regimes, {}, &RegimeResult::events,
                                &RegimeResult::events);
    });
    if (twin != columns.end()) {
      section.table.header[static_cast<std::size_t>(twin - columns.begin()) + 1] +=
          ", " + policy.name;
      continue;
    }
    columns.push_back(&policy);
    section.table.add_column(policy.name, 'r');
  }
  const auto add = [&](const std::string& label,
                       const std::function<std::string(const PolicyResult&)>& cell) {
    std::vector<std::string> row{label};
    for (const PolicyResult* policy : columns) row.push_back(cell(*policy));
    if (std::ranges::count(row, "-") < std::ssize(columns))
      section.table.rows.push_back(std::move(row));
  };
  const bool ranges = result.link->has_ranges();
  if (ranges) {
    add("proven least, however rates move", [](const PolicyResult& policy) {
      return policy.moving_bounds() ? shown(policy.moving_bounds()->min) : "-";
    });
    add("proven least, at a dwell of " + time_given(result.link->dwell.value_or(1)),
        [](const PolicyResult& policy) {
          return policy.analysis && policy.analysis->paced ? shown(policy.analysis->paced->min)
                                                           : "-";
        });
    add("proven least, for fixed rates", [](const PolicyResult& policy) {
      return policy.analysis && policy.analysis->dependent ? shown(policy.analysis->dependent->min)
                                                           : "-";
    });
  }
  add(ranges ? "proven at the nominal rates" : "proven", [](const PolicyResult& policy) {
    return policy.analysis ? shown(policy.analysis->nominal) : "-";
  });
  for (std::size_t r = 0; r < columns[0]->regimes.size(); ++r) {
    add("simulated: " + regime_label(columns[0]->regimes[r], *result.link),
        [r](const PolicyResult& policy) { return shown(policy.regimes[r].throughput); });
    add("exact: " + columns[0]->regimes[r].name, [r](const PolicyResult& policy) {
      return policy.regimes[r].exact ? shown(*policy.regimes[r].exact) : "-";
    });
  }
  return section;
}

}  // namespace

Section summary_section(const StudyRecord& record) {
  const Result& result = record.points.front().result;
  // Where a measure of a queue has no bound, each regime's value is all there is to go by.
  const auto is_bounded = [&](const PolicyResult& policy) {
    return policy.analysis &&
           std::ranges::all_of(measures_shown(*result.link), [&](Measure measure) {
             return policy.service->of(measure).dependent ||
                    policy.service->stability[measure.call_class].in(View::dependent) == Meets::no;
           });
  };
  const bool queues = !has_only_blocking(*result.link);
  Section section = queues && !std::ranges::all_of(result.policies, is_bounded)
                        ? simulated_service_section(record)
                    : queues || result.link->has_targets() ? worst_service_section(record, true)
                    : record.is_sweep() || result.policies.size() > most_policy_columns
                        ? simulation_section(record)
                        : throughput_summary(result);
  section.paragraphs.emplace_back(
      "Intervals are 95%. --details prints every table, and --out DIR writes a page of plots.");
  return section;
}

}  // namespace holdfast
