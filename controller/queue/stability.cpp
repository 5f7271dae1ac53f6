#include "controller/queue/stability.hpp"

#include <algorithm>
#include <numeric>

#include "controller/link/rule_room.hpp"
#include "controller/queue/layout.hpp"

namespace holdfast {

/// While class k waits, all but less than its room is in use, or its limit is reached. If the calls
/// that can start meanwhile bring less work than that, the queue must empty.
bool is_plainly_stable(const Link& link, const Rule& rule, std::size_t k) {
  const CallClass& own = link.classes[k];
  if (own.places() || own.patience().low > 0 || own.arrival_rate.high == 0) return true;
  double load = 0;
  for (std::size_t j = 0; j < link.classes.size(); ++j) {
    const CallClass& other = link.classes[j];
    const bool is_behind = j != k && (other.places() == 0 || other.priority < own.priority) &&
                           room_needed(link, rule, j) >= room_needed(link, rule, k) &&
                           !binding_limit(link, rule, k);
    if (!is_behind) load += other.size * other.arrival_rate.high / other.holding_rate.low;
  }
  if (link.max_load) load = std::min(load, *link.max_load);
  const int unit = bandwidth_unit(link);
  const long long admitting = link.capacity - room_needed(link, rule, k);
  if (admitting < 0) return false;
  const long long in_use = std::min(
      admitting / unit * unit + unit,
      static_cast<long long>(binding_limit(link, rule, k).value_or(most_capacity)) * own.size);
  return load < static_cast<double>(in_use) * (1 - critical_rounding);
}

/// Class k cannot pass the calls that wait before it and need no more room. If those that never
/// hang up bring more work than the link can do, one of their queues grows, and k's with it.
bool is_plainly_unstable(const Link& link, const Rule& rule, std::size_t k) {
  const LinkRates rates = link.nominal_rates();
  const auto stays = [&](std::size_t j) {
    return !link.classes[j].places() && rates.patience[j] == 0 && rates.arrival[j] > 0;
  };
  if (!stays(k)) return false;
  if (rates.arrival[k] / rates.holding[k] >= servers_for(link, rule, k) * (1 - critical_rounding))
    return true;
  double load = 0;
  int unit = 0;
  int usable = 0;
  for (std::size_t j = 0; j < link.classes.size(); ++j) {
    const bool is_before = link.classes[j].priority >= link.classes[k].priority &&
                           room_needed(link, rule, j) <= room_needed(link, rule, k) &&
                           !binding_limit(link, rule, j);
    if (!stays(j) || (j != k && !is_before)) continue;
    load += link.classes[j].size * rates.arrival[j] / rates.holding[j];
    unit = std::gcd(unit, link.classes[j].size);
    usable = std::max(usable, link.capacity - rule.reserve[j]);
  }
  return load >= (usable - usable % unit) * (1 - critical_rounding);
}

}  // namespace holdfast
