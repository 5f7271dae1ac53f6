#pragma once

#include "sim/planning/size/sized_log.hpp"
#include "sim/planning/size/staffed_log.hpp"
#include "tools/formats/results/schedule_files.hpp"
#include "tools/formats/results/study_record.hpp"
#include "tools/formats/scenario/fitted_scenario.hpp"

namespace holdfast {

struct ReplayPoint : Replays {
  std::vector<Setting> settings = {};

  void forget_slices() {
    for (ReplayedPolicy& policy : policies) policy.replay.slices = std::vector<Replay::Slice>();
    demand.slices = std::vector<Replay::Slice>();
  }
};

struct ReplayRecord {
  std::string name;
  std::size_t calls = 0;
  std::size_t skipped = 0;
  std::vector<ReplayPoint> points = {};
  double seconds = 0;

  bool is_sweep() const { return !points.front().settings.empty(); }
  bool has(Feature feature) const {
    return std::ranges::any_of(
        points, [&](const ReplayPoint& point) { return holdfast::has(point.link, feature); });
  }
};

/// Everything that size has to report.
struct SizeRecord : SizedLog {
  FittedScenario fitted;
  double seconds = 0;
  bool has_own_ranges = false;  ///< --set has changed the log's

  std::vector<std::string> warnings() const {
    return fitted.warnings(std::ranges::max(sizing.plan.rule.reserve) > 0);
  }
  /// As `plan` would have it. Needs `sizing.plans`.
  StudyRecord plan_record() const {
    return {"plan", fitted.file.name, "throughput", std::nullopt, {{{}, sizing.plans.value()}}};
  }
};

/// The same for size with slots.
struct StaffRecord : StaffedLog {
  FittedScenario fitted;
  std::uint64_t seed = 1;
  double seconds = 0;

  bool has_counts() const { return std::holds_alternative<CountLog>(fitted.file.log); }
  ScheduleRecord schedule_record() const { return {fitted.file.name, seed, staffing.schedule}; }
};

}  // namespace holdfast
