#pragma once

#include "controller/link/target.hpp"
#include "sim/calls/play.hpp"

namespace holdfast {

/// What became of some calls of a log.
struct Fates {
  std::uint64_t offered = 0, blocked = 0, abandoned = 0;
  std::uint64_t late = 0;      ///< did not start within the time of a service level, lost ones too
  double waited = 0;           ///< seconds
  std::uint64_t stranded = 0;  ///< wait for ever, and so make their class miss any target

  void count(const CallClass& calls, Disposition outcome, Microseconds wait);
  Fates& operator+=(const Fates& other);
  bool operator==(const Fates&) const = default;

  std::uint64_t lost() const { return blocked + abandoned; }
  /// The calls that were lost or late.
  std::uint64_t let_down() const { return std::max(lost() + stranded, late); }
  /// The calls that count against a measure, or for the mean wait their seconds.
  double harm(Measure::Kind kind) const;
  double of(Measure::Kind kind) const;
  /// Whether they miss a target, even if they are all that goes wrong among `out_of` calls.
  bool miss(const Target& target, double out_of) const;
  /// Whether they miss any target of this class, by themselves.
  bool miss(const Link& link, std::size_t k) const;
};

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
    fates[k].count(link_.classes[k], call.outcome, call.wait);
    if (!by_slot.empty())
      by_slot[calls_.slot_at(call.offered_at).first][k].count(link_.classes[k], call.outcome,
                                                              call.wait);
    return true;
  }

  std::vector<Fates> fates;                 ///< per class of the link
  std::vector<std::vector<Fates>> by_slot;  ///< the same, if the capacity varies

 protected:
  const Link& link_;
  const OfferedCalls& calls_;
};

Fates sum_of(const std::vector<Fates>& classes);

/// Per class of the link, as the log itself records them. None if it records only calls served at
/// once.
std::vector<Fates> logged_fates(const Link& link, const OfferedCalls& calls);

}  // namespace holdfast
