#include "sim/study/experiment/setup.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "sim/study/experiment/controls.hpp"
#include "sim/study/wants.hpp"

namespace holdfast {
namespace {

/// A quarter of them is warm-up, after which the estimates have 90% of their final precision.
constexpr double memories_per_run = 12;

/// Of the shortest run. Its warm-up still lasts for four of the longest calls.
constexpr double rough_share = 0.32;

/// About how long a class's queue takes to forget its length, if it ever does. Near full load that
/// is far longer than a call: 1 / (√service − √arrivals)² for one server.
double memory_of_queue(const Link& bounds, const CallClass& calls) {
  double load = 0;
  double arrivals = 0;
  for (const CallClass& other : bounds.classes) {
    load +=
        other.size * other.arrival_rate.middle() / other.holding_rate.middle() / bounds.capacity;
    arrivals += other.arrival_rate.middle();
  }
  double memory =
      load < 1 ? load / arrivals / std::pow(1 - std::sqrt(std::min(load, 0.99)), 2) : HUGE_VAL;
  if (calls.patience().high > 0) memory = std::min(memory, 1 / calls.patience().middle());
  if (calls.places())
    memory = std::min(memory, *calls.places() / calls.arrival_rate.middle() *
                                  std::min<double>(*calls.places(), 1 / std::abs(1 - 1 / load)));
  return std::isfinite(memory) ? memory : 0;
}

/// The least time in which a link can be trusted to have shown what it does. Slower modes than
/// these are for the tests of steadiness to find.
double shortest_run(const Scenario& scenario, const Link& bounds, const Traffic& traffic,
                    double replications) {
  double arrivals = 0;
  double offered = 0;
  for (const CallClass& calls : bounds.classes) {
    arrivals += calls.arrival_rate.middle();
    offered +=
        calls.reward() * std::min<double>(calls.arrival_rate.middle() / calls.holding_rate.middle(),
                                          bounds.capacity / static_cast<double>(calls.size));
  }
  double shortest = arrivals > 0 ? 2000 / arrivals : 1 / bounds.classes[0].holding_rate.low;
  for (std::size_t k = 0; k < bounds.classes.size(); ++k) {
    const CallClass& calls = bounds.classes[k];
    const double rate = calls.arrival_rate.middle();
    if (rate == 0) continue;
    const double cv = scenario.laws.empty() ? 1 : std::max(scenario.laws[k].cv, 1.0);
    shortest = std::max(shortest, 25 * (1 + cv * cv) / calls.holding_rate.low);
    if (calls.waits())
      shortest = std::max(shortest, 20 * (1 + cv * cv) * memory_of_queue(bounds, calls));
    // A rare class that weighs enough to move the result must be seen many times.
    if (calls.reward() * rate / calls.holding_rate.low >
        0.01 * scenario.simulation.precision * offered) {
      shortest = std::max(shortest, 400 / (rate * replications));
    }
  }
  if (const auto* redrawn = std::get_if<RedrawnRates>(&traffic)) {
    // What controls leave of the variance sits in rare draws, so more of those must be seen.
    return std::max(shortest,
                    (PathControls::suit(scenario.link, traffic) ? 32 : 8) * redrawn->dwell);
  }
  const auto* timetable = std::get_if<Timetable>(&traffic);
  return std::max(shortest, timetable != nullptr ? 12 * timetable->period : 0);
}

}  // namespace

bool has_timed_service_level(const Link& link) {
  return std::ranges::any_of(link.classes, &CallClass::has_timed_service_level);
}

bool suits_vectors(const Scenario& scenario, const Link& link, const AdmissionPolicy& policy,
                   const Traffic& traffic) {
  return scenario.simulation.engine != EngineKind::event && all_exponential(scenario) &&
         !has_timed_service_level(link) && (!link.has_queues() || slots_of(traffic) == 0) &&
         counts_suffice(link, policy, traffic);
}

double cost_of_step(const Link& link, EngineKind engine) {
  const auto classes = static_cast<double>(link.classes.size());
  if (engine == EngineKind::vector) return (classes + 1) / 45;
  return link.has_queues() ? 0.7 + classes / 10 : 0.5 + classes / 20;
}

RunLength::Plan plan_for(const Scenario& scenario, const Setup& setup) {
  const int replications = setup.replications;
  const EngineKind engine = setup.engine;
  const SimulationOptions& options = scenario.simulation;
  const bool unlimited = options.horizon && options.warmup;
  const double usual_cap = engine == EngineKind::vector ? 1e10 : 1e9;
  RunLength::Plan plan{.shortest = memories_per_run * setup.memory,
                       .first_stage = std::numeric_limits<double>::infinity(),
                       .warmup = options.warmup,
                       .horizon = options.horizon,
                       .most_effort = options.max_events.value_or(
                           unlimited ? std::numeric_limits<double>::infinity() : usual_cap)};
  for (const Traffic& rates : setup.traffic) {
    const Link bounds = envelope(scenario.link, rates);
    double pace = busiest_rate(bounds);
    if (const auto* redrawn = std::get_if<RedrawnRates>(&rates)) {
      if (engine == EngineKind::event) pace += 1 / redrawn->dwell;
    } else if (const auto* timetable = std::get_if<Timetable>(&rates)) {
      plan.period = timetable->period;
      pace += static_cast<double>(timetable->start.size()) / timetable->period;
    }
    plan.shortest = std::max(plan.shortest, shortest_run(scenario, bounds, rates, replications));
    const double steps = std::min(1e4, plan.most_effort / replications / 8);
    plan.first_stage = std::min(plan.first_stage, steps / pace);
  }
  if (setup.is_rough) plan.shortest *= rough_share;
  return plan;
}

int turns_for(const Scenario& scenario, const Setup& setup, double stage) {
  constexpr double most_turns = 16;
  constexpr double fewest_steps = 2e5;
  // Lanes wait for one another at the end of a turn, which costs little once their rates average
  // out.
  constexpr double fewest_stretches = 1000, fewest_periods = 20;
  double shortest = 0;
  for (const Traffic& rates : setup.traffic) {
    shortest = std::max(shortest, fewest_steps / busiest_rate(envelope(scenario.link, rates)));
    if (const auto* redrawn = std::get_if<RedrawnRates>(&rates))
      shortest = std::max(shortest, fewest_stretches * redrawn->dwell);
    if (const auto* timetable = std::get_if<Timetable>(&rates))
      shortest = std::max(shortest, fewest_periods * timetable->period);
  }
  return static_cast<int>(std::clamp(stage / shortest, 1.0, most_turns));
}

std::unique_ptr<Engine> engine_of(EngineKind kind, const Scenario& scenario, const Link& link,
                                  const Control& control, double resolution) {
  return kind == EngineKind::vector
             ? vector_engine(link, control, resolution)
             : event_engine(link, control, scenario.laws, scenario.patience_laws);
}

}  // namespace holdfast
