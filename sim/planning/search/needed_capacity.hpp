#pragma once

#include "sim/planning/judges/replay_judge.hpp"

namespace holdfast {

/// The least capacity from `least` up at which a rule meets the link's targets on these calls.
/// More capacity can block more, so each smaller one is tried too, as far as a budget allows.
/// `demand` is their demand_of(). Absent if the rule's limits lose too many at any capacity.
std::optional<Plan> needed_capacity(const Link& link, const Rule& rule, const OfferedCalls& calls,
                                    const Replay& demand, int least = 1);

}  // namespace holdfast
