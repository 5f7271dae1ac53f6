#pragma once

#include <queue>

#include "sim/engine/control.hpp"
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
/// policy uses the seed. An adaptive controller is left as the last call leaves it.
template <class OnOffer, class OnEnd>
void play(const OfferedCalls& calls, Control& control, std::size_t classes, std::uint64_t seed,
          OnOffer on_offer, OnEnd on_end) {
  using Departure = std::pair<Microseconds, std::size_t>;
  std::priority_queue<Departure, std::vector<Departure>, std::greater<>> departures;
  std::vector<int> in_service(classes);
  Xoshiro256 random(StreamKey{seed}.seeds(StreamKey::Use::calls));
  std::optional<AdaptiveController>& adaptive = control.adaptive;
  const auto clock = [&](Microseconds time) { return seconds_of(time - calls.log.calls[0].start); };
  for (const Call& call : calls.log.calls) {
    for (; !departures.empty() && departures.top().first <= call.start; departures.pop()) {
      const auto [time, k] = departures.top();
      --in_service[k];
      if (adaptive) adaptive->release(clock(time), k);
      on_end(time, k);
    }
    const std::size_t k = calls.class_on_link[call.call_class()];
    const bool admitted = adaptive ? adaptive->offer(clock(call.start), k)
                                   : control.policy.admits(in_service, k, unit_interval(random()));
    if (admitted) {
      ++in_service[k];
      departures.emplace(call.end(), k);
    }
    if (!on_offer(call, k, admitted)) return;
  }
}

}  // namespace holdfast
