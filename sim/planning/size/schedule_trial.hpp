#pragma once

#include "sim/calls/replay.hpp"
#include "sim/planning/search/allocation.hpp"

namespace holdfast {

/// Some capacities by slot, on some calls of a log.
struct ScheduleTrial {
  std::vector<int> capacities;
  double unit_hours = 0;
  Replay replay;
  std::vector<Slot> slots = {};
  /// Of the slots that are open and had calls, with all their periods together.
  std::size_t slots_tried = 0, slots_missed = 0;

  double slots_met() const {
    return slots_tried > 0
               ? 1 - static_cast<double>(slots_missed) / static_cast<double>(slots_tried)
               : 1;
  }
  /// Over these spans.
  Allocation::Finding finding(const Link& link, const std::vector<Span>& spans) const;
};

ScheduleTrial try_schedule(const Link& link, Timetable timetable,
                           const std::vector<int>& capacities, OfferedCalls calls);

/// Few hours with which each slot would have met its targets on these calls. The search starts
/// from `known`, and each slot depends on those before it, so fewer may do.
ScheduleTrial in_hindsight(const Link& link, const Timetable& timetable, const ScheduleTrial& known,
                           OfferedCalls calls);

}  // namespace holdfast
