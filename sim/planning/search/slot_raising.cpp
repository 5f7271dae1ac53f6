#include "sim/planning/search/slot_raising.hpp"

#include <cmath>
#include <utility>

#include "sim/planning/judges/confirmation.hpp"

// Of hundreds of slots, some fail at every attempt. The attempts share the risk of a false pass, so
// a slot that has passed need not pass again, unless a capacity near it changes. Later attempts run
// only the slots that are still open to doubt.

namespace holdfast {
namespace {

constexpr int most_confirmations = 48, most_on_all = 16, most_repeats = 3;
/// Of an interval's half-width. A slot nearer its target than the first is raised. Those nearer
/// than the second are raised with it, if they must then pass again.
constexpr Range reaches{0.6, 1.2};

/// What one attempt says of a slot. The ratios are of its worst harm, plus some reach, to the
/// target.
struct SlotVerdict {
  bool is_confirmed = true;
  bool passes = true;  ///< also on its estimate alone, if it has too few calls for more
  double hopeful = 0, wary = 0;
  std::size_t call_class = 0;  ///< one that fails
};

SlotVerdict verdict_on(const SlotGauge& gauge, const Confirmation& seen, std::size_t slot) {
  SlotVerdict verdict{.is_confirmed = seen.slots[slot] == Confirmation::Outcome::held};
  // A queue that is too near full load to settle needs more, whatever it has shown so far.
  if (const bool grew = SlotGauge::grows_in(seen.readings, slot);
      grew || seen.slots[slot] == Confirmation::Outcome::unsettled) {
    verdict.passes = false;
    verdict.hopeful = verdict.wary = grew ? 2 : 1.01;
  }
  for (const auto& [target, harm, is_thin] : gauge.harms(seen.readings, slot)) {
    const Estimate tested = is_thin ? Estimate{harm.mean, harm.mean, harm.mean} : harm;
    if (target.met_by(as_harm(target.measure, tested)) != Meets::yes) {
      verdict.passes = false;
      verdict.call_class = target.measure.call_class;
    }
    // One bad period can treble the upper side, so the lower one tells more of the next attempt.
    const double reach = tested.mean - tested.low;
    verdict.hopeful =
        std::max(verdict.hopeful, (harm.mean + reaches.low * reach) / target.harm_allowed());
    verdict.wary =
        std::max(verdict.wary, (harm.mean + reaches.high * reach) / target.harm_allowed());
  }
  return verdict;
}

}  // namespace

RaisedSlots raise_until_confirmed(Trials& trials, const SlotGauge& gauge, const Schedule& schedule,
                                  std::vector<int> capacities, bool is_constant) {
  std::vector<std::optional<SlotVerdict>> passed(capacities.size());
  std::size_t last_missed = 0;
  std::vector<Slot> slots(capacities.size());
  std::vector<bool> asked(capacities.size(), true);
  std::vector<int> repeats(capacities.size());
  std::vector<double> wary(capacities.size());
  Confirmation seen;
  std::vector<Reading> of_all;
  for (int attempt = 1, on_all = 0; attempt <= most_confirmations && on_all < most_on_all;
       ++attempt) {
    // A smaller risk widens the intervals, and a longer run makes up for it.
    seen =
        confirm(trials, schedule.with(capacities), schedule.rates, attempt,
                {.periods = (SlotGauge::longer + attempt - 1) * gauge.periods(), .asked = asked});
    if (std::ranges::count(asked, false) == 0) {
      of_all = seen.readings;
      ++on_all;
    }
    std::vector<bool> must_rise(capacities.size());
    for (std::size_t slot = 0; slot < asked.size(); ++slot) {
      if (!asked[slot]) continue;
      const SlotVerdict now =
          schedule.is_open(slot) ? verdict_on(gauge, seen, slot) : SlotVerdict{};
      wary[slot] = now.wary;
      if (now.passes) {
        passed[slot] = now;
        slots[slot] = seen.plan.slots[slot];
        continue;
      }
      last_missed = now.call_class;
      must_rise[slot] = now.hopeful > 1 || ++repeats[slot] > most_repeats;
    }
    std::vector<int> raised = capacities;
    const std::vector<bool> near = trials.period_runs().effects_of(must_rise);
    for (std::size_t slot = 0; slot < raised.size(); ++slot) {
      if (!must_rise[slot] && (!near[slot] || wary[slot] <= 1)) continue;
      const double excess = std::log(std::clamp(std::exchange(wary[slot], 0), 1.0, 20.0)) + 0.1;
      raised[slot] = gauge.in_steps(raised[slot] + gauge.units_for(excess, slot), slot);
      repeats[slot] = 0;
    }
    if (is_constant) raised = schedule.constant(std::ranges::max(raised));
    std::vector<bool> changed(raised.size());
    std::transform(raised.begin(), raised.end(), capacities.begin(), changed.begin(),
                   std::not_equal_to());
    capacities = raised;
    const std::vector<bool> touched = trials.period_runs().effects_of(changed);
    for (std::size_t slot = 0; slot < asked.size(); ++slot) {
      if (touched[slot]) passed[slot].reset();
      asked[slot] = !passed[slot];
    }
    if (std::ranges::count(asked, true) > 0) continue;
    RaisedSlots found{.plan = seen.plan, .readings = of_all};
    found.plan.slots = slots;
    for (std::size_t slot = 0; slot < passed.size(); ++slot) {
      if (!passed[slot].value().is_confirmed) found.unconfirmed.push_back(slot);
    }
    return found;
  }
  return {.why_not = why_no_schedule(schedule, last_missed,
                                     std::ranges::all_of(seen.readings, &Reading::settled))};
}

}  // namespace holdfast
