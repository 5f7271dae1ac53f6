#pragma once

#include <algorithm>
#include <string>
#include <vector>

#include "controller/link/methods.hpp"
#include "sim/study/result.hpp"
#include "tools/formats/scenario/scenario_file.hpp"

namespace holdfast {

struct PointResult {
  std::vector<Setting> settings;  ///< empty without a sweep
  Result result = {};
};

/// Everything that solve, run, compare, validate and plan have to report.
struct StudyRecord {
  std::string command;
  std::string name;
  std::string quantity;  ///< what is maximized, such as "throughput"
  std::optional<std::uint64_t> seed;
  std::vector<PointResult> points = {};
  double seconds = 0;
  bool model_has_ranges = false;  ///< at any point; a general model's result does not tell

  bool is_sweep() const { return !points.front().settings.empty(); }
  bool is_simulated() const { return seed.has_value(); }
  bool is_plan() const { return command == "plan"; }
  bool has_ranges(const Result& result) const {
    return result.link ? result.link->has_ranges() : model_has_ranges;
  }
  bool has_ranges() const {
    return std::ranges::any_of(points, [&](const auto& point) { return has_ranges(point.result); });
  }
  bool has_dwell() const {
    return std::ranges::any_of(points, [](const PointResult& point) {
      return point.result.link && point.result.link->dwell;
    });
  }
  bool has_only_blocking() const {
    return std::ranges::all_of(points, [](const PointResult& point) {
      return !point.result.link || holdfast::has_only_blocking(*point.result.link);
    });
  }
  bool has(Feature feature) const {
    return std::ranges::any_of(points, [&](const PointResult& point) {
      return point.result.link && holdfast::has(*point.result.link, feature);
    });
  }
  /// What tells a point's files from the others'.
  std::string suffix(std::size_t index) const {
    return is_sweep() ? "-point" + std::to_string(index + 1) : "";
  }
};

/// Calls visit(measure, worst case) for each class's measures, and then for the loss.
template <class Visit>
void for_each_measure(const Link& link, const Service& service, Visit visit) {
  for (const Measure measure : class_measures(link)) visit(measure, service.of(measure));
  visit(Measure::loss(), service.loss);
}

}  // namespace holdfast
