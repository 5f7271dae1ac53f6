#pragma once

#include "tools/formats/results/study_record.hpp"
#include "tools/report/draw/section.hpp"

namespace holdfast {

/// Proposition 3's chain of four bounds for one policy, with each simulated value placed on it.
Section chain_section(const PointResult& point, const PolicyResult& policy);

}  // namespace holdfast
