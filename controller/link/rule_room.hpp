#pragma once

#include <numeric>

#include "controller/link/admission_policy.hpp"
#include "controller/link/state_space.hpp"

namespace holdfast {

/// The units that must be free for a call of class k to start.
inline long long room_needed(const Link& link, const Rule& rule, std::size_t k) {
  return 1LL * link.classes[k].size + rule.reserve[k];
}

/// Between capacities under which the rule can decide differently.
inline int capacity_step(const Link& link, const Rule& rule) {
  return std::reduce(rule.reserve.begin(), rule.reserve.end(), bandwidth_unit(link),
                     std::gcd<int, int>);
}

}  // namespace holdfast
