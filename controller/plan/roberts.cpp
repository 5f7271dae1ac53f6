#include "controller/plan/roberts.hpp"

#include <algorithm>
#include <numeric>

#include "controller/link/state_space.hpp"

namespace holdfast {

std::vector<double> roberts_blocking(const Link& link, const std::vector<int>& reserve,
                                     const LinkRates& rates) {
  const int unit = bandwidth_unit(link);
  const auto units = [&](int bandwidth) {
    return static_cast<std::size_t>(std::max(bandwidth, 0) / unit);
  };
  std::vector<double> weights(units(link.capacity) + 1);
  weights[0] = 1;
  for (std::size_t used = 1, first = 0; used < weights.size(); ++used) {
    for (std::size_t k = 0; k < link.classes.size(); ++k) {
      const std::size_t size = units(link.classes[k].size);
      if (size > used || used > units(link.capacity - reserve[k])) continue;
      weights[used] += rates.arrival[k] / rates.holding[k] * static_cast<double>(size) *
                       weights[used - size] / static_cast<double>(used);
    }
    if (weights[used] < 1e100) continue;
    for (std::size_t i = first; i <= used; ++i) weights[i] *= 1e-100;
    while (weights[first] == 0) ++first;
  }
  const double total = std::reduce(weights.begin(), weights.end());
  std::vector<double> blocking;
  for (std::size_t k = 0; k < link.classes.size(); ++k) {
    const std::size_t admitting = units(link.capacity - reserve[k] - link.classes[k].size + unit);
    blocking.push_back(
        std::reduce(weights.begin() + static_cast<std::ptrdiff_t>(admitting), weights.end()) /
        total);
  }
  return blocking;
}

Rule levelling_rule(const Link& link) {
  Rule rule = Rule::admit_all(link.classes.size());
  const int widest = link.widest();
  for (std::size_t k = 0; k < link.classes.size(); ++k)
    rule.reserve[k] = widest - link.classes[k].size;
  return rule;
}

}  // namespace holdfast
