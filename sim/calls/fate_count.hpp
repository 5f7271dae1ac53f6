#pragma once

#include "sim/calls/play.hpp"
#include "sim/engine/fates.hpp"

namespace holdfast {

/// Adds one call of a log.
void count_call(Fates& fates, const CallClass& calls, Disposition outcome, Microseconds wait,
                bool is_retried = false);

class FateCount : public Witness {
 public:
  FateCount(const Link& link, const OfferedCalls& calls)
      : fates(link.classes.size()),
        by_slot(calls.slots != nullptr ? calls.slots->start.size() : 0, fates),
        link_(link),
        calls_(calls) {}

  bool sees(const Played& call) override {
    if (!calls_.counts(call.offered_at)) return true;
    const std::size_t k = call.call_class;
    count_call(fates[k], link_.classes[k], call.outcome, call.wait, call.is_retried);
    if (!by_slot.empty())
      count_call(by_slot[calls_.slot_at(call.offered_at).first][k], link_.classes[k], call.outcome,
                 call.wait, call.is_retried);
    return true;
  }

  std::vector<Fates> fates;                 ///< per class of the link
  std::vector<std::vector<Fates>> by_slot;  ///< the same, if the capacity varies

 protected:
  const Link& link_;
  const OfferedCalls& calls_;
};

/// Per class of the link, as the log itself records them. None if it records only calls served at
/// once.
std::vector<Fates> logged_fates(const Link& link, const OfferedCalls& calls);

}  // namespace holdfast
