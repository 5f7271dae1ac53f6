#include "sim/engine/lane_tables.hpp"

namespace holdfast {
namespace {

/// Byte offsets are computed in single precision, and must stay exact.
constexpr double most_packed_words = 1 << 21;
/// 64-bit lanes read past the entry that they want.
constexpr std::size_t padding = 8;

}  // namespace

LaneTables::LaneTables(const Link& link, const AdmissionPolicy& policy, const RateTable* rates) {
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
  if (!policy.is_table() && rates == nullptr) {
    set_rule(1);
    return;
  }

  const StateSpace space(link);
  if (cells <= most_packed_words && classes * bits_per_class <= 32 && !policy.is_randomized()) {
    lookup = Lookup::packed;
    words.resize(static_cast<std::size_t>(cells) + padding);
    space.for_each([&](std::size_t state, std::span<const int> calls) {
      double offset = 0;
      std::uint32_t word = 0;
      for (std::size_t k = classes; k-- > 0;) {
        offset += calls[k] * stride[k];
        word = word << bits_per_class | (policy.admits(calls, k) ? admit : 0) |
               (rates != nullptr ? rates->entries[state * classes + k] : 0U);
      }
      words[static_cast<std::size_t>(offset) / sizeof(std::uint32_t)] = word;
    });
    return;
  }

  lookup = Lookup::ranked;
  set_rule(link.classes[0].size / static_cast<double>(space.sizes()[0]));
  capacity = static_cast<double>(space.capacity());
  states = static_cast<double>(space.size());
  later_states.assign(space.later_states().begin(), space.later_states().end());
  if (policy.is_table()) chances = policy.table().data();
  if (rates != nullptr) {
    rate_entries = rates->entries;
    rate_entries.resize(rate_entries.size() + padding);
  }
}

}  // namespace holdfast
