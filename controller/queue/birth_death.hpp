#pragma once

#include <optional>

#include "controller/link/measure.hpp"

namespace holdfast {

/// Servers and one queue in order of arrival. Time is counted in mean holding times.
struct Station {
  int servers = 1;  ///< at least 1
  std::optional<int> places;
  double load = 0;
  double patience = 0;      ///< the rate at which each waiting call hangs up
  double own_patience = 0;  ///< the same for the call that is followed
  double within = 0;
  std::optional<int> sources = std::nullopt;  ///< `load` is then for all of them idle
};

/// Encloses what becomes of an offered call, as chances and as a mean.
struct Fate {
  Range blocked, abandoned, served;
  Range in_time;  ///< served, and started within the station's time
  Range wait;     ///< infinite if the queue grows for ever

  /// For throughput, the chance that the call is served. For loss and failure, that it is lost.
  Range of(Measure::Kind kind) const;
};

/// Takes about the root of the servers in steps, plus the queue's usual length. Adds them to
/// `work`.
Fate fate_at(const Station& station, double& work);

}  // namespace holdfast
