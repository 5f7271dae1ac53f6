#include "sim/planning/search/slot_confirmation.hpp"

#include <fmt/format.h>

#include <cmath>

#include "sim/planning/judges/confirmation.hpp"

// As for a plan, only a run that has settled counts, and look a gets 2^−a of the risk. Its length
// does not depend on the slots' values, so a slot that misses its target passes at some look with
// no more than the whole risk. A slot that has passed so need not pass again, unless a capacity
// changes. Of hundreds of slots, some fail at every look.

namespace holdfast {
namespace {

constexpr int most_confirmations = 16, most_repeats = 3;
/// Of an interval's half-width. A slot nearer its target than the first is raised, and those nearer
/// than the second with it.
constexpr Range reaches{0.6, 1.2};

/// What one look says of a slot. The ratios are of its worst harm, plus some reach, to the target.
struct SlotVerdict {
  bool is_confirmed = true;
  bool passes = true;  ///< also on its estimate alone, if it has too few calls for more
  double hopeful = 0, wary = 0;
  std::size_t call_class = 0;  ///< one that fails
};

SlotVerdict verdict_on(const SlotGauge& gauge, const SlotTrials::Seen& seen, std::size_t slot) {
  SlotVerdict verdict;
  if (gauge.grows_in(seen, slot))
    verdict = {.is_confirmed = false, .passes = false, .hopeful = 2, .wary = 2};
  // A queue that is too near full load to settle needs more, whatever it has shown so far.
  if (!seen.settled && gauge.is_open(slot) && verdict.passes)
    verdict = {.is_confirmed = false, .passes = false, .hopeful = 1.01, .wary = 1.01};
  for (const auto& [call_class, harm, allowed, is_thin] : gauge.harms(seen, slot)) {
    // One bad period can treble the upper side, so the lower one tells more of the next look.
    const double reach = is_thin ? 0 : harm.mean - harm.low;
    verdict.is_confirmed = verdict.is_confirmed && harm.high <= allowed;
    if ((is_thin ? harm.mean : harm.high) > allowed) {
      verdict.passes = false;
      verdict.call_class = call_class;
    }
    verdict.hopeful = std::max(verdict.hopeful, (harm.mean + reaches.low * reach) / allowed);
    verdict.wary = std::max(verdict.wary, (harm.mean + reaches.high * reach) / allowed);
  }
  return verdict;
}

std::string why_not_confirmed(const Schedule& schedule, std::size_t k, bool settled) {
  const std::string& name = schedule.link.classes[k].name;
  if (const std::optional<int> limit = schedule.rule.limit[k])
    return fmt::format(
        "no capacity was found at which '{}' meets its target under the rule's limit "
        "of {}; raise that limit",
        name, *limit);
  return settled
             ? fmt::format(
                   "no schedule was confirmed in simulation for '{}'; raise simulation.max_events",
                   name)
             : "no schedule was confirmed, since the simulation did not settle; raise "
               "simulation.max_events";
}

}  // namespace

SlotConfirmation confirm_slots(SlotTrials& trials, const SlotGauge& gauge, const Schedule& schedule,
                               std::vector<int> capacities, bool is_constant) {
  std::vector<std::optional<SlotVerdict>> passed(capacities.size());
  std::size_t last_missed = 0;
  SlotConfirmation found{.slots = std::vector<SlotResult>(capacities.size())};
  SlotTrials::Seen seen;
  for (int look = 1, repeats = 0; look <= most_confirmations; ++look) {
    // A smaller risk widens the intervals, and a longer run makes up for it.
    const double periods = std::ceil((SlotGauge::longer + look - 1) * gauge.periods());
    seen = trials.run(capacities, periods, SlotTrials::Care::settled, 2 * risk_of_attempt(look),
                      is_constant ? "a constant capacity" : "confirmation");
    std::vector<int> raised = capacities;
    bool must_raise = false;
    for (std::size_t slot = 0; slot < raised.size(); ++slot) {
      const SlotVerdict now = verdict_on(gauge, seen, slot);
      if (!passed[slot] && now.passes) {
        passed[slot] = now;
        found.slots[slot] = seen.slots[slot];
      }
      if (!passed[slot]) {
        last_missed = now.call_class;
        must_raise = must_raise || now.hopeful > 1 || repeats == most_repeats;
      }
      const double excess = std::log(std::clamp(now.wary, 1.0, 20.0)) + 0.1;
      if (now.wary > 1 || (!passed[slot] && repeats == most_repeats))
        raised[slot] = gauge.in_steps(raised[slot] + gauge.units_for(excess, slot), slot);
    }
    ++repeats;
    if (must_raise) {
      capacities = is_constant ? schedule.constant(std::ranges::max(raised)) : raised;
      std::ranges::fill(passed, std::nullopt);
      repeats = 0;
    }
    if (!std::ranges::all_of(passed, &std::optional<SlotVerdict>::has_value)) continue;
    for (std::size_t slot = 0; slot < passed.size(); ++slot) {
      if (!passed[slot].value().is_confirmed) found.unconfirmed.push_back(slot);
    }
    found.periods = seen.periods;
    found.grew = seen.grew;
    return found;
  }
  return {.why_not = why_not_confirmed(schedule, last_missed, seen.settled)};
}

}  // namespace holdfast
