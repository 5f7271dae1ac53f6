#pragma once

#include "tools/formats/results/study_record.hpp"
#include "tools/report/draw/section.hpp"

namespace holdfast {

/// Policies that lose the same calls of a log.
struct Alike {
  const ReplayedPolicy* policy;  ///< the first
  std::vector<std::string> names = {};

  std::string label() const;
};

std::vector<Alike> acting_alike(const ReplayPoint& point);

/// The tables, and last the conclusion.
std::vector<Section> replay_sections(const ReplayRecord& record);

}  // namespace holdfast
