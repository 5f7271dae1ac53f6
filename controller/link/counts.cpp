#include "controller/link/counts.hpp"

#include <algorithm>

namespace holdfast {

Counts Counts::apart(const Link& link) {
  return merged(link, std::vector<bool>(link.classes.size()));
}

Counts Counts::merged(const Link& link, const std::vector<bool>& may_share) {
  return merged_where(link,
                      [&](std::size_t j, std::size_t k) { return may_share[j] && may_share[k]; });
}

Counts Counts::merged_where(const Link& link,
                            const std::function<bool(std::size_t, std::size_t)>& may_share) {
  Counts counts{.link = {.capacity = link.capacity, .classes = {}, .max_states = link.max_states},
                .of_class = {},
                .first_class = {}};
  for (std::size_t k = 0; k < link.classes.size(); ++k) {
    const CallClass& calls = link.classes[k];
    std::size_t j = 0;
    while (j < k && (link.classes[j].size != calls.size ||
                     link.classes[j].holding_rate != calls.holding_rate ||
                     link.classes[j].sources || calls.sources || !may_share(j, k)))
      ++j;
    counts.of_class.push_back(j < k ? counts.of_class[j] : counts.first_class.size());
    if (j < k) continue;
    counts.first_class.push_back(k);
    counts.link.classes.push_back(calls);
  }
  return counts;
}

Counts Counts::merged(const Link& link, const AdmissionPolicy& policy) {
  std::vector<bool> may_share(link.classes.size());
  for (std::size_t k = 0; k < may_share.size(); ++k)
    may_share[k] = !policy.is_table() && !binding_limit(link, policy.rule(), k);
  return merged(link, may_share);
}

void Counts::spread(std::span<const int> counts, std::span<int> calls) const {
  for (std::size_t count = 0; count < counts.size(); ++count)
    calls[first_class[count]] = counts[count];
}

std::optional<int> binding_limit(const Link& link, const Rule& rule, std::size_t k) {
  const int room = std::max(link.capacity - rule.reserve[k], 0) / link.classes[k].size;
  return rule.limit[k] && *rule.limit[k] < room ? rule.limit[k] : std::nullopt;
}

}  // namespace holdfast
