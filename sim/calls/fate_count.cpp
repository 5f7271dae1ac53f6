#include "sim/calls/fate_count.hpp"
#include "controller/link/methods.hpp"

#include <algorithm>

namespace holdfast {

void count_call(Fates& fates, const CallClass& calls, Disposition outcome, Microseconds wait,
                bool is_retried) {
  ++fates.offered;
  if (outcome == Disposition::served && wait == 0) return;
  ++fates.delayed;
  fates.retried += is_retried ? 1 : 0;
  fates.blocked += outcome == Disposition::refused ? 1 : 0;
  fates.abandoned += outcome == Disposition::hung_up ? 1 : 0;
  fates.stranded += outcome == Disposition::unfinished ? 1 : 0;
  fates.waited += seconds_of(wait);
  if (calls.service_level)
    fates.late +=
        outcome != Disposition::served || seconds_of(wait) > calls.service_level->within ? 1 : 0;
}

std::vector<Fates> logged_fates(const Link& link, const OfferedCalls& calls) {
  // The log's own attempts were joined into calls.
  if (has(link, Feature::retries)) return {};
  const auto waited = [](const CallDetail& detail) { return detail.wait > 0; };
  if (calls.known_durations.empty() && std::ranges::none_of(calls.log.details, waited)) return {};
  std::vector<Fates> fates(link.classes.size());
  for (std::size_t i = 0; i < calls.log.calls.size(); ++i) {
    const Call& call = calls.log.calls[i];
    const std::size_t k = calls.class_on_link[call.call_class()];
    if (calls.counts(call.start))
      count_call(fates[k], link.classes[k],
                 call.was_served() ? Disposition::served : call.outcome(), calls.log.wait(i));
  }
  return fates;
}

}  // namespace holdfast
