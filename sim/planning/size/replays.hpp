#pragma once

#include <string>

#include "sim/planning/search/needed_capacity.hpp"

namespace holdfast {

/// What the calls of each slot met. The replay was under this timetable's capacities.
std::vector<Slot> replayed_slots(const Link& link, const Timetable& timetable,
                                 const Replay& replay);

struct ReplayedPolicy {
  std::string name;
  Replay replay;
  std::optional<Plan> needs;  ///< for a rule, on a link with targets
  bool admits_all = false;
  std::vector<Slot> slots = {};  ///< if the capacity varies
};

/// A link's policies on a log.
struct Replays {
  Link link;
  Replay demand;              ///< with no call lost
  std::optional<Plan> needs;  ///< under admit-all, on a link with targets
  std::vector<ReplayedPolicy> policies = {};
  /// Per class, if the log records waits or calls that were not served.
  std::vector<Fates> logged = {};
  std::optional<Timetable> timetable = {};  ///< if the capacity varies

  bool is_drawn() const {
    return std::ranges::any_of(policies, &Replay::is_drawn, &ReplayedPolicy::replay);
  }
};

/// The capacity that a log needs under each rule. It keeps what it finds, for other links that ask
/// the same of the log. In each call, the calls are offered without slots.
class LogNeeds {
 public:
  /// `demand` is the calls' demand_of().
  LogNeeds(Link link, Replay demand) : link_(std::move(link)), demand_(std::move(demand)) {}

  /// Whether the log asks the same of this link, whatever its capacity and its rates.
  bool hold_for(const Link& link, const OfferedCalls& calls) const;

  /// For such a link, with no policy yet. `timetable` may be null.
  Replays start(const Link& link, const OfferedCalls& calls, const Timetable* timetable);
  void add(std::string name, const AdmissionPolicy& policy, Replay played,
           const OfferedCalls& calls, Replays& replays);

 private:
  std::optional<Plan> under(const Rule& rule, const OfferedCalls& calls);

  Link link_;
  Replay demand_;
  std::vector<std::pair<Rule, std::optional<Plan>>> known_;
};

}  // namespace holdfast
