#include "sim/planning/search/allocation.hpp"

#include <algorithm>
#include <cmath>
#include <set>

namespace holdfast {
namespace {

constexpr int most_raises = 24;
/// A large slot moves by this share of its load's standard deviation, which costs next to no hours.
constexpr double stride_share = 1.0 / 16;
/// Of the harm that is allowed: a slot's bias is learnt only from what lies well above it.
constexpr double faint = 0.3;
constexpr Range corrections{0.2, 20};

}  // namespace

bool Allocation::Finding::passes() const {
  return std::ranges::all_of(strains, [](const auto& span) {
    return std::ranges::all_of(span, [](std::optional<double> own) { return !(own > 1); });
  });
}

Allocation::Allocation(Link link, std::vector<SlotDemand> slots, std::vector<Span> spans, int step)
    : link_(std::move(link)),
      targets_(targets_of(link_)),
      slots_(std::move(slots)),
      spans_(std::move(spans)),
      shares_(slots_.size(), std::vector<double>(targets_.size())),
      biases_(slots_.size(), std::vector<double>(targets_.size(), 1)),
      known_(slots_.size()) {
  for (const SlotDemand& slot : slots_) {
    // No slot is given up: it can carry the calls that wait in it, and those that outlast
    // it, but for those that may be lost.
    double carried = 0, variance = 0;
    for (std::size_t k = 0; k < link_.classes.size(); ++k) {
      const CallClass& calls = link_.classes[k];
      const double lost = calls.max_abandonment.value_or(0) + calls.max_blocking.value_or(0) +
                          calls.max_failure.value_or(0);
      carried += calls.size * slot.loads[k] * (1 - lost) *
                 (calls.waits() ? 1 : std::exp(-slot.length / slot.holding[k]));
      variance += std::pow(calls.size, 2) * slot.loads[k];
    }
    floors_.push_back(
        slot.least == 0 ? 0
                        : static_cast<int>(std::clamp<double>(
                              (std::floor(carried / step) + 1) * step, slot.least, most_capacity)));
    strides_.push_back(step *
                       std::max(static_cast<int>(stride_share * std::sqrt(variance) / step), 1));
  }
  for (const Span& span : spans_) {
    for (std::size_t t = 0; t < targets_.size(); ++t) {
      const std::size_t k = targets_[t].measure.call_class;
      double calls = 0;
      for (const std::size_t slot : span) calls += slots_[slot].calls[k];
      for (const std::size_t slot : span)
        shares_[slot][t] = calls > 0 ? slots_[slot].calls[k] / calls : 0;
    }
  }
}

const std::vector<double>& Allocation::harms(std::size_t slot, int capacity) {
  const auto [entry, is_new] = known_[slot].try_emplace(capacity);
  if (is_new) entry->second = steady_harms(link_, targets_, slots_[slot], capacity);
  return entry->second;
}

double Allocation::part(std::size_t slot, int capacity, std::size_t t) {
  if (capacity == 0 || shares_[slot][t] == 0) return 0;
  return shares_[slot][t] * biases_[slot][t] * harms(slot, capacity)[t] /
         targets_[t].harm_allowed();
}

std::vector<double> Allocation::strains(const Span& span, const std::vector<int>& capacities) {
  std::vector<double> all(targets_.size());
  for (const std::size_t slot : span) {
    for (std::size_t t = 0; t < all.size(); ++t) all[t] += part(slot, capacities[slot], t);
  }
  return all;
}

void Allocation::move(std::size_t slot, int by, std::vector<int>& capacities,
                      std::vector<double>& strains) {
  for (std::size_t t = 0; t < strains.size(); ++t)
    strains[t] += part(slot, capacities[slot] + by, t) - part(slot, capacities[slot], t);
  capacities[slot] += by;
}

void Allocation::fill(const Span& span, double strain, std::vector<int>& capacities) {
  std::vector<double> now = strains(span, capacities);
  // Per target: the slots by what a stride gains for its hours.
  std::vector<std::set<std::pair<double, std::size_t>>> gains(now.size());
  const auto entry = [&](std::size_t slot, std::size_t t) {
    const int capacity = capacities[slot], stride = strides_[slot];
    const double gain = capacity == 0 || capacity > most_capacity - stride
                            ? 0
                            : part(slot, capacity, t) - part(slot, capacity + stride, t);
    return std::pair(gain / (stride * slots_[slot].length), slot);
  };
  for (const std::size_t slot : span) {
    for (std::size_t t = 0; t < now.size(); ++t) gains[t].insert(entry(slot, t));
  }
  while (std::ranges::max(now) > strain) {
    const auto worst = static_cast<std::size_t>(std::ranges::max_element(now) - now.begin());
    const auto [gain, slot] = *gains[worst].rbegin();
    if (gain <= 0) return;
    for (std::size_t t = 0; t < now.size(); ++t) gains[t].erase(entry(slot, t));
    move(slot, strides_[slot], capacities, now);
    for (std::size_t t = 0; t < now.size(); ++t) gains[t].insert(entry(slot, t));
  }
}

/// The last stride overshoots, and may leave room to take back another.
void Allocation::thin_out(const Span& span, double strain, std::vector<int>& capacities) {
  std::vector<double> now = strains(span, capacities);
  Span order = span;
  std::ranges::stable_sort(order, std::greater(),
                           [&](std::size_t slot) { return strides_[slot] * slots_[slot].length; });
  for (const std::size_t slot : order) {
    if (capacities[slot] - strides_[slot] < floors_[slot]) continue;
    move(slot, -strides_[slot], capacities, now);
    if (std::ranges::max(now) > strain) move(slot, strides_[slot], capacities, now);
  }
}

std::vector<int> Allocation::cheapest(double strain) {
  std::vector<int> capacities = floors_;
  for (const Span& span : spans_) {
    fill(span, strain, capacities);
    thin_out(span, strain, capacities);
  }
  return capacities;
}

void Allocation::learn(const std::vector<int>& capacities, const Finding& found, bool by_slot) {
  for (std::size_t s = 0; s < spans_.size(); ++s) {
    for (std::size_t t = 0; t < targets_.size(); ++t) {
      if (!found.strains[s][t]) continue;
      const Target& target = targets_[t];
      const double least = faint * target.harm_allowed();
      double expected = 0;
      for (const std::size_t slot : spans_[s]) {
        const std::optional<Measured>& seen = found.slots[slot].values.of(target.measure);
        if (by_slot && seen && std::isfinite(seen->value) && capacities[slot] > 0)
          biases_[slot][t] = (harm_of(target.measure, seen->value) + least) /
                             (harms(slot, capacities[slot])[t] + least);
        expected += part(slot, capacities[slot], t);
      }
      if (expected == 0) continue;
      const double correction =
          std::clamp(found.strains[s][t].value() / expected, corrections.low, corrections.high);
      for (const std::size_t slot : spans_[s]) biases_[slot][t] *= correction;
    }
  }
}

double Allocation::hours(const std::vector<int>& capacities) const {
  double all = 0;
  for (std::size_t slot = 0; slot < slots_.size(); ++slot)
    all += capacities[slot] * slots_[slot].length / 3600;
  return all;
}

std::vector<int> Allocation::settled(const Examiner& examine, int rounds, bool may_keep) {
  std::vector<int> capacities = cheapest(), best;
  std::set<std::vector<int>> tried;
  for (int round = 0; round < rounds && tried.insert(capacities).second; ++round) {
    const std::optional<Finding> found = examine(capacities);
    if (!found) break;
    if (may_keep && found->passes() && (best.empty() || hours(capacities) < hours(best)))
      best = capacities;
    // Slots that stand near a step would swing to and fro, so the later rounds leave them be.
    learn(capacities, *found, 2 * round < rounds);
    capacities = cheapest();
  }
  return best.empty() || hours(best) > 1.005 * hours(capacities) ? capacities : best;
}

std::optional<std::vector<int>> Allocation::raised(std::vector<int> capacities,
                                                   const Examiner& examine) {
  for (int attempt = 0; attempt < most_raises; ++attempt) {
    const std::optional<Finding> found = examine(capacities);
    if (!found) break;
    if (found->passes()) return capacities;
    learn(capacities, *found, attempt % 4 == 3);
    const std::vector<int> before = capacities;
    for (std::size_t s = 0; s < spans_.size(); ++s) {
      if (std::ranges::max(found->strains[s]) > 1)
        fill(spans_[s], std::pow(0.99, attempt * attempt), capacities);
    }
    if (capacities == before && attempt > 3) break;
  }
  return std::nullopt;
}

}  // namespace holdfast
