#pragma once

#include "tools/formats/results/study_record.hpp"
#include "tools/report/draw/plot.hpp"

namespace holdfast {

/// Per class: blocking against capacity, with the target and the plan. Of a sweep, the last point.
Figures plan_figures(const StudyRecord& record);
/// The plans' capacities against the swept key with most values.
Figures plan_sweep_figures(const StudyRecord& record);

}  // namespace holdfast
