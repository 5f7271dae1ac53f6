#include "controller/queue/stability.hpp"

#include <algorithm>
#include <numeric>
#include <vector>

#include "controller/link/methods.hpp"
#include "controller/link/rule_room.hpp"
#include "controller/queue/layout.hpp"

namespace holdfast {

namespace {

bool may_wait_for_ever(const CallClass& calls) {
  if (calls.places() || calls.arrival_rate.high == 0) return false;
  return calls.serves_abandoned ||
         (!calls.sources &&
          (calls.patience().low == 0 || (calls.retry && calls.retry->never_gives_up())));
}

/// Whether no call of class j can start while one of class k waits.
bool is_behind(const Link& link, const Rule& rule, std::size_t j, std::size_t k) {
  return j != k &&
         (link.classes[j].places() == 0 || link.classes[j].priority < link.classes[k].priority) &&
         room_needed(link, rule, j) >= room_needed(link, rule, k) && !binding_limit(link, rule, k);
}

/// While class k waits, all but less than its room is in use, or its limit is reached.
long long units_while_waiting(const Link& link, const Rule& rule, std::size_t k) {
  const int unit = bandwidth_unit(link);
  const long long admitting = link.capacity - room_needed(link, rule, k);
  if (admitting < 0) return 0;
  return std::min(admitting / unit * unit + unit,
                  static_cast<long long>(binding_limit(link, rule, k).value_or(most_capacity)) *
                      link.classes[k].size);
}

}  // namespace

/// Count the calls that can start while class k waits. One of their classes may itself build a
/// backlog without end, and then hold k up for as long as that lasts. So count those that can start
/// while it waits too, and so on. Whenever one of these queues is long, the link then works on
/// counted calls alone. If it works faster than they bring work, all the queues must empty.
bool is_plainly_stable(const Link& link, const Rule& rule, std::size_t k) {
  if (!may_wait_for_ever(link.classes[k])) return true;
  if (!methods::mean_load.handles(link)) return false;
  std::vector<std::size_t> counted{k};
  long long in_use = most_capacity;
  double load = 0;
  for (std::size_t next = 0; next < counted.size(); ++next) {
    const std::size_t own = counted[next];
    const CallClass& calls = link.classes[own];
    load += calls.size * calls.load_at(calls.arrival_rate.high, calls.holding_rate.low);
    if (!may_wait_for_ever(calls)) continue;
    in_use = std::min(in_use, units_while_waiting(link, rule, own));
    for (std::size_t j = 0; j < link.classes.size(); ++j) {
      if (!is_behind(link, rule, j, own) && std::ranges::count(counted, j) == 0)
        counted.push_back(j);
    }
  }
  if (link.max_load) load = std::min(load, *link.max_load);
  return load < static_cast<double>(in_use) * (1 - critical_rounding);
}

/// Class k cannot pass the calls that wait before it and need no more room. If those that never
/// hang up bring more work than the link can do, one of their queues grows, and k's with it.
bool is_plainly_unstable(const Link& link, const Rule& rule, std::size_t k) {
  const LinkRates rates = link.nominal_rates();
  const auto stays = [&](std::size_t j) {
    return !link.classes[j].places() && !link.classes[j].sources && rates.patience[j] == 0 &&
           rates.arrival[j] > 0;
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

bool is_saturated(const Link& link, const Rule& rule, std::size_t k) {
  LinkRates lightest;
  for (const CallClass& calls : link.classes) {
    lightest.arrival.push_back(calls.arrival_rate.low);
    lightest.holding.push_back(calls.holding_rate.high);
    lightest.patience.push_back(calls.patience().high);
  }
  return is_plainly_unstable(link.at(lightest), rule, k);
}

bool may_be_held_up_for_ever(const Link& link, const Rule& rule, std::size_t k) {
  if (link.classes[k].retry || link.classes[k].arrival_rate.low > 0 ||
      link.classes[k].arrival_rate.high == 0)
    return false;
  for (std::size_t j = 0; j < link.classes.size(); ++j) {
    const CallClass& other = link.classes[j];
    if (!other.places() && !other.sources && other.arrival_rate.high > 0 &&
        is_behind(link, rule, k, j))
      return true;
  }
  return false;
}

bool is_stranded(const Link& link, const Rule& rule, std::size_t k) {
  const CallClass& calls = link.classes[k];
  if (calls.places() == 0 || calls.patience().high > 0 || calls.arrival_rate.high == 0)
    return false;
  for (std::size_t j = 0; j < link.classes.size() && !link.has_ranges(); ++j) {
    if (is_behind(link, rule, k, j) && is_plainly_unstable(link, rule, j)) return true;
  }
  return servers_for(link, rule, k) == 0;
}

}  // namespace holdfast
