#pragma once

#include <string>
#include <vector>

#include "sim/logs/replay.hpp"
#include "sim/study/result.hpp"
#include "tools/formats/scenario/scenario_file.hpp"

namespace holdfast {

struct PointResult {
  std::vector<Setting> settings;  ///< empty without a sweep
  Result result = {};
};

/// Everything that solve, run, compare and validate have to report.
struct StudyRecord {
  std::string command;
  std::string name;
  std::string quantity;  ///< what is maximized, such as "throughput"
  std::optional<std::uint64_t> seed;
  std::vector<PointResult> points = {};
  double seconds = 0;

  bool is_sweep() const { return !points.front().settings.empty(); }
  bool is_simulated() const { return seed.has_value(); }
};

struct ReplayPoint {
  std::vector<Setting> settings;
  Link link;
  std::vector<std::string> policies = {};
  std::vector<Replay> replays = {};  ///< per policy
};

struct ReplayRecord {
  std::string name;
  std::size_t calls = 0;
  std::size_t skipped = 0;
  std::vector<ReplayPoint> points = {};
  double seconds = 0;

  bool is_sweep() const { return !points.front().settings.empty(); }
};

}  // namespace holdfast
