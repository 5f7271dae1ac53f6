#pragma once

#include "tools/formats/results/study_record.hpp"
#include "tools/report/draw/plot.hpp"

namespace holdfast {

/// Per class and measure: each policy's worst value in each view, with the target.
Figures service_figures(const Result& result);

/// Per class that waits: the share of calls that start within each time, under each regime. If the
/// engine saw no single waits, those of the path stand in.
Figures wait_figures(const Result& result, const std::optional<SamplePath>& path);
/// Proposition 3 as nested bands, one plot per policy, with the simulated intervals on them.
Figures band_figures(const StudyRecord& record, const Result& result);
/// The policies side by side per regime: throughput, paired differences, and blocking per class.
Figures regime_figures(const StudyRecord& record, const Result& result);
/// Each policy as a map of a link's states. `suffix` tells sweep points apart.
Figures map_figures(const PointResult& point, const std::string& suffix);
/// Bounds and simulated values against the swept key with most values.
Figures sweep_figures(const StudyRecord& record);
/// Rates and occupancy over time.
Figures path_figures(const Link& link, const SamplePath& path);

/// The axis label for what is maximized, with its unit.
std::string quantity_label(const StudyRecord& record);

}  // namespace holdfast
