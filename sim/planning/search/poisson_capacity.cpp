#include "sim/planning/search/poisson_capacity.hpp"

#include <algorithm>
#include <cmath>

#include "controller/link/methods.hpp"
#include "controller/link/state_space.hpp"
#include "controller/link/target.hpp"
#include "controller/numeric/gallop.hpp"
#include "controller/product/capacity_scan.hpp"
#include "controller/queue/birth_death.hpp"
#include "sim/calls/log_error.hpp"

namespace holdfast {
namespace {

constexpr double most_units = 1e7;

[[noreturn]] void fail_as_too_large() {
  throw LogError(LogError::Cause::load_too_large, "the load is too large to choose a capacity for");
}

/// All classes as one queue of calls of their mean size, in which each has its own patience.
int capacity_as_one_queue(const Link& link, const std::vector<double>& loads) {
  const LinkRates rates = link.nominal_rates();
  double erlangs = 0, units = 0, arrivals = 0;
  for (std::size_t k = 0; k < loads.size(); ++k) {
    erlangs += loads[k];
    units += loads[k] * link.classes[k].size;
    arrivals += loads[k] * rates.holding[k];
  }
  if (erlangs == 0) return link.widest();
  const double holding = erlangs / arrivals;
  const std::vector<Target> targets = targets_of(link);
  const auto holds = [&](std::int64_t servers) {
    double work = 0;
    for (std::size_t k = 0; k < loads.size(); ++k) {
      const CallClass& calls = link.classes[k];
      if (!calls.waits()) continue;
      const ServiceLevel level = calls.service_level.value_or(ServiceLevel{});
      const double patience = rates.patience[k] * holding;
      const Fate fate = fate_at({static_cast<int>(servers), calls.places(), erlangs, patience,
                                 patience, level.within / holding},
                                work);
      if (std::isinf(fate.wait.low)) return false;
      for (const Target& target : targets) {
        const Range value = fate.of(target.measure.kind);
        const double unit = about(target.measure).unit == MeasureKind::Unit::seconds ? holding : 1;
        if (target.measure.call_class == k &&
            target.met_by(Range{value.low * unit, value.high * unit}) == Meets::no)
          return false;
      }
    }
    return true;
  };
  if (units > most_capacity / 4.0 || erlangs > most_units) fail_as_too_large();
  const auto enough = least_that_holds(1, static_cast<std::int64_t>(2 * most_units),
                                       static_cast<std::int64_t>(erlangs) + 1, holds);
  if (!enough) fail_as_too_large();
  return static_cast<int>(std::clamp<double>(
      std::round(static_cast<double>(*enough) * units / erlangs), link.widest(), most_capacity));
}

}  // namespace

int poisson_capacity(const Link& link, const std::vector<double>& loads) {
  methods::textbook.require(features_of(link));
  const int for_waits = has(link, Feature::waiting) ? capacity_as_one_queue(link, loads) : 0;
  if (std::ranges::all_of(link.classes, &CallClass::waits)) return for_waits;
  std::vector<int> sizes;
  std::vector<double> targets;
  for (const CallClass& calls : link.classes) {
    sizes.push_back(calls.size);
    targets.push_back(
        calls.waits() ? 1
                      : std::min(calls.max_blocking.value_or(1), calls.max_failure.value_or(1)));
  }
  return std::max(for_waits, capacity_for(loads, sizes, targets));
}

int capacity_for(const std::vector<double>& loads, const std::vector<int>& sizes,
                 const std::vector<double>& targets) {
  Link link;
  double carried = 0;
  for (std::size_t k = 0; k < sizes.size(); ++k) {
    link.classes.push_back(
        {.name = {},
         .size = sizes[k],
         .arrival_rate = Range::exactly(loads[k]),
         .holding_rate = Range::exactly(1),
         .max_blocking = targets[k] < 1 ? std::optional(targets[k]) : std::nullopt});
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
  fail_as_too_large();
}

}  // namespace holdfast
