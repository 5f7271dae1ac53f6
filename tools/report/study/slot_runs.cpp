#include "tools/report/study/slot_runs.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "tools/report/draw/numbers.hpp"
#include "tools/report/slot_view.hpp"
#include "tools/report/study/study_tables.hpp"

namespace holdfast {
namespace {

std::string slots_verdict(const SlotView& view, const RegimeResult& regime) {
  if (view.link.over == Over::slot) return view.verdict_words(true);
  return fmt::format("{} {}. In its worst slot, {}",
                     regime.verdict_by_slot == TargetVerdict::met ? "meets the targets"
                     : regime.verdict_by_slot == TargetVerdict::missed
                         ? "fails to meet the targets"
                         : "may or may not meet the targets",
                     over_words(view.link.over, view.period), view.worst_words());
}

}  // namespace

SlotRuns::SlotRuns(const StudyRecord& record) {
  bool has_others = false;
  for_each_run(record, [&](const PointResult& point, const PolicyResult& policy,
                           const RegimeResult& regime) {
    has_others = has_others || regime.slots.empty();
    if (regime.slots.empty()) return;
    const SlotView view{*point.result.link, regime.slots, regime.period, Evidence::simulation};
    const std::string whose =
        fmt::format("{} under {}{}{}", policy.name, regime.name, record.is_sweep() ? " at " : "",
                    settings_text(point.settings));
    sentences.push_back(fmt::format("With the timetable's capacities, {} {}.", whose,
                                    !regime.settled ? "did not settle in simulation"
                                    : view.link.has_targets()
                                        ? slots_verdict(view, regime)
                                        : "has a throughput of " + shown(regime.throughput)));
    for (std::size_t k = 0; k < regime.waits.size(); ++k) {
      if (regime.waits[k].grows)
        sentences.back() +=
            fmt::format(" The queue of {} grows without end.", view.link.classes[k].name);
    }
    if (&point != &record.points.back()) return;
    sections.push_back(view.section(whose));
    std::ranges::move(view.figures(policy.name), std::back_inserter(figures));
  });
  are_all = !sentences.empty() && !has_others;
}

}  // namespace holdfast
