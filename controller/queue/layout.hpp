#pragma once

#include <optional>
#include <string>
#include <vector>

#include "controller/link/counts.hpp"
#include "controller/link/measure.hpp"

namespace holdfast {

/// Waiting calls that one number describes: those of a class, or of classes alike in everything.
struct Queue {
  std::vector<std::size_t> classes;
  std::optional<int> places;
  Range arrival_rate;  ///< of all its classes together
  Range patience_rate;

  bool is_shared() const { return classes.size() > 1; }
};

/// The queues of a link under a rule, in the order in which they are served, and its orbits. An
/// *orbit* holds the callers of one class who are about to retry. Queues and orbits are *lines*,
/// numbered in that order.
struct QueueLayout {
  /// Nothing if unlike classes wait in order of arrival, which no counts describe.
  static std::optional<QueueLayout> of(const Link& link, const Rule& rule);

  /// Classes in service share a count where they share a queue. If `merged`, so do all others that
  /// can.
  Counts counts(const Link& link, const Rule& rule, bool merged) const;

  std::vector<Queue> queues;
  std::vector<std::optional<std::size_t>> of_class;  ///< nothing for a class with no places
  std::vector<std::size_t> orbits = {};              ///< the class of each

  std::size_t lines() const { return queues.size() + orbits.size(); }
  /// Its first class.
  std::size_t class_of(std::size_t line) const {
    return line < queues.size() ? queues[line].classes[0] : orbits[line - queues.size()];
  }
  /// The line of a class's orbit. It has none if no attempt of it is ever made again.
  std::optional<std::size_t> orbit_of(std::size_t k) const;
};

/// The most calls of class k that the rule lets be in service.
int servers_for(const Link& link, const Rule& rule, std::size_t k);

/// Why a link with queues has no bounds under a rule, as a clause.
std::string why_unproven(const Link& link, const Rule& rule);

/// Whether the measure is of waiting in a queue at which no call arrives. It is then what the first
/// call would meet.
bool is_of_a_first_call(const QueueLayout& layout, Measure measure);

/// The link with one priority for each run of alike queues, but for the measure's own. The order
/// within such a run does not touch the measure, and one count then describes it. A first call gets
/// a queue of one place.
Link as_seen_by(const Link& link, const Rule& rule, Measure measure);

}  // namespace holdfast
