#include "sim/study/experiment/kernel.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "controller/link/methods.hpp"
#include "sim/engine/long_calls.hpp"
#include "sim/study/experiment/settling.hpp"
#include "sim/study/wants.hpp"

namespace holdfast {

bool has_timed_service_level(const Link& link) {
  return std::ranges::any_of(link.classes, &CallClass::has_timed_service_level);
}

bool counts_suffice(const Scenario& scenario, const Link& link, std::span<const Subject> subjects) {
  return methods::vector_engine.handles(features_of(scenario)) &&
         std::ranges::all_of(subjects, [&](const Subject& own) {
           return counts_suffice(link, own.control.policy, own.traffic);
         });
}

Kernel kernel_for(const Scenario& scenario, const Link& link, std::span<const Subject> subjects,
                  double resolution) {
  // All policies share an engine, and so their calls.
  const auto is_own = [](const Subject& subject) { return subject.control.own != nullptr; };
  if (scenario.simulation.engine == EngineKind::event || std::ranges::any_of(subjects, is_own))
    return Kernel::events;
  const auto all = [&](auto test) { return std::ranges::all_of(subjects, test); };
  const bool waits = has(link, Feature::waiting);
  // Where rates change, that kernel ticks as fast as all sources could call.
  const auto ticks_in_vain = [&](const Subject& own) {
    constexpr double most_times = 20;
    return !link.is_poisson() && !std::holds_alternative<LinkRates>(own.traffic) &&
           !follows_state(own.traffic) &&
           busiest_rate(envelope(link, own.traffic)) >
               most_times * busiest_rate(mean_link(link, own.traffic));
  };
  const bool by_counts =
      counts_suffice(scenario, link, subjects) && std::ranges::none_of(subjects, ticks_in_vain) &&
      !has_timed_service_level(link) &&
      (!waits || all([](const Subject& own) { return slots_of(own.traffic) == 0; }));
  // Where calls are lost, the other kernels see rare blocking better.
  const bool gains = (waits && !by_counts) || all([&](const Subject& own) {
                       return LongCalls::of(envelope(link, own.traffic), scenario.laws).has_value();
                     });
  if (gains && all([&](const Subject& own) {
        return workloads_suffice(link, own.control, own.traffic, resolution);
      }))
    return Kernel::workloads;
  if (by_counts) return Kernel::counts;
  const bool by_calls = all([&](const Subject& own) {
    return waiting_calls_suffice(link, own.control, scenario.laws, own.traffic, resolution);
  });
  return by_calls ? Kernel::waiting_calls : Kernel::events;
}

double cost_of_step(const Link& link, Kernel kernel) {
  const auto classes = static_cast<double>(link.classes.size());
  if (kernel == Kernel::counts) return (classes + 1) / (link.is_poisson() ? 45 : 30);
  if (kernel == Kernel::waiting_calls) return (4 + classes) / 75;
  if (kernel == Kernel::workloads)
    return (5 + classes + std::pow(std::log2(link.capacity + 1.0), 2) / 8) / 150;
  return link.has_queues() || !link.is_poisson() ? 0.7 + classes / 10 : 0.5 + classes / 20;
}

double steps_per_second(const Scenario& scenario, const Traffic& traffic, Kernel kernel) {
  const Link bounds = envelope(scenario.link, traffic);
  const Link mean = mean_link(scenario.link, traffic);
  const LinkRates rates = mean.nominal_rates();
  double events = 2 * std::reduce(rates.arrival.begin(), rates.arrival.end());
  for (const CallClass& calls : mean.classes) events += usual_retries(mean, calls) / 2;
  // Near a target, about every second call waits.
  if (kernel == Kernel::waiting_calls) return events * (1 + steps_per_delay / 4);
  if (const std::optional<double> dwell = dwell_of(traffic)) {
    if (kernel == Kernel::events) return events + steps_per_redraw(bounds) / *dwell;
    if (kernel == Kernel::counts) return busiest_rate(bounds);
  }
  const std::optional<LongCalls> long_calls =
      kernel == Kernel::workloads ? LongCalls::of(bounds, scenario.laws) : std::nullopt;
  if (!long_calls) return events;
  const double servers = mean_capacity(scenario.link, traffic) / bounds.classes[0].size;
  return events * long_calls->share_simulated(rates, servers) +
         3 * steps_per_stop * long_calls->changes(rates);
}

std::unique_ptr<Engine> engine_of(Kernel kernel, const Scenario& scenario, const Link& link,
                                  const Control& control, double resolution) {
  if (kernel == Kernel::counts) return vector_engine(link, control, resolution);
  if (kernel == Kernel::waiting_calls) return waiting_engine(link, control, scenario.patience_laws);
  return (kernel == Kernel::workloads ? workload_engine : event_engine)(
      link, control, scenario.laws, scenario.patience_laws);
}

}  // namespace holdfast
