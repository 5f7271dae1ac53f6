#pragma once

#include <algorithm>
#include "controller/link/target.hpp"
#include "sim/calls/fit.hpp"
#include "sim/calls/queue_rule.hpp"
#include "sim/traffic/holding_law.hpp"

namespace holdfast {

/// What is asked for one class of a log.
struct Targets {
  CallClass asked = {};  ///< with nothing but its targets, its retry and its sources
  std::optional<double> mean_patience = {};  ///< in place of the log's
  QueueRule queue = {};

  bool waits() const { return has_target_for_waiting(asked); }
  HoldingLaw patience_law() const {
    return queue.time_out ? HoldingLaw{HoldingLaw::Kind::deterministic} : HoldingLaw{};
  }
};

inline bool has_sources(const std::vector<Targets>& targets) {
  return std::ranges::any_of(targets,
                             [](const Targets& own) { return own.asked.sources.has_value(); });
}

/// All time spent waiting over the calls that hung up, since the others had patience left. Absent
/// if the log shows no wait.
std::optional<double> mean_patience(const ClassFit& fitted);

/// Exponential, unless the holding times are further from that than chance explains. Then it has
/// their coefficient of variation, and of gamma and lognormal the one with more nearly their share
/// of long calls.
HoldingLaw law_of(const ClassFit& fitted);

/// With the fit's ranges, its means as nominal rates, and its cap on the load. Throws LogError if a
/// class has a target for abandonment, and none of it would hang up.
Link link_of(const Fit& fit, const std::vector<Targets>& targets, int capacity);

}  // namespace holdfast
