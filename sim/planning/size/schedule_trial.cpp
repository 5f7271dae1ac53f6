#include "sim/planning/size/schedule_trial.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "controller/link/state_space.hpp"
#include "sim/planning/size/replays.hpp"
#include "sim/study/parallel.hpp"

namespace holdfast {
namespace {

constexpr int rounds_of_halving = 10, rounds_of_raising = 8;

}  // namespace

Allocation::Finding ScheduleTrial::finding(const Link& link, const std::vector<Span>& spans) const {
  Allocation::Finding found{slots};
  for (const Span& span : spans) {
    auto& strains = found.strains.emplace_back();
    for (const Target& target : targets_of(link)) {
      Fates all;
      for (const std::size_t slot : span)
        all.add(replay.slots[slot].pooled(target.measure.call_class));
      strains.push_back(
          all.offered > 0 ? std::optional((1 - 1e-11) * target.strain(all.of(target.measure.kind)))
                          : std::nullopt);
    }
  }
  return found;
}

ScheduleTrial try_schedule(const Link& link, Timetable timetable,
                           const std::vector<int>& capacities, OfferedCalls calls) {
  stop_if_cancelled();
  timetable.capacity = capacities;
  calls.slots = &timetable;
  const Link own = link.with_capacity(std::max(std::ranges::max(capacities), link.widest()));
  ScheduleTrial trial{capacities, 0, replay(own, AdmissionPolicy::admit_all(own), calls)};
  trial.slots = replayed_slots(own, timetable, trial.replay);
  for (std::size_t slot = 0; slot < capacities.size(); ++slot) {
    trial.unit_hours += capacities[slot] * timetable.length_of(slot) / 3600;
    const Replay& played = trial.replay.slots[slot];
    if (capacities[slot] == 0 || sum_of(played.fates()).offered == 0) continue;
    ++trial.slots_tried;
    trial.slots_missed += played.meets_targets(own) ? 0U : 1U;
  }
  return trial;
}

ScheduleTrial in_hindsight(const Link& link, const Timetable& timetable, const ScheduleTrial& known,
                           OfferedCalls calls) {
  // Hindsight knows what each caller would have done, too.
  calls.is_played_once = true;
  const int step = calls.log.has_sizes ? 1 : bandwidth_unit(link), least = link.widest() / step;
  std::vector<int> capacities = known.capacities;
  for (std::size_t slot = 0; slot < capacities.size(); ++slot) {
    if (sum_of(known.replay.slots[slot].fates()).offered > 0)
      capacities[slot] = std::max(capacities[slot], link.widest());
  }
  // In steps: the most that failed, and the least that did, or 0 while none has.
  std::vector<int> failed(capacities.size(), least - 1), enough(capacities.size());
  ScheduleTrial trial;
  for (int round = 0; round < rounds_of_halving + rounds_of_raising; ++round) {
    trial = try_schedule(link, timetable, capacities, calls);
    for (std::size_t slot = 0; slot < capacities.size(); ++slot) {
      if (capacities[slot] == 0) continue;
      const int now = capacities[slot] / step;
      const int stride = 1 + static_cast<int>(std::sqrt(now) / 4) * (round < 3 ? 2 : 1);
      if (trial.replay.slots[slot].meets_targets(link)) {
        enough[slot] = now;
      } else if (enough[slot] > now) {
        // The slot before may have been at fault, which the next round shows.
        const std::size_t before = (slot + capacities.size() - 1) % capacities.size();
        if (trial.replay.slots[before].meets_targets(link) || round % 2 == 1) failed[slot] = now;
      } else {
        failed[slot] = now;
        enough[slot] = 0;
      }
      const int next =
          enough[slot] == 0 ? now + stride + (round > 2 ? now / 16 : 0)
          : round + 1 >= rounds_of_halving
              ? enough[slot]
              : std::max(enough[slot] - stride, std::midpoint(enough[slot], failed[slot]));
      capacities[slot] = std::min(next, most_capacity / step) * step;
    }
    if (capacities == trial.capacities && trial.slots_missed == 0) break;
  }
  return trial;
}

}  // namespace holdfast
