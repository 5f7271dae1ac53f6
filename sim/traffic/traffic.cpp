#include "sim/traffic/traffic.hpp"
#include "controller/link/rate_kinds.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace holdfast {

std::size_t slots_of(const Traffic& traffic) {
  const auto* timetable = std::get_if<Timetable>(&traffic);
  return timetable != nullptr ? timetable->capacity.size() : 0;
}

std::optional<double> dwell_of(const Traffic& traffic) {
  if (const auto* redrawn = std::get_if<RedrawnRates>(&traffic)) return redrawn->dwell;
  if (const auto* paced = std::get_if<PacedRates>(&traffic)) return paced->dwell;
  const auto* phases = std::get_if<Phases>(&traffic);
  return phases != nullptr ? std::optional(std::ranges::min(phases->stay)) : std::nullopt;
}

bool follows_state(const Traffic& traffic) {
  return std::holds_alternative<ReactiveRates>(traffic) ||
         std::holds_alternative<PacedRates>(traffic);
}

std::optional<double> dwell_of(const Link& link, const Regime& regime) {
  using enum Regime::Kind;
  if (regime.kind == fixed || regime.kind == profile) return std::nullopt;
  if (regime.dwell || regime.kind == worst || regime.kind == best) return regime.dwell;
  return default_dwell(link, regime.kind);
}

Phases phases_of(const Link& link, const Regime& regime) {
  Phases phases;
  for (const Phase& phase : regime.phases) {
    std::vector<double> next = phase.next;
    if (next.empty()) {
      next.assign(regime.phases.size(), 1);
      next[phases.rates.size()] = 0;
    }
    const double total = std::reduce(next.begin(), next.end());
    for (double& weight : next) weight /= total;
    phases.rates.push_back(link.at(phase.rates).nominal_rates());
    phases.stay.push_back(phase.stay * *dwell_of(link, regime));
    phases.next.push_back(std::move(next));
  }
  return phases;
}

Link envelope(const Link& link, const Traffic& traffic) {
  if (const auto* phases = std::get_if<Phases>(&traffic)) return phases->envelope(link);
  Link result = link;
  if (slots_of(traffic) > 0)
    result.capacity =
        std::max(link.capacity, std::ranges::max(std::get<Timetable>(traffic).capacity));
  const auto* fixed = std::get_if<LinkRates>(&traffic);
  const auto* timetable = std::get_if<Timetable>(&traffic);
  if (fixed == nullptr && timetable == nullptr) return result;
  const LinkRates rates = fixed != nullptr ? completed(link, *fixed) : link.nominal_rates();
  for (std::size_t k = 0; k < link.classes.size(); ++k) {
    for (const RateKind& kind : rate_kinds_of(link))
      kind.set(result.classes[k], Range::exactly((rates.*kind.list)[k]));
    if (timetable == nullptr) continue;
    const auto [least, most] =
        std::ranges::minmax(timetable->arrival, {}, [&](const auto& row) { return row[k]; });
    result.classes[k].arrival_rate = {least[k], most[k]};
  }
  return result;
}

double most_calls(const CallClass& calls) {
  // Bernstein's bound on the Poisson number of calls that a link without limit would hold.
  const double load = calls.arrival_rate.high / calls.holding_rate.low;
  return std::min(load + 10 * std::sqrt(load) + 35,
                  calls.sources ? *calls.sources + 1.0 : HUGE_VAL);
}

double most_departures(const Link& envelope, const std::vector<double>& holding) {
  double fastest_per_unit = 0;
  double unlimited = 0;
  for (std::size_t k = 0; k < holding.size(); ++k) {
    const CallClass& calls = envelope.classes[k];
    fastest_per_unit = std::max(fastest_per_unit, holding[k] / calls.size);
    unlimited += holding[k] * most_calls(calls);
  }
  return std::min(fastest_per_unit * envelope.capacity, unlimited);
}

double usual_retries(const Link& envelope, const CallClass& calls) {
  constexpr double most_repeats = 50;
  if (!calls.retry) return 0;
  double load = 0;
  for (const CallClass& own : envelope.classes)
    load += own.size * own.load_at(own.arrival_rate.high, own.holding_rate.low);
  const double overload = std::max(1 - envelope.capacity / load, 0.0);
  const double repeats = std::min(calls.most_attempts() - 1, most_repeats);
  const double rate = calls.load_at(calls.arrival_rate.high, calls.holding_rate.low) *
                      calls.holding_rate.low * std::min(repeats, 0.5 + overload * repeats);
  const double each = calls.retry->rate.high;
  return std::min(rate + 3 * std::sqrt(rate * each) + each,
                  calls.sources.value_or(most_capacity) * each);
}

double usual_hang_ups(const Link& envelope) {
  double rate = 0;
  for (const CallClass& calls : envelope.classes) {
    const Range patience = calls.patience();
    if (patience.high == 0) continue;
    // Rates that are drawn anew do not stay at their low end for long.
    const double waiting =
        std::min<double>((calls.arrival_rate.high + usual_retries(envelope, calls)) /
                             std::max(patience.low, patience.high / 4),
                         calls.sources.value_or(most_capacity));
    rate += patience.high * std::min<double>(waiting + 5 * std::sqrt(waiting) + 3,
                                             calls.places().value_or(most_capacity));
  }
  return rate;
}

double busiest_rate(const Link& envelope) {
  double arrivals = 0;
  std::vector<double> holding;
  for (const CallClass& calls : envelope.classes) {
    arrivals += calls.arrival_rate.high + usual_retries(envelope, calls);
    holding.push_back(calls.holding_rate.high);
  }
  return arrivals + most_departures(envelope, holding) + usual_hang_ups(envelope);
}

double default_dwell(const Link& link, Regime::Kind kind) {
  double arrivals = 0;
  Range holding{link.classes[0].holding_rate};
  for (const CallClass& calls : link.classes) {
    arrivals += calls.arrival_rate.middle();
    holding = hull(holding, calls.holding_rate);
  }
  if (kind == Regime::Kind::fast) return 0.1 / std::max(arrivals, holding.high);
  return 100 / (arrivals > 0 ? std::min(arrivals, holding.low) : holding.low);
}

}  // namespace holdfast
