#pragma once

#include "tools/formats/results/log_records.hpp"

namespace holdfast {

/// Policies that lose the same calls of a log.
struct Alike {
  const ReplayedPolicy* policy;  ///< the first
  std::vector<std::string> names = {};

  std::string label() const;
};

std::vector<Alike> acting_alike(const Replays& point);

/// "meets every target", or which it misses and by how much.
std::string verdict_words(const Link& link, const Replay& replay, bool is_plural = false);

std::vector<std::string> replay_conclusion(const ReplayRecord& record);

}  // namespace holdfast
