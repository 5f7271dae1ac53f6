#include "tests/support/adversary.hpp"

#include "controller/adaptive/adaptive_policy.hpp"

namespace holdfast::testing {

Adversary following(const Link& link, const RateTable& table) {
  return [link, table, states = StateSpace(link)](std::span<const int> calls, LinkRates& rates) {
    for (std::size_t k = 0; k < calls.size(); ++k) {
      const std::uint8_t entry = table.entries[states.index(calls) * calls.size() + k];
      rates.arrival[k] =
          link.classes[k].arrival_rate.at((entry & RateTable::high_arrival) != 0 ? 1 : 0);
      rates.holding[k] =
          link.classes[k].holding_rate.at((entry & RateTable::high_holding) != 0 ? 1 : 0);
    }
  };
}

Contest::Contest(AdaptiveController fresh, std::uint64_t seed)
    : controller(std::move(fresh)), random(seed), calls(controller.calls().size()) {
  controller.advance(0);
}

double Contest::play(const Adversary& adversary, double seconds) {
  const Link& link = controller.policy().link;
  const bool for_loss = controller.policy().objective == Objective::loss;
  const std::vector<double> costs = link.costs();
  LinkRates rates = link.nominal_rates();
  double earned = 0;
  for (const double end = now + seconds;;) {
    adversary(calls, rates);
    double total = 0;
    for (std::size_t k = 0; k < calls.size(); ++k)
      total += rates.arrival[k] + calls[k] * rates.holding[k];
    const double next = std::min(now + std::exponential_distribution<double>(total)(random), end);
    for (std::size_t k = 0; k < calls.size() && !for_loss; ++k)
      earned += (next - now) * calls[k] * link.classes[k].reward();
    now = next;
    if (now == end) break;
    double point = std::uniform_real_distribution<double>(0, total)(random);
    for (std::size_t k = 0; k < calls.size(); ++k) {
      if (point < rates.arrival[k]) {
        const bool admitted = controller.offer(now, k);
        calls[k] += admitted ? 1 : 0;
        earned -= for_loss && !admitted ? costs[k] : 0;
        break;
      }
      if (point < rates.arrival[k] + calls[k] * rates.holding[k]) {
        controller.release(now, k);
        --calls[k];
        break;
      }
      point -= rates.arrival[k] + calls[k] * rates.holding[k];
    }
  }
  controller.advance(now);
  return earned;
}

}  // namespace holdfast::testing
