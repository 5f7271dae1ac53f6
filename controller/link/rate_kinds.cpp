#include "controller/link/rate_kinds.hpp"

#include <algorithm>
#include <utility>

namespace holdfast {

std::span<const RateKind> rate_kinds_of(const Link& link) {
  const bool any_retries = std::ranges::any_of(
      link.classes, [](const CallClass& calls) { return calls.retry.has_value(); });
  return std::span(rate_kinds).first(any_retries ? 4 : link.has_queues() ? 3 : 2);
}

LinkRates completed(const Link& link, LinkRates rates) {
  for (const RateKind& kind : rate_kinds_of(link)) {
    if ((rates.*kind.list).empty()) rates.*kind.list = link.nominal_rates().*kind.list;
  }
  return rates;
}

}  // namespace holdfast
