#include "sim/study/planning/slot_trials.hpp"

#include <fmt/format.h>

#include <cmath>

#include "sim/study/experiment/estimates.hpp"
#include "sim/study/experiment/setup.hpp"

namespace holdfast {
namespace {

/// `run` and plans number their draws from lower down, and so stay independent checks.
constexpr std::uint64_t first_slot_draw = std::uint64_t{1} << 40U;
/// In the longest holding times. Half the replications start full, and half empty.
constexpr double warm_up_calls = 6;
constexpr double cheap_warm_up = 0.1;  ///< of a period
constexpr double most_splits = 16;
/// Of one turn of all replications, between looks at whether the work is still wanted.
constexpr double cost_of_turn = 2e7;

Timetable at_high_rates(const Schedule& schedule, const std::vector<int>& capacities) {
  const Timetable& given = schedule.timetable;
  return {given.start, given.arrival_high, given.period, capacities};
}

void keep_the_worse(const Link& link, const std::vector<SlotResult>& more,
                    std::vector<SlotResult>& slots) {
  const std::vector<Measure> measures = class_measures(link);
  if (slots.empty()) slots = more;
  for (std::size_t slot = 0; slot < slots.size(); ++slot) {
    for (std::size_t m = 0; m < measures.size(); ++m) {
      std::optional<Estimate>& kept = slots[slot].values[m];
      const std::optional<Estimate>& other = more[slot].values[m];
      if (kept && other && as_harm(measures[m], *other).high > as_harm(measures[m], *kept).high)
        kept = other;
    }
  }
}

}  // namespace

SlotTrials::SlotTrials(const Scenario& scenario, const Schedule& schedule, const Context& context)
    : scenario_(scenario), schedule_(schedule), context_(context) {
  const Link& link = schedule.link;
  const Timetable& timetable = schedule.timetable;
  engine_ = suits_vectors(scenario, link, AdmissionPolicy::from_rule(link, schedule.rule),
                          at_high_rates(schedule, std::vector(timetable.start.size(), 1)))
                ? EngineKind::vector
                : EngineKind::event;
  double steps = 20 * static_cast<double>(timetable.start.size());
  for (std::size_t k = 0; k < link.classes.size(); ++k) {
    const CallClass& calls = link.classes[k];
    const double cv = scenario.laws.empty() ? 1 : std::max(scenario.laws[k].cv, 1.0);
    warm_up_ = std::max(warm_up_, warm_up_calls * (1 + cv * cv) / calls.holding_rate.low);
    // A queue that nobody leaves may carry a backlog through a whole period.
    if (calls.waits())
      warm_up_ =
          std::max(warm_up_, std::min(2 * warm_up_calls / calls.patience().low, timetable.period));
    for (std::size_t slot = 0; slot < timetable.start.size(); ++slot)
      steps += 2 * timetable.arrival_high[slot][k] * timetable.length_of(slot);
  }
  // The vector engine's lanes stop one by one at the end of each slot.
  const double stops =
      engine_ == EngineKind::vector ? 60 * static_cast<double>(timetable.start.size()) : 0;
  cost_of_period_ = (steps * cost_of_step(link, engine_) + stops) *
                    static_cast<double>(replications * schedule.rates.size());
}

SlotTrials::Seen SlotTrials::run(const std::vector<int>& capacities, double periods, double miss,
                                 std::string_view doing) {
  const Traffic traffic = at_high_rates(schedule_, capacities);
  Seen seen{{}, std::vector<bool>(schedule_.link.classes.size())};
  // Many short runs give narrower intervals than a few long ones, if their warm-ups are cheap.
  const double each =
      warm_up_periods() < cheap_warm_up ? std::ceil(periods / most_splits) : periods;
  const double splits = std::ceil(periods / each);
  const std::size_t runs = replications * static_cast<std::size_t>(splits);
  const auto turns = static_cast<int>(
      std::clamp(splits * (each + warm_up_periods()) * cost_of_period_ / cost_of_turn, 1.0, 1e6));
  ++runs_;
  for (const LinkRates& rates : schedule_.rates) {
    const Link link = schedule_.link.at(rates).with_capacity(schedule_.capacity_around(capacities));
    const Control control(AdmissionPolicy::from_rule(link, schedule_.rule));
    const std::unique_ptr<Engine> engine = engine_of(engine_, scenario_, link, control, 1e-3);
    std::vector<std::unique_ptr<Batch>> batches;
    for (std::size_t first = 0; first < runs; first += engine->batch_size())
      batches.push_back(
          engine->start(traffic, {scenario_.simulation.seed, first_slot_draw + runs_, first}));
    std::vector<Tally> tallies;
    for (const double seconds : {warm_up_, each * schedule_.timetable.period}) {
      tallies.assign(runs, Tally(link, engine_ == EngineKind::event, capacities.size()));
      in_turns(std::vector(batches.size(), turns), [&](std::size_t batch) {
        context_.check();
        context_.report(fmt::format("simulating the schedule: {}", doing));
        batches[batch]->advance(
            seconds / turns,
            std::span(tallies).subspan(batch * engine->batch_size(), engine->batch_size()));
      });
    }
    keep_the_worse(link,
                   slot_results(tallies, link, std::get<Timetable>(traffic), miss, scenario_.laws),
                   seen.slots);
    for (std::size_t k = 0; k < link.classes.size() && link.has_queues(); ++k)
      seen.grew[k] = seen.grew[k] || has_grown(tallies, k);
  }
  return seen;
}

}  // namespace holdfast
