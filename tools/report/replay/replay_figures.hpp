#pragma once

#include "tools/formats/results/log_records.hpp"
#include "tools/report/draw/plot.hpp"

namespace holdfast {

/// Load and lost calls over the log's time, and each class's measures by hour of the day.
Figures replay_figures(const Replays& point);

}  // namespace holdfast
