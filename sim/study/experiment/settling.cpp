#include "sim/study/experiment/settling.hpp"

#include <algorithm>
#include <cmath>

#include "controller/link/rate_kinds.hpp"
#include "controller/queue/stability.hpp"
#include "sim/study/wants.hpp"

namespace holdfast {
namespace {

/// The calls of some classes together, at their mean rates.
struct Flow {
  template <class Test>
  Flow(const Link& link, const Traffic& traffic, Test counts) {
    const double capacity = mean_capacity(link, traffic);
    for (const CallClass& calls : mean_link(link, traffic).classes) {
      if (!counts(calls)) continue;
      arrivals += calls.arrival_rate.low;
      load += calls.size * calls.arrival_rate.low / calls.holding_rate.low / capacity;
    }
  }
  Flow(const Link& link, const Traffic& traffic)
      : Flow(link, traffic, [](const CallClass&) { return true; }) {}

  /// How long a queue takes to forget its length or, past full load, to show that it grows:
  /// 1 / (√service − √arrivals)².
  double relaxation() const {
    return load / arrivals / std::max(std::pow(1 - std::sqrt(load), 2), 1e-12);
  }

  double arrivals = 0;
  double load = 0;  ///< over the capacity
};

bool never_leaves(const CallClass& calls) {
  return !calls.places() && !calls.sources && calls.patience().high == 0;
}

bool has_time_out(const Scenario& scenario, std::size_t k) {
  return !scenario.patience_laws.empty() && !scenario.patience_laws[k].is_exponential() &&
         scenario.link.classes[k].patience().high > 0;
}

/// About how long a class's queue takes to forget its length, if it ever does.
double memory_of_queue(Flow all, const CallClass& calls) {
  const double load = all.load;
  // Others may give way, so the whole link's load is no proof that this queue is near its edge.
  all.load = std::min(load, 0.99);
  double memory = load < 1 ? all.relaxation() : HUGE_VAL;
  if (calls.patience().high > 0) memory = std::min(memory, 1 / calls.patience().middle());
  if (calls.sources) memory = std::min(memory, *calls.sources / calls.arrival_rate.middle());
  if (calls.places())
    memory = std::min(memory, *calls.places() / calls.arrival_rate.middle() *
                                  std::min<double>(*calls.places(), 1 / std::abs(1 - 1 / load)));
  return std::isfinite(memory) ? memory : 0;
}

/// The same where no call leaves the queue unserved, however near its edge it is.
double memory_of_endless_queue(const Link& link, const Traffic& traffic, const Rule& rule,
                               std::size_t k) {
  const Link bounds = envelope(link, traffic);
  const CallClass& own = bounds.classes[k];
  if (!never_leaves(own) || follows_state(traffic) ||
      (!bounds.has_ranges() && is_plainly_unstable(bounds, rule, k)))
    return 0;
  return Flow(link, traffic,
              [&](const CallClass& calls) {
                return never_leaves(calls) && calls.priority >= own.priority;
              })
      .relaxation();
}

/// Under a time-out nobody leaves until the wait has grown to it. An overload takes it there at a
/// steady pace, and near full load it wanders there.
double time_to_reach_time_out(const Flow& all, double time_out, double memories) {
  const double wandering = all.arrivals * time_out * time_out / 10;
  const double filling = all.load > 1 ? time_out * all.load / (all.load - 1) : 0;
  // The warm-up is a quarter of the run, and must outlast the filling.
  return std::min(memories * wandering, 6 * filling + memories * all.relaxation());
}

/// An overloaded link fills at once, so calls of like lengths end together, turn after turn. Each
/// turn shifts a line by the spread of a length and of its idle time, and diffusion around a circle
/// forgets its start in 1 / (2π² variance) turns.
double memory_of_phases(const HoldingLaw& law, const CallClass& calls, int capacity) {
  const double excess = calls.arrival_rate.high / calls.holding_rate.low -
                        std::floor(capacity / static_cast<double>(calls.size));
  if (law.is_exponential() || excess <= 1) return 0;
  const double cv = law.kind == HoldingLaw::Kind::deterministic ? 0 : law.cv;
  return 1 / (20 * (cv * cv + 1 / (excess * excess)) * calls.holding_rate.low);
}

/// About how long the callers who are about to retry take to forget their number.
double memory_of_orbit(const Retry& retry) {
  constexpr int most_counted = 6;
  double memory = 0, chance = 1;
  for (int lost = 1; lost <= most_counted && chance > 0; chance *= retry.chance_after(++lost) * 0.8)
    memory += chance * retry.stretch_after(lost) / retry.rate.low;
  return memory;
}

/// About how many calls a second its sources make, since those that wait or are served make none.
double calls_of_sources(const Link& link, const CallClass& calls, double idle_rate,
                        double holding) {
  const double unhindered = calls.load_at(idle_rate, holding) * holding;
  const bool are_held = !calls.places() && calls.patience().high == 0;
  return are_held ? std::min(unhindered, holding * link.capacity / calls.size) : unhindered;
}

LinkRates mean_rates(const Phases& phases) {
  const std::vector<double> shares = phases.shares();
  LinkRates mean = phases.rates[0];
  for (const RateKind& kind : rate_kinds) {
    const auto list = kind.list;
    for (std::size_t k = 0; k < (mean.*list).size(); ++k) {
      double& sum = (mean.*list)[k] = 0;
      for (std::size_t j = 0; j < shares.size(); ++j) sum += shares[j] * (phases.rates[j].*list)[k];
    }
  }
  return mean;
}

}  // namespace

Link mean_link(const Link& link, const Traffic& traffic) {
  const Link bounds = envelope(link, traffic);
  const auto* phases = std::get_if<Phases>(&traffic);
  const auto* timetable = std::get_if<Timetable>(&traffic);
  LinkRates rates = phases != nullptr ? mean_rates(*phases) : LinkRates{};
  for (std::size_t k = 0; k < bounds.classes.size(); ++k) {
    const CallClass& calls = bounds.classes[k];
    for (const RateKind& kind : rate_kinds_of(link)) {
      if (phases == nullptr) (rates.*kind.list).push_back(kind.range(calls).middle());
    }
    double& arrivals = rates.arrival[k];
    if (timetable != nullptr) arrivals = 0;
    for (std::size_t row = 0; timetable != nullptr && row < timetable->start.size(); ++row)
      arrivals += timetable->arrival[row][k] * timetable->length_of(row) / timetable->period;
    if (calls.sources) arrivals = calls_of_sources(bounds, calls, arrivals, rates.holding[k]);
  }
  return bounds.at(rates);
}

double mean_capacity(const Link& link, const Traffic& traffic) {
  double mean = slots_of(traffic) > 0 ? 0 : link.capacity;
  for (std::size_t slot = 0; slot < slots_of(traffic); ++slot) {
    const auto& timetable = std::get<Timetable>(traffic);
    mean += timetable.capacity[slot] * timetable.length_of(slot) / timetable.period;
  }
  return mean;
}

double shortest_run(const Scenario& scenario, const Traffic& traffic, const Rule& rule,
                    double replications) {
  const Link bounds = envelope(scenario.link, traffic), mean = mean_link(scenario.link, traffic);
  const Flow all(scenario.link, traffic);
  double offered = 0;
  for (const CallClass& calls : mean.classes)
    offered += calls.reward() * std::min<double>(calls.arrival_rate.low / calls.holding_rate.low,
                                                 bounds.capacity / static_cast<double>(calls.size));
  double shortest = all.arrivals > 0 ? 2000 / all.arrivals : 1 / bounds.classes[0].holding_rate.low;
  for (std::size_t k = 0; k < bounds.classes.size(); ++k) {
    const CallClass& calls = bounds.classes[k];
    const double rate = mean.classes[k].arrival_rate.low;
    if (rate == 0) continue;
    const double cv = scenario.laws.empty() ? 1 : std::max(scenario.laws[k].cv, 1.0);
    shortest = std::max(shortest, 25 * (1 + cv * cv) / calls.holding_rate.low);
    if (!scenario.laws.empty() && !calls.waits())
      shortest = std::max(shortest, 8 * memory_of_phases(scenario.laws[k], calls, bounds.capacity));
    const double memories = 20 * (1 + cv * cv);
    if (calls.waits())
      shortest = std::max({shortest, memories * memory_of_queue(all, calls),
                           memories * memory_of_endless_queue(scenario.link, traffic, rule, k)});
    if (calls.retry) shortest = std::max(shortest, 20 * memory_of_orbit(*calls.retry));
    if (has_time_out(scenario, k) && !calls.places() && !calls.sources)
      shortest =
          std::max(shortest, time_to_reach_time_out(all, 1 / calls.patience().middle(), memories));
    // A rare class that weighs enough to move the result must be seen many times.
    if (calls.reward() * rate / calls.holding_rate.low > 0.01 * precision_of(scenario) * offered) {
      shortest = std::max(shortest, 400 / (rate * replications));
    }
  }
  return shortest;
}

bool forgets_within_period(const Scenario& scenario, const Timetable& timetable) {
  double longest = 0;
  for (const CallClass& calls : scenario.link.classes) {
    if (calls.places() != 0) longest = std::max(longest, 20 / calls.patience().low);
    if (calls.retry) longest = std::max(longest, 20 * memory_of_orbit(*calls.retry));
  }
  const Rule open = Rule::admit_all(scenario.link.classes.size());
  return std::max(longest, shortest_run(scenario, timetable, open, 16)) < timetable.period / 2;
}

double standing_queue(const Scenario& scenario, const Traffic& traffic) {
  const Flow all(scenario.link, traffic);
  const Link mean = mean_link(scenario.link, traffic);
  double waiting = 0;
  for (std::size_t k = 0; k < mean.classes.size() && all.load > 1; ++k) {
    const CallClass& calls = mean.classes[k];
    if (never_leaves(calls) || calls.arrival_rate.low == 0) continue;
    const double share = has_time_out(scenario, k) ? 1 : 1 - 1 / all.load;
    waiting += std::min<double>(
        share * calls.arrival_rate.low / calls.patience().low,
        std::min(calls.places().value_or(most_capacity), calls.sources.value_or(most_capacity)));
  }
  return waiting;
}

}  // namespace holdfast
