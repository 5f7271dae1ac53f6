#pragma once

#include "tools/formats/results/log_records.hpp"
#include "tools/report/draw/section.hpp"

namespace holdfast {

/// Policies that lose the same calls of a log.
struct Alike {
  const ReplayedPolicy* policy;  ///< the first
  std::vector<std::string> names = {};

  std::string label() const;
};

std::vector<Alike> acting_alike(const ReplayPoint& point);

/// With its interval, if anything was drawn.
std::string replayed_text(const Replay& replay, Measure measure);
/// "meets every target", or which it misses and by how much.
std::string verdict_words(const Link& link, const Replay& replay, bool is_plural = false);

/// The tables, and last the conclusion.
std::vector<Section> replay_sections(const ReplayRecord& record);

}  // namespace holdfast
