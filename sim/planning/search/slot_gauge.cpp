#include "sim/planning/search/slot_gauge.hpp"

#include <fmt/format.h>

#include <cmath>

#include "controller/link/rule_room.hpp"
#include "controller/model/error.hpp"

namespace holdfast {
namespace {

/// In baseline events, for all runs together: by default, and the most that is spent unasked.
constexpr double usual_cost = 7e7, dearest = 3e10;
/// An interval on fewer expected misses than this cannot end below the target.
constexpr double fewest_misses = 60;
/// The length of runs may grow by this factor, so that thin slots have enough of them.
constexpr double most_stretch = 2;

}  // namespace

SlotGauge::SlotGauge(const Scenario& scenario, const Schedule& schedule, const PeriodRuns& runs)
    : schedule_(schedule),
      link_(schedule.link),
      measures_(class_measures(link_)),
      step_(capacity_step(link_, schedule.plan.rule)) {
  const double cost = (rounds + 4 + 1.5 * longer) * runs.cost_of_period() *
                      static_cast<double>(schedule.rates.size());
  const double least_cost = (runs.fewest_periods() + runs.warm_up_periods()) * cost;
  if (least_cost > std::max(dearest, scenario.simulation.max_events.value_or(0)))
    throw InvalidInput(
        fmt::format("simulating this schedule takes {:.1g} events; set simulation.max_events to "
                    "that, or use a shorter period",
                    1.5 * least_cost));
  const double affordable = scenario.simulation.max_events.value_or(usual_cost) / cost;
  double wanted = 0;
  for (std::size_t slot = 0; slot < schedule.loads.size(); ++slot) {
    double variance = 0, widest = 1;
    for (std::size_t k = 0; k < link_.classes.size(); ++k) {
      const double size = link_.classes[k].size;
      variance += size * size * schedule.loads[slot][k];
      if (schedule.is_present(slot, k)) widest = std::max(widest, size);
    }
    // Two fifths of a standard deviation of the load cut the harm by a factor of e.
    slopes_.push_back(-1 / (0.4 * std::sqrt(variance) + 0.3 * widest));
    for (const Measure measure : measures_) {
      const double misses = misses_per_period(slot, measure);
      const double needed = 4 * fewest_misses / longer / misses;
      if (misses > 0 && needed / 4 <= most_stretch * affordable) wanted = std::max(wanted, needed);
    }
  }
  const double usual = affordable / (runs.is_quick() && !scenario.simulation.max_events ? 2 : 1);
  periods_ = std::max(std::clamp(wanted, usual, most_stretch * affordable), runs.fewest_periods());
  if (periods_ > 1) periods_ = std::floor(periods_);
}

int SlotGauge::in_steps(double capacity, std::size_t slot) const {
  return static_cast<int>(std::clamp<double>(std::ceil(capacity / step_) * step_,
                                             schedule_.least_open_capacity(slot), most_capacity));
}

/// In all replications, at the target. For a mean wait, a miss is a wait as long as a call.
double SlotGauge::misses_per_period(std::size_t slot, Measure measure) const {
  if (!target_of(link_, measure)) return 0;
  const std::vector<double>& arrivals = schedule_.timetable.arrival_high[slot];
  double calls = 0;
  for (std::size_t j = 0; j < arrivals.size() && arrivals[measure.call_class] > 0; ++j) {
    if (are_refused_alike(link_, schedule_.plan.rule, j, measure.call_class))
      calls += arrivals[j] * schedule_.timetable.length_of(slot) * PeriodRuns::replications;
  }
  const double scale =
      measure.kind == Measure::Kind::mean_wait ? std::ranges::min(schedule_.rates[0].holding) : 1;
  return calls * target_of(link_, measure)->harm_allowed() * scale;
}

bool SlotGauge::is_thin(std::size_t slot, Measure measure) const {
  return misses_per_period(slot, measure) * longer * periods_ < fewest_misses;
}

bool SlotGauge::is_thin(std::size_t slot) const {
  return std::ranges::any_of(measures_, [&](Measure measure) {
    return misses_per_period(slot, measure) > 0 && is_thin(slot, measure);
  });
}

std::vector<SlotGauge::Harm> SlotGauge::harms(std::span<const Reading> seen,
                                              std::size_t slot) const {
  std::vector<Harm> found;
  for (const Reading& reading : seen) {
    for (std::size_t m = 0; m < measures_.size(); ++m) {
      const std::optional<Target> target = target_of(link_, measures_[m]);
      const std::optional<Estimate>& harm = reading.slots[slot][m];
      if (target && harm && harm->high > 0)
        found.push_back({*target, *harm, is_thin(slot, measures_[m])});
    }
  }
  return found;
}

bool SlotGauge::grows_in(std::span<const Reading> seen, std::size_t slot) {
  return std::ranges::any_of(seen, [&](const Reading& reading) {
    return !std::ranges::all_of(reading.slots[slot], &std::optional<Estimate>::has_value);
  });
}

}  // namespace holdfast
