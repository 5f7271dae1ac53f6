#include "sim/planning/size/fitted_capacity.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "controller/link/methods.hpp"
#include "controller/plan/plan.hpp"
#include "sim/calls/log_error.hpp"
#include "sim/planning/search/needed_capacity.hpp"
#include "sim/planning/search/poisson_capacity.hpp"
#include "sim/traffic/traffic.hpp"

namespace holdfast {
namespace {

/// For the plans that are tried on the log. One that needs more is checked by `size` alone.
constexpr double trial_budget = 0.3;
constexpr int most_trials = 12;
constexpr double raise_per_trial = 1.05, raise_per_miss = 1.2;

template <class Load>
int capacity_at(const Fit& fit, const std::vector<Targets>& targets, Load load_of) {
  std::vector<double> loads;
  loads.reserve(fit.classes.size());
  for (const ClassFit& fitted : fit.classes) loads.push_back(load_of(fitted));
  return poisson_capacity(link_of(fit, targets, most_capacity), loads);
}

/// With the classes in their mean proportions.
int capacity_at_total(const Fit& fit, const std::vector<Targets>& targets, double load) {
  const double scale = load / fit.nominal_load();
  return capacity_at(fit, targets,
                     [&](const ClassFit& fitted) { return scale * fitted.offered_load(); });
}

/// Narrows `load` to where the capacity that it needs reaches this.
Range load_needing(const Fit& fit, const std::vector<Targets>& targets, std::int64_t capacity,
                   Range load) {
  while (capacity_at_total(fit, targets, load.high) < capacity) load = {load.high, 2 * load.high};
  while (load.width() > 1e-3 * load.low) {
    const double middle = load.middle();
    (capacity_at_total(fit, targets, middle) < capacity ? load.low : load.high) = middle;
  }
  return load;
}

void raise_load(Fit& fit, const std::vector<Targets>& targets, int capacity) {
  const Range load = load_needing(fit, targets, capacity, {fit.max_load, 2 * fit.max_load});
  const double scale = load.high / fit.nominal_load();
  for (ClassFit& fitted : fit.classes) {
    fitted.arrival_rate.high = std::max(fitted.arrival_rate.high,
                                        scale * fitted.offered_load() / fitted.holding_time.high);
  }
  fit.max_load = load.high;
}

/// A rule saves capacity by leaning on each class's range, so each class must be covered by its
/// own.
bool raise_for_rules(Fit& fit, const std::vector<Targets>& targets, const OfferedCalls& calls) {
  for (int trial = 0; trial < most_trials; ++trial) {
    const Link link = link_of(fit, targets, most_capacity);
    Plan plan;
    try {
      plan = least_capacity(link, {.rates = Rates::dependent, .budget = trial_budget}).rule;
    } catch (const InvalidInput&) {
      return trial > 0;
    }
    const LogTrial played = try_on(link, plan, calls);
    if (played.holds) return trial > 0;
    for (std::size_t k = 0; k < fit.classes.size(); ++k)
      fit.classes[k].arrival_rate.high *=
          played.replay.meets_target(link, k) == false ? raise_per_miss : raise_per_trial;
    fit.max_load *= raise_per_trial;
  }
  return true;
}

void hold_against_log(Fit& fit, const std::vector<Targets>& targets, const OfferedCalls& calls,
                      FittedCapacity& found) {
  const Link link = link_of(fit, targets, found.poisson);
  const Rule open = Rule::admit_all(targets.size());
  const Replay& demand = found.demand.emplace(demand_of(link, calls));
  const auto needed_from = [&](int least) {
    if (least >= found.poisson && least <= found.enough && found.enough > found.poisson)
      return found.enough;
    const auto needed = needed_capacity(link, open, calls, demand, least);
    if (!needed)
      throw LogError(LogError::Cause::load_too_large,
                     "the log needs more than the largest capacity");
    return needed->capacity;
  };
  found.enough = needed_from(found.poisson);
  if (found.enough > found.poisson) {
    const LogTrial played = try_on(link, {found.poisson, open}, calls);
    for (const Fates& fates : played.replay.fates())
      found.poisson_loses =
          std::max(found.poisson_loses, fates.let_down() / std::max(fates.offered, 1.0));
  }
  // The doubt about a small log is wide, but a mean load is no more than the peak.
  fit.max_load =
      std::max(std::min(fit.max_load, static_cast<double>(demand.peak.units)), fit.nominal_load());
  if (const std::int64_t most = most_times_the_peak * demand.peak.units;
      capacity_at_total(fit, targets, fit.max_load) > most)
    fit.max_load = load_needing(fit, targets, most + 1, {fit.nominal_load(), fit.max_load}).low;
  const double calm_load = fit.max_load;
  const int planned = capacity_at_total(fit, targets, calm_load);
  if (const int needed = planned == found.enough ? planned : needed_from(planned);
      needed > planned) {
    found.calm_load = calm_load;
    raise_load(fit, targets, needed);
  }
  if (targets.size() > 1 && methods::loss_bounds.handles(link) &&
      raise_for_rules(fit, targets, calls))
    found.calm_load = calm_load;
}

/// What admit-all needs at the mean rates. If that cannot be proven, every source gets its units.
FittedCapacity needs_of_sources(const Fit& fit, const std::vector<Targets>& targets) {
  const Link link = link_of(fit, targets, most_capacity);
  double units = 0;
  try {
    units = least_capacity(link.at(link.nominal_rates()),
                           {.rates = Rates::dependent, .budget = trial_budget})
                .admit_all.capacity;
  } catch (const InvalidInput&) {
    for (const CallClass& calls : link.classes)
      units += calls.size * (calls.sources ? *calls.sources : most_calls(calls));
  }
  const auto capacity = static_cast<int>(std::min<double>(units, most_capacity));
  return {.poisson = capacity, .enough = capacity};
}

}  // namespace

Fitted fit_to_targets(Fit fit, std::vector<Targets> targets, const OfferedCalls* calls) {
  if (has_sources(targets)) {
    FittedCapacity needs = needs_of_sources(fit, targets);
    if (calls != nullptr) needs.demand = demand_of(link_of(fit, targets, most_capacity), *calls);
    return {std::move(fit), std::move(targets), std::move(needs)};
  }
  const int poisson =
      capacity_at(fit, targets, [](const ClassFit& fitted) { return fitted.busy_hour_load; });
  FittedCapacity needs{.poisson = poisson, .enough = poisson};
  if (calls != nullptr) hold_against_log(fit, targets, *calls, needs);
  return {std::move(fit), std::move(targets), std::move(needs)};
}

Fitted grown(Fitted fitted, double growth) {
  if (growth == 0) return fitted;
  Fit& fit = fitted.fit;
  if (has_sources(fitted.targets)) {
    fit.grow(fitted.growth = growth);
    for (Targets& own : fitted.targets) {
      std::optional<int>& sources = own.asked.sources;
      if (sources)
        sources = static_cast<int>(
            std::clamp<double>(std::ceil(*sources * (1 + growth) - 1e-9), 1, most_sources));
    }
    fitted.needs.poisson = fitted.needs.enough = needs_of_sources(fit, fitted.targets).enough;
    return fitted;
  }
  const Range load = load_needing(fit, fitted.targets, fitted.needs.enough,
                                  {1e-3 * fit.nominal_load(), fit.nominal_load()});
  const bool was_raised = fitted.needs.enough > fitted.needs.poisson;
  fit.grow(fitted.growth = growth);
  FittedCapacity& needs = fitted.needs;
  needs.poisson =
      capacity_at(fit, fitted.targets, [](const ClassFit& own) { return own.busy_hour_load; });
  needs.enough =
      std::max(needs.poisson,
               was_raised ? capacity_at_total(fit, fitted.targets, (1 + growth) * load.high) : 0);
  if (needs.calm_load) *needs.calm_load *= 1 + growth;
  return fitted;
}

}  // namespace holdfast
