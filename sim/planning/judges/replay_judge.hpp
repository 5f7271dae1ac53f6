#pragma once

#include "sim/calls/replay.hpp"

namespace holdfast {

struct NeededCapacity {
  int capacity = 0;  ///< at which every target holds on the log
  /// More capacity can block more, so each smaller one is tried too, as far as a budget allows.
  bool proven_least = false;
};

/// The least capacity from `least` up at which a rule meets the link's targets on these calls.
/// `demand` is their demand_of(). Absent if the rule's limits lose too many at any capacity.
std::optional<NeededCapacity> needed_capacity(const Link& link, const Rule& rule,
                                              const OfferedCalls& calls, const Replay& demand,
                                              int least = 1);

}  // namespace holdfast
