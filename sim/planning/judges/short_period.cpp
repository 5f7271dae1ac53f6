#include "sim/planning/judges/short_period.hpp"

#include <algorithm>
#include <cmath>

#include "sim/study/experiment/settling.hpp"
#include "sim/study/result.hpp"
#include "sim/traffic/spans.hpp"

namespace holdfast {

double longest_wait(const Link& link) {
  double longest = 0;
  for (const CallClass& calls : link.classes) {
    if (calls.places() != 0) longest = std::max(longest, 12 / calls.patience().low);
  }
  return longest;
}

ShortPeriod shortened(const Scenario& scenario, const Rule& rule, const Timetable& timetable,
                      double share, const std::vector<bool>& wanted) {
  ShortPeriod found;
  const double tail = longest_wait(scenario.link);
  Scenario steady = scenario;
  for (std::size_t slot = 0; slot < timetable.start.size(); ++slot) {
    if (!wanted[slot]) continue;
    const double length = timetable.length_of(slot);
    const auto add = [&](double kept, double stands_for) {
      if (kept == 0) return;
      found.timetable.start.push_back(found.timetable.period);
      found.timetable.arrival.push_back(timetable.arrival[slot]);
      found.timetable.capacity.push_back(timetable.capacity[slot]);
      found.timetable.period += kept;
      found.parts.push_back({slot, stands_for / length});
    };
    double head = length;
    if (share < 1 && tail < length && timetable.capacity[slot] >= steady.link.widest()) {
      LinkRates rates = scenario.link.nominal_rates();
      rates.arrival = timetable.arrival[slot];
      steady.link.capacity = timetable.capacity[slot];
      // The shortest run that settles, of which a quarter would be warm-up.
      head = std::max(tail, shortest_run(steady, rates, rule, HUGE_VAL) / 4);
    }
    const double middle = std::max(share * length - head - tail, head);
    if (head + middle + tail > length / 2) {
      add(length, length);
      continue;
    }
    add(head, head);
    add(middle, length - head - tail);
    add(tail, tail);
  }
  return found;
}

std::vector<Slot> whole_slots(const Link& link, std::size_t count, std::span<const Slot> rows,
                              std::span<const SlotPart> parts) {
  std::vector<Slot> slots(count, Slot{.values = Values(link)});
  for (std::size_t row = 0; row < rows.size(); ++row) {
    const bool is_first = row == 0 || parts[row].slot != parts[row - 1].slot;
    Slot& slot = slots[parts[row].slot];
    if (is_first) slot = rows[row];
    for (const Measure measure : class_measures(link)) {
      std::optional<Measured>& sum = slot.values.of(measure);
      const std::optional<Measured>& own = rows[row].values.of(measure);
      if (!sum || !own) {
        sum.reset();
        continue;
      }
      const Estimate before = is_first ? Estimate{} : as_estimate(*sum), part = as_estimate(*own);
      const double weight = parts[row].weight;
      sum = measured({before.mean + weight * part.mean, before.low + weight * part.low,
                      before.high + weight * part.high});
    }
  }
  return slots;
}

std::vector<Pool> pools_for(const Timetable& whole, Over over, const Timetable& shortened,
                            std::span<const SlotPart> parts) {
  std::vector<Span> spans = spans_of(whole, over);
  spans.push_back(spans_of(whole, Over::period)[0]);
  std::vector<Pool> pools;
  for (const Span& span : spans) {
    Pool& pool = pools.emplace_back();
    double heaviest = 0;
    for (std::size_t row = 0; row < parts.size(); ++row) {
      const auto [slot, share] = parts[row];
      if (slot < span.front() || slot > span.back()) continue;
      pool.emplace_back(row, share * whole.length_of(slot) / shortened.length_of(row));
      heaviest = std::max(heaviest, pool.back().second);
    }
    for (auto& [row, weight] : pool) weight /= heaviest;
  }
  return pools;
}

}  // namespace holdfast
