#pragma once

#include <queue>

#include "controller/link/admission_policy.hpp"
#include "sim/logs/call_log.hpp"
#include "sim/traffic/random.hpp"

namespace holdfast {

/// A log's calls as the classes of a link.
struct OfferedCalls {
  const CallLog& log;
  std::vector<std::size_t> class_on_link;  ///< per class of the log
};

/// Offers the calls to a policy in order, until on_offer(call, k, admitted) returns false. Calls
/// that end at an instant leave before others arrive, with on_end(time, k). Only a randomized
/// policy uses the seed.
template <class OnOffer, class OnEnd>
void play(const OfferedCalls& calls, const AdmissionPolicy& policy, std::size_t classes,
          std::uint64_t seed, OnOffer on_offer, OnEnd on_end) {
  using Departure = std::pair<Microseconds, std::size_t>;
  std::priority_queue<Departure, std::vector<Departure>, std::greater<>> departures;
  std::vector<int> in_service(classes);
  Xoshiro256 random(StreamKey{seed}.seeds(StreamKey::Use::calls));
  for (const Call& call : calls.log.calls) {
    for (; !departures.empty() && departures.top().first <= call.start; departures.pop()) {
      --in_service[departures.top().second];
      on_end(departures.top().first, departures.top().second);
    }
    const std::size_t k = calls.class_on_link[call.call_class()];
    const bool admitted = policy.admits(in_service, k, unit_interval(random()));
    if (admitted) {
      ++in_service[k];
      departures.emplace(call.end(), k);
    }
    if (!on_offer(call, k, admitted)) return;
  }
}

}  // namespace holdfast
