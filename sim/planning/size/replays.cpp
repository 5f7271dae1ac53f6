#include "sim/planning/size/replays.hpp"

#include <algorithm>

#include "sim/study/result.hpp"

namespace holdfast {

std::vector<Slot> replayed_slots(const Link& link, const Timetable& timetable,
                                 const Replay& replay) {
  std::vector<Slot> slots;
  for (const Replay& own : replay.slots) {
    Slot& slot = slots.emplace_back(
        Slot{timetable.start[slots.size()], timetable.capacity[slots.size()], Values(link)});
    for (const Measure measure : class_measures(link)) {
      if (own.fates()[measure.call_class].offered > 0)
        slot.values.of(measure) = measured(own.estimate(measure));
    }
  }
  return slots;
}

bool LogNeeds::hold_for(const Link& link, const OfferedCalls& calls) const {
  const auto are_alike = [](const CallClass& one, const CallClass& other) {
    return one.name == other.name && one.size == other.size && one.weight == other.weight;
  };
  return !link.has_queues() && !link_.has_queues() && calls.draws(link) == 1 &&
         std::ranges::equal(link.classes, link_.classes, are_alike) &&
         targets_of(link) == targets_of(link_);
}

std::optional<Plan> LogNeeds::under(const Rule& rule, const OfferedCalls& calls) {
  if (!link_.has_targets()) return std::nullopt;
  const auto known = std::ranges::find(known_, rule, [](const auto& own) { return own.first; });
  if (known != known_.end()) return known->second;
  return known_.emplace_back(rule, needed_capacity(link_, rule, calls, demand_)).second;
}

Replays LogNeeds::start(const Link& link, const OfferedCalls& calls, const Timetable* timetable) {
  return {.link = link,
          .demand = demand_,
          .needs = under(Rule::admit_all(link.classes.size()), calls),
          .logged = logged_fates(link, calls),
          .timetable = timetable != nullptr ? std::optional(*timetable) : std::nullopt};
}

void LogNeeds::add(std::string name, const AdmissionPolicy& policy, Replay played,
                   const OfferedCalls& calls, Replays& replays) {
  ReplayedPolicy& own = replays.policies.emplace_back(
      ReplayedPolicy{std::move(name), std::move(played), std::nullopt});
  if (replays.timetable) own.slots = replayed_slots(replays.link, *replays.timetable, own.replay);
  if (policy.is_table()) return;
  own.needs = under(policy.rule(), calls);
  own.admits_all = policy.rule() == Rule::admit_all(link_.classes.size());
}

}  // namespace holdfast
