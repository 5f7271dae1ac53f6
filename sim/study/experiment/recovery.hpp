#pragma once

#include <optional>

#include "sim/study/context.hpp"
#include "sim/study/experiment/kernel.hpp"

namespace holdfast {

/// Whether a backlog could feed itself. That takes work in vain, or callers who never give up.
bool may_storm(const Link& link);

/// The units that the calls would take at these rates if every caller who can hang up did, and was
/// served in vain at each attempt.
double load_in_a_storm(const Link& link, const LinkRates& rates);
/// The part of that which no limit on a queue can turn away. A link with no more capacity than this
/// never recovers from a long backlog.
double least_load_in_a_storm(const Link& link, const LinkRates& rates);

struct RecoveryTrial {
  std::optional<Recovery> recovery;  ///< absent if neither runs nor the load can tell
  double events = 0;
};

/// Runs pairs of replications from an empty link, of which one has an outage. It needs
/// has_backlog(), and takes about `usual_events` if the backlog does not clear sooner.
RecoveryTrial try_recovery(const Scenario& scenario, Subject subject, std::uint64_t draw,
                           double usual_events, const Context& context);

}  // namespace holdfast
