#include "sim/logs/fitted_capacity.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <span>
#include <utility>

#include "controller/model/error.hpp"
#include "controller/product/capacity_scan.hpp"
#include "sim/logs/needed_capacity.hpp"

namespace holdfast {
namespace {

template <class Load>
int capacity_at(const Fit& fit, const std::vector<double>& targets, Load load_of) {
  std::vector<double> loads;
  std::vector<int> sizes;
  for (const ClassFit& fitted : fit.classes) {
    loads.push_back(load_of(fitted));
    sizes.push_back(fitted.size);
  }
  return capacity_for(loads, sizes, targets);
}

/// With the classes in their mean proportions.
int capacity_at_total(const Fit& fit, const std::vector<double>& targets, double load) {
  const double scale = load / fit.nominal_load();
  return capacity_at(fit, targets,
                     [&](const ClassFit& fitted) { return scale * fitted.offered_load(); });
}

Replay admitting_all(Link link, int capacity, const OfferedCalls& calls) {
  link.capacity = capacity;
  return replay(link, AdmissionPolicy::admit_all(link), calls, 0);
}

void raise_load(Fit& fit, const std::vector<double>& targets, int capacity) {
  Range load{fit.max_load, 2 * fit.max_load};
  while (capacity_at_total(fit, targets, load.high) < capacity) load = {load.high, 2 * load.high};
  while (load.width() > 1e-3 * load.low) {
    const double middle = load.middle();
    (capacity_at_total(fit, targets, middle) < capacity ? load.low : load.high) = middle;
  }
  const double scale = load.high / fit.nominal_load();
  for (ClassFit& fitted : fit.classes) {
    fitted.arrival_rate.high = std::max(fitted.arrival_rate.high,
                                        scale * fitted.offered_load() / fitted.holding_time.high);
  }
  fit.max_load = load.high;
}

}  // namespace

Link link_of(const Fit& fit, const std::vector<double>& targets, int capacity) {
  Link link{capacity, {}};
  for (const ClassFit& fitted : fit.classes) {
    link.classes.push_back(
        {.name = fitted.name,
         .size = fitted.size,
         .arrival_rate = fitted.arrival_rate,
         .holding_rate = {1 / fitted.holding_time.high, 1 / fitted.holding_time.low},
         .max_blocking = targets[link.classes.size()]});
  }
  return link;
}

FittedCapacity fitted_capacity(const Fit& fit, const std::vector<double>& targets) {
  const int poisson =
      capacity_at(fit, targets, [](const ClassFit& fitted) { return fitted.busy_hour_load; });
  return {.poisson = poisson, .enough = poisson};
}

FittedCapacity fitted_capacity(Fit& fit, const std::vector<double>& targets, const CallLog& log) {
  FittedCapacity found = fitted_capacity(std::as_const(fit), targets);
  const Link link = link_of(fit, targets, found.poisson);
  OfferedCalls calls{log, std::vector<std::size_t>(log.classes.size())};
  std::iota(calls.class_on_link.begin(), calls.class_on_link.end(), 0);
  const Replay demand = demand_of(link, calls);
  found.peak = demand.peak_units();
  const auto needed_from = [&](int least) {
    const auto needed =
        needed_capacity(link, Rule::admit_all(targets.size()), calls, demand, least);
    if (!needed)
      throw InvalidInput("the log needs more than the largest capacity; use a smaller --size");
    return needed->capacity;
  };
  if (const Replay played = admitting_all(link, found.poisson, calls);
      !played.meets_targets(link)) {
    found.enough = needed_from(found.poisson);
    for (std::size_t k = 0; k < targets.size(); ++k) {
      found.poisson_loses =
          std::max(found.poisson_loses,
                   static_cast<double>(played.blocked[k]) / static_cast<double>(played.offered[k]));
    }
  }
  // The doubt about a small log is wide, but a mean load is no more than the peak.
  fit.max_load = std::max(std::min(fit.max_load, static_cast<double>(demand.peak_units())),
                          fit.nominal_load());
  const int planned = capacity_at_total(fit, targets, fit.max_load);
  if (!admitting_all(link, planned, calls).meets_targets(link)) {
    found.calm_load = fit.max_load;
    raise_load(fit, targets, planned == found.poisson ? found.enough : needed_from(planned));
  }
  return found;
}

int capacity_for(const std::vector<double>& loads, const std::vector<int>& sizes,
                 const std::vector<double>& targets) {
  constexpr double most_units = 1e7;
  Link link;
  double carried = 0;
  for (std::size_t k = 0; k < sizes.size(); ++k) {
    link.classes.push_back({.name = {},
                            .size = sizes[k],
                            .arrival_rate = Range::exactly(loads[k]),
                            .holding_rate = Range::exactly(1),
                            .max_blocking = targets[k]});
    carried += loads[k] * sizes[k] * (1 - targets[k]);
  }
  const int unit = bandwidth_unit(link);
  const double most = std::min<double>(most_units * unit, most_capacity);
  for (double least = std::max<double>(carried, link.widest()); least < most;) {
    link.capacity = static_cast<int>(std::min(1.5 * least + 100.0 * unit, most) / unit) * unit;
    const int found = first_unrefuted(link, static_cast<int>(least)).value();
    if (found < link.capacity) return found;
    least = std::max<double>(found, least + 1);
  }
  throw InvalidInput(
      "the load is too large to choose a capacity for; check the durations' unit and --size");
}

}  // namespace holdfast
