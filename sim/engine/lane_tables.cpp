#include "sim/engine/lane_tables.hpp"

#include "controller/adaptive/adaptive_policy.hpp"

namespace holdfast {
namespace {

/// Of one table. Up to here, byte offsets are exact in single precision.
constexpr double most_packed_words = 1 << 21;
constexpr double most_words_in_all = 1 << 24;
/// 64-bit lanes read past the entry that they want.
constexpr std::size_t padding = 8;

}  // namespace

bool LaneTables::suits_floats() const {
  return lookup != Lookup::ranked &&
         static_cast<double>(words.size()) <= most_packed_words + padding;
}

LaneTables::LaneTables(const Link& link, const Control& control, const RateTable* rates) {
  const AdmissionPolicy& policy = control.policy;
  const AdaptivePolicy* adaptive = control.adaptive ? &control.adaptive->policy() : nullptr;
  const std::size_t tables = adaptive != nullptr ? adaptive->tables : 1;
  const std::size_t classes = link.classes.size();
  double cells = 1;
  for (const CallClass& calls : link.classes) {
    stride.push_back(cells * sizeof(std::uint32_t));
    const int most = link.capacity / calls.size;
    cells *= most + 1;
  }
  const auto set_rule = [&](double unit) {
    for (std::size_t k = 0; k < classes; ++k) {
      stride[k] = link.classes[k].size / unit;
      const double reserve = policy.is_table() ? 0 : policy.reserve()[k];
      limit.push_back((link.capacity - link.classes[k].size - reserve) / unit);
      has_limits = has_limits || (!policy.is_table() && policy.rule().limit[k]);
    }
  };
  if (link.has_queues()) queue_rates = rates;
  if (link.has_queues() || (!policy.is_table() && rates == nullptr && adaptive == nullptr)) {
    set_rule(1);
    return;
  }

  const StateSpace space(link);
  if (cells <= most_packed_words && cells * static_cast<double>(tables) <= most_words_in_all &&
      classes * bits_per_class <= 32 && !policy.is_randomized()) {
    lookup = Lookup::packed;
    table_stride = cells * sizeof(std::uint32_t);
    words.resize(tables * static_cast<std::size_t>(cells) + padding);
    space.for_each([&](std::size_t state, std::span<const int> calls) {
      for (std::size_t table = 0; table < tables; ++table) {
        double offset = static_cast<double>(table) * table_stride;
        std::uint32_t word = 0;
        for (std::size_t k = classes; k-- > 0;) {
          const bool admitted =
              adaptive != nullptr ? adaptive->admits(table, state, k) : policy.admits(calls, k);
          offset += calls[k] * stride[k];
          word = word << bits_per_class | (admitted ? admit : 0) |
                 (rates != nullptr ? rates->entries[state * classes + k] : 0U);
        }
        words[static_cast<std::size_t>(offset) / sizeof(std::uint32_t)] = word;
      }
    });
    return;
  }

  lookup = Lookup::ranked;
  set_rule(link.classes[0].size / static_cast<double>(space.sizes()[0]));
  capacity = static_cast<double>(space.capacity());
  states = static_cast<double>(space.size());
  later_states.assign(space.later_states().begin(), space.later_states().end());
  if (policy.is_table()) chances = policy.table().data();
  if (adaptive != nullptr) {
    table_stride = static_cast<double>(adaptive->admitted.size());
    adaptive_chances.reserve(tables * adaptive->admitted.size());
    for (std::size_t table = 0; table < tables; ++table) {
      for (const std::uint32_t bits : adaptive->admitted)
        adaptive_chances.push_back(bits >> table & 1U);
    }
    chances = adaptive_chances.data();
  }
  if (rates != nullptr) {
    rate_entries = rates->entries;
    rate_entries.resize(rate_entries.size() + padding);
  }
}

}  // namespace holdfast
