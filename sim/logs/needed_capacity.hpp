#pragma once

#include "sim/logs/replay.hpp"

namespace holdfast {

struct NeededCapacity {
  int capacity = 0;  ///< at which every target holds on the log
  /// More capacity can block more, so each smaller one is tried too, as far as a budget allows.
  bool proven_least = false;
};

/// Whether a replay under the rule would meet the targets. It stops as soon as one is missed.
/// `demand` is the calls' demand_of().
bool holds_on_log(Link link, int capacity, const Rule& rule, const OfferedCalls& calls,
                  const Replay& demand);

/// The least capacity from `least` up at which it does. Absent if the rule's limits lose too many
/// at any capacity.
std::optional<NeededCapacity> needed_capacity(const Link& link, const Rule& rule,
                                              const OfferedCalls& calls, const Replay& demand,
                                              int least = 1);

}  // namespace holdfast
