#pragma once

#include "sim/planning/judges/replay_judge.hpp"
#include "sim/planning/size/sizing.hpp"
#include "tools/formats/results/study_record.hpp"
#include "tools/formats/scenario/fitted_scenario.hpp"

namespace holdfast {

struct ReplayedPolicy {
  std::string name;
  Replay replay;
  std::optional<NeededCapacity> needs;  ///< for a rule, on a link with targets
  bool admits_all = false;
  std::vector<SlotResult> slots = {};  ///< if the capacity varies
};

struct ReplayPoint {
  std::vector<Setting> settings;
  Link link;
  Replay demand;                        ///< with no call lost
  std::optional<NeededCapacity> needs;  ///< under admit-all, on a link with targets
  std::vector<ReplayedPolicy> policies = {};
  /// Per class, if the log records waits or calls that were not served.
  std::vector<Fates> logged = {};
  std::optional<Timetable> timetable = {};  ///< if the capacity varies

  bool is_drawn() const {
    return std::ranges::any_of(policies, &Replay::is_drawn, &ReplayedPolicy::replay);
  }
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
  bool has_queues() const {
    return std::ranges::any_of(points, &Link::has_queues, &ReplayPoint::link);
  }
};

/// A capacity and a rule on some calls of a log.
struct LogTrial {
  Link link;
  Replay replay;
};

/// The plan from a log's first half, on its second.
struct Backtest {
  Microseconds cut = 0;
  LogTrial trial;
  std::optional<NeededCapacity> needs;  ///< under admit-all
};

/// Everything that size has to report. The parts that need single calls are absent for counts.
struct SizeRecord {
  FittedScenario fitted;
  Sizing sizing = {};
  std::optional<ReplayPoint> replayed = {};  ///< its one policy is the answer
  std::optional<Backtest> backtest = {};
  std::optional<LogTrial> simulated = {};  ///< a smaller plan, which is not proven
  std::optional<LogTrial> given = {};      ///< admit-all with --capacity
  double seconds = 0;
  bool has_own_ranges = false;  ///< --set has changed the log's

  std::vector<std::string> warnings() const {
    return fitted.warnings(std::ranges::max(sizing.rule.reserve) > 0);
  }
  /// As `plan` would have it. Needs `sizing.plans`.
  StudyRecord plan_record() const {
    return {"plan", fitted.file.name, "throughput", std::nullopt, {{{}, sizing.plans.value()}}};
  }
};

}  // namespace holdfast
