#include "sim/engine/engine.hpp"

namespace holdfast {

Tally& Tally::operator+=(const Tally& other) {
  time += other.time;
  reward += other.reward;
  events += other.events;
  effort += other.effort;
  fallback_time += other.fallback_time;
  for (std::size_t k = 0; k < offered.size(); ++k) {
    offered[k] += other.offered[k];
    blocked[k] += other.blocked[k];
    ended[k] += other.ended[k];
    call_time[k] += other.call_time[k];
  }
  return *this;
}

bool follows_rate_path(const Link& envelope, const RedrawnRates& rates) {
  // With fewer ticks than this between changes, the vector kernel is quicker to draw for itself.
  constexpr double fewest_ticks_per_stretch = 300;
  return rates.dwell * busiest_rate(envelope) >= fewest_ticks_per_stretch;
}

std::size_t start_kind(std::size_t replication, std::size_t classes) {
  return replication % 2 == 0 ? 0 : 1 + replication / 2 % classes;
}

std::vector<int> start_state(const Link& envelope, const AdmissionPolicy& policy,
                             std::size_t replication) {
  std::vector<int> calls(envelope.classes.size());
  if (const std::size_t kind = start_kind(replication, calls.size()); kind > 0) {
    const std::size_t k = kind - 1;
    const CallClass& filling = envelope.classes[k];
    const double most = filling.arrival_rate.high > 0 ? most_calls(filling) - 1 : 0;
    while (calls[k] < most && policy.probability(calls, k) > 0) ++calls[k];
  }
  return calls;
}

}  // namespace holdfast
