#pragma once

#include <numeric>

#include "controller/link/admission_policy.hpp"
#include "controller/link/methods.hpp"
#include "controller/link/state_space.hpp"

namespace holdfast {

/// The units that must be free for a call of class k to start.
inline long long room_needed(const Link& link, const Rule& rule, std::size_t k) {
  return 1LL * link.classes[k].size + rule.reserve[k];
}

/// Whether calls of two classes are refused in the same states. Both then see the same blocking
/// while their rates stand still, since Poisson arrivals see time averages.
inline bool are_refused_alike(const Link& link, const Rule& rule, std::size_t j, std::size_t k) {
  return j == k || (methods::loss_bounds.handles(link) && !rule.limit[j] && !rule.limit[k] &&
                    room_needed(link, rule, j) == room_needed(link, rule, k));
}

/// Between capacities under which the rule can decide differently.
inline int capacity_step(const Link& link, const Rule& rule) {
  return std::reduce(rule.reserve.begin(), rule.reserve.end(), bandwidth_unit(link),
                     std::gcd<int, int>);
}

}  // namespace holdfast
