#pragma once

#include "sim/planning/search/schedule.hpp"
#include "tools/report/draw/plot.hpp"

namespace holdfast {

/// Arrivals, load and capacity, and each measure, over one period.
Figures schedule_figures(const Schedule& schedule);

}  // namespace holdfast
