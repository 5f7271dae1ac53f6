#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <vector>

#include "controller/link/retry.hpp"
#include "controller/model/range.hpp"

namespace holdfast {

/// At least `share` of a class's offered calls start within so many seconds.
struct ServiceLevel {
  double share = 0;
  double within = 0;
};

struct CallClass {
  std::string name;
  int size = 1;        ///< bandwidth units
  Range arrival_rate;  ///< per second; with `sources`, while all of them are idle
  Range holding_rate;  ///< per second: 1 / mean holding time
  std::optional<double> weight = std::nullopt;  ///< what a call adds to throughput; default: size
  /// Within the ranges; default: their midpoints.
  std::optional<double> nominal_arrival_rate = std::nullopt, nominal_holding_rate = std::nullopt;
  std::optional<double> max_blocking =
      std::nullopt;  ///< the share of offered calls that may be lost
  std::optional<double> cost =
      std::nullopt;  ///< of a lost call; default: weight × nominal mean holding time

  /// Per second: 1 / mean patience, and 0 if nobody hangs up. With this or `max_waiting`, a call
  /// that is not admitted waits.
  std::optional<Range> patience_rate = std::nullopt;
  std::optional<double> nominal_patience_rate = std::nullopt;
  std::optional<int> max_waiting = std::nullopt;  ///< places; default: no limit
  int priority = 0;                               ///< of waiting calls; higher goes first
  /// Targets of a class that waits, each over all its offered calls.
  std::optional<double> max_abandonment = std::nullopt, max_mean_wait = std::nullopt;
  std::optional<ServiceLevel> service_level = std::nullopt;

  /// With this, a call may make several attempts. The targets above then count every attempt.
  std::optional<Retry> retry = std::nullopt;
  /// A call that hangs up keeps its place, and is later served in vain.
  bool serves_abandoned = false;
  std::optional<double> max_failure = std::nullopt;  ///< the share of calls that are never served
  /// A closed population. A source makes no new call until its last has ended or failed.
  std::optional<int> sources = std::nullopt;

  double reward() const { return weight.value_or(size); }
  bool waits() const { return patience_rate || max_waiting; }
  /// How many of its calls can wait; nothing if there is no limit.
  std::optional<int> places() const { return waits() ? max_waiting : 0; }
  Range patience() const { return patience_rate.value_or(Range{}); }
  Range retry_rate() const { return retry ? retry->rate : Range{}; }
  /// The mean attempts of a call if all are lost.
  double most_attempts() const { return retry ? retry->most_attempts() : 1; }
  /// Whether its attempts come whatever the link does, and so see time averages.
  bool is_poisson() const { return !retry && !sources; }
  /// In erlangs, on a link without limit.
  double load_at(double arrival, double holding) const {
    return arrival / (holding + (sources ? arrival / *sources : 0));
  }
  /// Whether it has a service level that the state on arrival does not decide.
  bool has_timed_service_level() const { return service_level && service_level->within > 0; }
  bool has_target() const;
};

/// One value of every rate.
struct LinkRates {
  std::vector<double> arrival;
  std::vector<double> holding;
  std::vector<double> patience = {};  ///< empty unless the link has_queues()
  std::vector<double> retry = {};     ///< empty if no class retries

  bool operator==(const LinkRates&) const = default;
};

/// Under a timetable, the calls that a target is for: those of each slot, of each day, or all.
enum class Over { slot, day, period };

/// The link of Section 3.
struct Link {
  int capacity = 0;
  std::vector<CallClass> classes;
  /// All holding rates sit at the same share of their ranges, as in the paper's figures.
  bool shared_holding = false;
  /// What load() never exceeds. It narrows dependent rates only.
  std::optional<double> max_load = std::nullopt;
  /// The most states that solvers may list. Default: 5 million, or fewer with over five classes.
  std::optional<double> max_states = std::nullopt;
  /// What reports call the units of capacity, in the plural, such as "beds". It may be empty.
  std::string unit = {};
  /// The share of the staff that is not there to serve. It only enters staff_for().
  double shrinkage = 0;
  /// On average the rates stay for at least so many seconds. A study then has paced bounds.
  std::optional<double> dwell = std::nullopt;
  Over over = Over::slot;

  LinkRates nominal_rates() const;
  /// Of one lost call, per class.
  std::vector<double> costs() const;
  /// Σ size × arrival rate × mean holding time. Sources that are in service do not call.
  double load(const LinkRates& rates) const;
  bool has_targets() const;
  bool has_ranges() const;
  /// Whether some callers who are not admitted stay: in a queue, or about to retry.
  bool has_queues() const;
  /// Whether every class is_poisson().
  bool is_poisson() const;
  /// How many must be employed for so many units to be there.
  long long staff_for(int units) const;
  /// The greatest size.
  int widest() const;
  /// The same link, with its costs, where the rates are known to be these.
  Link at(const LinkRates& rates) const;
  Link with_capacity(int units) const;
};

inline constexpr std::size_t most_classes = 64;
inline constexpr int most_capacity = 1'000'000'000;
inline constexpr int most_sources = 10'000'000;

/// Throws InvalidInput if the link breaks a rule.
void check(const Link& link);

}  // namespace holdfast
