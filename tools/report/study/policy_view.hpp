#pragma once

#include "tools/formats/results/study_record.hpp"
#include "tools/report/draw/section.hpp"

namespace holdfast {

/// A policy as a grid, as its refusals, or as its actions. Nothing if it needs no showing.
std::optional<Section> policy_section(const PointResult& point, const PolicyResult& policy);

}  // namespace holdfast
