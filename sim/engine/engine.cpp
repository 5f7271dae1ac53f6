#include "sim/engine/engine.hpp"

namespace holdfast {

bool follows_rate_path(const Link& envelope, double dwell) {
  // With fewer ticks than this between changes, the vector kernel is quicker to draw for itself.
  // A queue's hang-ups have no sure bound, which that kernel relies on over longer stretches.
  const double fewest_ticks_per_stretch = envelope.has_queues() ? 30 : 300;
  return dwell * busiest_rate(envelope) >= fewest_ticks_per_stretch;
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
