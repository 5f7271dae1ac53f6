#pragma once

#include "tools/formats/results/study_record.hpp"
#include "tools/report/draw/sentences.hpp"

namespace holdfast {

/// Where along a sweep each policy beats the first in simulation. Over the dwell, also where
/// max–min is worth its cost.
Sentences describe_sweep(const StudyRecord& record);

}  // namespace holdfast
