#pragma once

#include "tools/formats/results/study_record.hpp"
#include "tools/report/plot.hpp"

namespace holdfast {

using Figures = std::vector<Figure>;

inline constexpr std::size_t most_class_plots = 12;

/// Per class: each policy's greatest blocking in each view, with the target.
Figures service_figures(const Result& result);
/// Per class: blocking against capacity, with the target and the plan. Of a sweep, the last point.
Figures plan_figures(const StudyRecord& record);
/// Proposition 3 as nested bands, one plot per policy, with the simulated intervals on them.
Figures band_figures(const StudyRecord& record, const Result& result);
/// The policies side by side per regime: throughput, paired differences, and blocking per class.
Figures regime_figures(const StudyRecord& record, const Result& result);
/// Each policy as a map of a link's states. `suffix` tells sweep points apart.
Figures map_figures(const PointResult& point, const std::string& suffix);
/// Bounds and simulated values against the swept key with most values.
Figures sweep_figures(const StudyRecord& record);
/// The plans' capacities against that key.
Figures plan_sweep_figures(const StudyRecord& record);
/// Load and lost calls over the log's time, and each class's blocking by hour of the day.
Figures replay_figures(const ReplayPoint& point);
/// Rates and occupancy over time.
Figures path_figures(const Link& link, const SamplePath& path);

/// The axis label for what is maximized, with its unit.
std::string quantity_label(const StudyRecord& record);

}  // namespace holdfast
