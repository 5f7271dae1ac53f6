#include "controller/plan/floors.hpp"

#include <algorithm>
#include <cmath>

#include "controller/link/methods.hpp"
#include "controller/numeric/gallop.hpp"
#include "controller/plan/feasibility.hpp"
#include "controller/product/capacity_scan.hpp"
#include "controller/queue/lone_queue.hpp"

namespace holdfast {
namespace {

/// Beyond this, the mean load alone is nearly as good a floor.
constexpr double most_units_summed = 2e5;

/// The share of a class's calls that its targets let go unserved, at this patience rate.
double share_spared(const CallClass& calls, double patience) {
  if (!calls.has_target()) return 1;
  const double blocked = calls.places() ? calls.max_blocking.value_or(1) : 0;
  const bool hangs_up = patience > 0 && calls.places() != 0;
  const double abandoned = hangs_up
                               ? std::min(calls.max_abandonment.value_or(1),
                                          calls.max_mean_wait ? patience * *calls.max_mean_wait : 1)
                               : 0;
  // With retries, no more of the calls fail than of the attempts are lost.
  return std::min({blocked + abandoned, calls.max_failure.value_or(1),
                   1 - (calls.service_level ? calls.service_level->share : 0)});
}

bool must_be_served(const CallClass& calls) {
  return share_spared(calls, calls.patience().high) < 1;
}

/// With one queue and nothing else, every measure improves with the capacity. So a refuted capacity
/// refutes all below it.
int past_refuted_in_one_queue(ProofJudge& judge, int capacity) {
  const int size = judge.unit();
  const auto may_do = [&](std::int64_t calls) {
    return !judge.refutes(
        {static_cast<int>(calls * size), Rule::admit_all(judge.link().classes.size())});
  };
  const int least = capacity / size, most = most_capacity / size;
  return static_cast<int>(least_that_holds(least, most, least, may_do).value_or(most) * size);
}

/// The calls in service are among those that a link without end would hold. So if that one's units
/// in use are N, any policy loses a load of at least E max(N − capacity, 0). This is the greatest
/// capacity, in units, at which that passes what the targets spare; 0 if there is none.
double last_overflowing(const Link& known, int unit) {
  double calls_held = 0, load = 0, spared = 0, variance = 0;
  std::vector<std::pair<std::size_t, double>> sizes_and_loads;
  for (const CallClass& calls : known.classes) {
    if (!must_be_served(calls)) continue;
    const int size = calls.size / unit;
    const double erlangs = calls.arrival_rate.low / calls.holding_rate.low;
    sizes_and_loads.emplace_back(size, size * erlangs);
    calls_held += erlangs;
    load += size * erlangs;
    spared += size * erlangs * *calls.max_blocking;
    variance += erlangs * size * size;
  }
  const double last = load + 8 * std::sqrt(variance) + 8.0 * known.widest() / unit;
  if (last > most_units_summed) return 0;

  // Kaufman and Roberts' recursion. Each weight has its own scale, as e^(−calls_held) underflows.
  std::vector<double> log_chance{-calls_held};
  for (std::size_t used = 1; static_cast<double>(used) <= last; ++used) {
    double scale = -1e300, sum = 0;
    for (const auto& [size, own] : sizes_and_loads)
      scale = std::max(scale, size <= used && own > 0 ? log_chance[used - size] : scale);
    for (const auto& [size, own] : sizes_and_loads)
      sum += size <= used && own > 0 ? own * std::exp(log_chance[used - size] - scale) : 0;
    log_chance.push_back(
        sum > 0 && scale > -1e300 ? scale + std::log(sum / static_cast<double>(used)) : -1e300);
  }
  // No logarithm of a chance that counts is above 10⁶, so a step errs by under 10⁻⁹, and all by
  // under 10⁻³. Terms that are left out or underflow only lower the bound.
  double tail = 0, overflow = 0;
  for (std::size_t used = log_chance.size() - 1; used > 0; --used) {
    overflow += tail += std::exp(log_chance[used]);
    if (overflow * (1 - 1e-3) > spared && overflow > 1e-200) return static_cast<double>(used - 1);
  }
  return 0;
}

}  // namespace

double least_carried_load(const Link& link, LinkRates rates) {
  for (std::size_t k = 0; k < link.classes.size(); ++k) {
    const CallClass& calls = link.classes[k];
    double& arrivals = rates.arrival[k];
    // A source that waits, or is about to retry, calls the less.
    const double delay = calls.retry           ? infinity
                         : calls.places() == 0 ? 0
                                               : calls.max_mean_wait.value_or(infinity);
    if (calls.sources) arrivals /= 1 + arrivals / *calls.sources * delay;
    arrivals *= 1 - share_spared(calls, rates.patience.empty() ? 0 : rates.patience[k]);
  }
  return link.load(rates) * (1 - 1e-12);
}

int carried_floor(const ProofJudge& judge) {
  const Link& link = judge.link();
  const int unit = judge.unit();
  double least = unit;
  for (const CallClass& calls : link.classes) {
    if (must_be_served(calls)) least = std::max<double>(least, calls.size);
  }
  for (const LinkRates& rates : judge.witnesses())
    least = std::max(least, least_carried_load(link, rates));
  const int most = most_capacity - most_capacity % unit;
  return static_cast<int>(std::min<double>(std::ceil(least / unit) * unit, most));
}

int overflow_floor(const ProofJudge& judge) {
  double last = 0;
  for (const LinkRates& witness : judge.witnesses())
    last = std::max(last, last_overflowing(judge.link().at(witness), judge.unit()));
  return std::min(static_cast<int>(last) + 1, most_capacity / judge.unit()) * judge.unit();
}

int past_refuted(ProofJudge& judge, int capacity) {
  if (is_lone_queue(judge.link(), Rule::admit_all(judge.link().classes.size())))
    return past_refuted_in_one_queue(judge, capacity);
  const int most =
      static_cast<int>(std::min(1.5 * capacity + 100.0 * judge.unit(), 1.0 * most_capacity));
  return first_unrefuted(judge.link().with_capacity(most).at(judge.witnesses().front()), capacity)
      .value_or(capacity);
}

Meets any_policy(const ProofJudge& judge, int capacity, const LinkRates& witness, Effort& effort) {
  // Calls without a target cannot help the others: a policy that admits them does no more than one
  // that only pretends to.
  Link known = judge.link().with_capacity(capacity).at(witness);
  std::erase_if(known.classes, [](const CallClass& calls) { return !must_be_served(calls); });
  if (known.classes.empty()) return Meets::yes;
  const Counts counts = Counts::merged(known, std::vector(known.classes.size(), true));
  if (!is_listable(counts.link) ||
      Feasibility::work_per_state * count_states(counts.link) > effort.left)
    return Meets::unknown;
  const LinkModel model(known, counts, Objective::throughput);
  Feasibility feasibility(model, known.nominal_rates(), judge.options());
  const Feasibility::Outcome outcome = feasibility.run({}, effort);
  if (outcome == Feasibility::Outcome::impossible) return Meets::no;
  const bool proven = outcome == Feasibility::Outcome::likely && !judge.link().has_ranges() &&
                      feasibility.proves_possible(effort);
  return proven ? Meets::yes : Meets::unknown;
}

std::optional<std::size_t> class_at_natures_mercy(const Link& link) {
  for (std::size_t k = 0; k < link.classes.size() && methods::loss_shortcuts.handles(link); ++k) {
    const CallClass& own = link.classes[k];
    const auto can_fill = [&](const CallClass& other) {
      return &other != &own && other.size <= own.size && other.arrival_rate.high > 0;
    };
    if (must_be_served(own) && own.arrival_rate.low == 0 && own.arrival_rate.high > 0 &&
        std::ranges::any_of(link.classes, can_fill))
      return k;
  }
  return std::nullopt;
}

}  // namespace holdfast
