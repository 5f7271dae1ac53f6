#pragma once

#include <limits>

#include "controller/link/link.hpp"
#include "sim/calls/call_log.hpp"
#include "sim/traffic/holding_law.hpp"
#include "sim/traffic/regime.hpp"

namespace holdfast {

/// A log's calls as the classes of a link, with what is needed to draw what the log cannot know.
struct OfferedCalls {
  /// `classes` has one entry per class of the log, or none if the link's classes are the same.
  explicit OfferedCalls(const CallLog& calls, std::vector<std::size_t> classes = {});

  const CallLog& log;
  std::vector<std::size_t> class_on_link;
  /// Per class of the log, if some calls were never served: a sample of the durations of the
  /// others.
  std::vector<std::vector<Microseconds>> known_durations;
  std::vector<HoldingLaw> patience_laws;  ///< per class of the link, or none for all exponential
  std::uint64_t seed = 1;
  bool is_played_once = false;  ///< whatever has to be drawn
  /// Calls before this, or outside these hours, take up room and count in no result.
  Microseconds counted_from = std::numeric_limits<Microseconds>::min();
  std::optional<Hours> hours;

  /// If set, its capacities take the place of the link's.
  const Timetable* slots = nullptr;

  /// Needs `slots`. The row in force at a time, and when the next begins.
  std::pair<std::size_t, Microseconds> slot_at(Microseconds time) const;
  bool counts(Microseconds start) const {
    return start >= counted_from && (!hours || hours->contain(start));
  }
  /// Some of the same log, offered in the same way.
  OfferedCalls among(const CallLog& part) const;
  HoldingLaw patience_law(std::size_t k) const {
    return patience_laws.empty() ? HoldingLaw{} : patience_laws[k];
  }
  /// How often to play them on this link: once if nothing has to be drawn.
  int draws(const Link& link) const;
};

}  // namespace holdfast
