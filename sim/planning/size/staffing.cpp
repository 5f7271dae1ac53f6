#include "sim/planning/size/staffing.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>

#include "controller/link/state_space.hpp"
#include "controller/numeric/gallop.hpp"
#include "sim/calls/log_error.hpp"
#include "sim/planning/judges/confirmation.hpp"
#include "sim/planning/search/poisson_capacity.hpp"
#include "sim/planning/size/drawn_periods.hpp"

namespace holdfast {
namespace {

constexpr int rounds_of_allocation = 4, most_confirming = 8;
/// A slot's margin is in standard deviations of its load, and is searched in steps of this.
constexpr double margin_step = 0.05;
constexpr std::int64_t usual_margin = 24, most_margin = 4000;
/// The other choices: as shares of the margin or of the harm that was chosen.
constexpr std::array other_margins{-1.0, -0.5, 0.0, 0.5, 1.5, 2.0};
constexpr std::array other_strains{2.5, 1.8, 1.35, 0.7, 0.45, 0.25};

[[noreturn]] void fail_to_staff() {
  throw LogError(LogError::Cause::no_capacity, "no schedule meets the targets on this log");
}

std::vector<SlotDemand> demands_of(const Link& link, const Forecast& forecast) {
  const Timetable& timetable = forecast.timetable;
  const std::vector<std::vector<double>> loads =
      lagging_loads(timetable, timetable.arrival, forecast.holding);
  std::vector<SlotDemand> slots;
  for (std::size_t slot = 0; slot < timetable.start.size(); ++slot) {
    SlotDemand& own = slots.emplace_back(
        SlotDemand{timetable.length_of(slot), timetable.arrival[slot], loads[slot],
                   forecast.holding[slot], forecast.variance(slot)});
    own.least = std::ranges::max(own.calls) > 0 ? link.widest() : 0;
    for (double& calls : own.calls) calls *= own.length;
  }
  return slots;
}

Allocation allocation_for(const Link& link, const Forecast& forecast) {
  return {link, demands_of(link, forecast), spans_of(forecast.timetable, link.over),
          bandwidth_unit(link)};
}

/// Erlang C or B, as they are used: each slot's mean rate, one holding time, and no hang-ups.
std::vector<int> erlang_capacities(Link link, const Fit& fit, const Forecast& forecast) {
  link = link.at(link.nominal_rates());
  for (CallClass& calls : link.classes) {
    if (!calls.waits() || calls.max_abandonment) continue;
    calls.patience_rate = Range::exactly(0);
    calls.nominal_patience_rate = 0;
  }
  std::vector<int> capacities;
  for (std::size_t slot = 0; slot < forecast.plain_rates.size(); ++slot) {
    std::vector<double> loads = forecast.plain_rates[slot];
    for (std::size_t k = 0; k < loads.size(); ++k) loads[k] *= fit.classes[k].mean_holding;
    capacities.push_back(std::ranges::max(forecast.timetable.arrival[slot]) == 0 ? 0
                         : std::ranges::max(loads) == 0                          ? link.widest()
                                                        : poisson_capacity(link, loads));
  }
  return capacities;
}

class Staffer {
 public:
  Staffer(const Scenario& scenario, const Fitted& fitted, double coverage,
          const OfferedCalls& calls, const Context& context)
      : scenario_(scenario),
        link_(scenario.link),
        forecast_(fitted.fit.forecast.value()),
        coverage_(coverage),
        recent_(calls),
        context_(context),
        spans_(spans_of(forecast_.timetable, link_.over)),
        demands_(demands_of(link_, forecast_)),
        added_(demands_.size()) {
    recent_.is_played_once = true;
    const Fit& fit = fitted.fit;
    if (fit.trend.direction != Trend::Direction::none)
      recent_.counted_from =
          fit.last - (fit.trend.ratio < 1 ? 2 : 1) * recent_length(fit.last - fit.first);
    // The log cannot ask more of a schedule for less traffic.
    heeds_log_ = fitted.growth >= 0;
    periods.emplace(scenario, forecast_, 0);
  }

  std::vector<int> by_slot(Staffing& found);
  std::vector<int> by_span(Staffing& found);
  bool holds_on_log(const std::vector<int>& capacities) const {
    return try_schedule(link_, forecast_.timetable, capacities, recent_)
        .replay.meets_targets(link_);
  }

  std::optional<DrawnPeriods> periods;  ///< last played with the capacities that were returned
  double miss = 0;                      ///< of the intervals that confirmed them

 private:
  void play(const std::vector<int>& capacities) {
    context_.check();
    context_.report("simulating the schedule");
    periods->play(capacities);
  }
  void play_afresh(const std::vector<int>& capacities, int attempt) {
    periods.emplace(scenario_, forecast_, static_cast<std::uint64_t>(attempt));
    miss = 2 * (1 - plan_confidence) / (attempt * (attempt + 1));
    play(capacities);
  }
  std::vector<int> held_to_log(std::vector<int> capacities, Staffing& found) const;
  std::vector<int> with_margin(double deviations) const;
  Allocation::Finding examine(bool is_confirming) const;

  const Scenario& scenario_;
  const Link& link_;
  const Forecast& forecast_;
  double coverage_;
  OfferedCalls recent_;
  bool heeds_log_ = true;
  const Context& context_;
  std::vector<Span> spans_;
  std::vector<SlotDemand> demands_;
  std::vector<int> added_;  // per slot, where the steady formula proved too little
};

std::vector<int> Staffer::with_margin(double deviations) const {
  std::vector<int> capacities = added_;
  for (std::size_t slot = 0; slot < demands_.size(); ++slot) {
    const SlotDemand& own = demands_[slot];
    if (own.least == 0) continue;
    LinkRates rates = link_.nominal_rates();
    double work = 0, squares = 0, holding = 0;
    for (std::size_t k = 0; k < own.calls.size(); ++k) {
      const double each = link_.classes[k].size * own.holding[k],
                   cv = scenario_.laws.empty() ? 1 : scenario_.laws[k].cv;
      rates.holding[k] = 1 / own.holding[k];
      work += own.calls[k] * each;
      squares += own.calls[k] * each * each * (1 + cv * cv);
      holding = std::max(holding, own.holding[k]);
    }
    // A slot's own luck counts too, but for what the steady formula already allows for.
    const double luck = squares / (work * work) * own.length / (own.length + 4 * holding);
    const double factor = std::max(1 + deviations * std::sqrt(own.variance + luck), 0.1);
    std::vector<double> loads = own.loads;
    for (double& load : loads) load *= factor;
    capacities[slot] += std::max(poisson_capacity(link_.at(rates), loads), own.least);
  }
  return capacities;
}

/// Bursts make a log's calls need more than simulated ones. The next may come at any hour, so every
/// open slot gets the same number of calls more, in the choices too.
std::vector<int> Staffer::held_to_log(std::vector<int> capacities, Staffing& found) const {
  const int step = link_.widest();
  const auto raised = [&](std::vector<int> own, std::int64_t calls) {
    for (int& capacity : own) capacity += capacity > 0 ? step * static_cast<int>(calls) : 0;
    return own;
  };
  const auto calls = least_that_holds(
      0, (most_capacity / 2 - std::ranges::max(capacities)) / step, 0,
      [&](std::int64_t more) { return !heeds_log_ || holds_on_log(raised(capacities, more)); });
  if (!calls) fail_to_staff();
  found.was_raised = *calls > 0;
  for (std::vector<int>& choice : found.choices) choice = raised(choice, *calls);
  return raised(std::move(capacities), *calls);
}

std::vector<int> Staffer::by_slot(Staffing& found) {
  const auto at = [&](std::int64_t steps) {
    return with_margin(margin_step * static_cast<double>(steps));
  };
  // The slots that miss even in the long run, such as one whose queue outlasts closing time.
  const auto raise_weak_slots = [&] {
    bool any = false;
    for (std::size_t slot = 0; slot < demands_.size(); ++slot) {
      const Values values = periods->values({slot}, 0.5);
      if (std::ranges::none_of(targets_of(link_), [&](const Target& target) {
            const std::optional<Measured>& value = values.of(target.measure);
            return value && target.met_by(*value) == Meets::no;
          }))
        continue;
      const double load = std::reduce(demands_[slot].loads.begin(), demands_[slot].loads.end());
      const int calls =
          1 + static_cast<int>(std::sqrt(load) / 4) + added_[slot] / link_.widest() / 2;
      added_[slot] += calls * link_.widest();
      any = true;
    }
    return any;
  };
  const auto steps = least_that_holds(
      -usual_margin, most_margin, usual_margin,
      [&](std::int64_t tried) {
        play(at(tried));
        return periods->share_met(spans_) >= coverage_;
      },
      4);
  if (!steps) fail_to_staff();
  for (int round = 0; round < most_confirming; ++round) {
    play(at(*steps));
    if (!raise_weak_slots()) break;
  }
  const double chosen = margin_step * static_cast<double>(*steps);
  for (const double share : other_margins)
    found.choices.push_back(with_margin(chosen + (share - 1) * std::max(chosen, 1.0)));
  std::vector<int> capacities = held_to_log(at(*steps), found);
  play_afresh(capacities, 1);
  return capacities;
}

/// A search asks that enough periods meet each target. A confirmation asks it of the long run.
Allocation::Finding Staffer::examine(bool is_confirming) const {
  Allocation::Finding found{periods->slots(0.5)};
  const std::vector<Target> targets = targets_of(link_);
  const double share = 1 - (1 - coverage_) / static_cast<double>(targets.size());
  for (const Span& span : spans_) {
    auto& strains = found.strains.emplace_back();
    const Values values = periods->values(span, is_confirming ? miss : 0.05);
    for (const Target& target : targets) {
      std::optional<double>& strain = strains.emplace_back();
      const std::optional<Measured>& value = values.of(target.measure);
      if (!value) continue;
      const double mean = target.strain(value->value),
                   wary = std::max(target.strain(value->low), target.strain(value->high));
      // No capacity would bring so wide an interval under the target.
      strain = wary - mean > 1 ? mean : wary;
      if (!is_confirming) strain = std::max(strain, periods->strain(span, target, share));
    }
  }
  return found;
}

std::vector<int> Staffer::by_span(Staffing& found) {
  Allocation allocation = allocation_for(link_, forecast_);
  const auto search = [&](const std::vector<int>& tried) {
    play(tried);
    return examine(false);
  };
  auto capacities =
      allocation.raised(allocation.settled(search, rounds_of_allocation, true), search);
  if (!capacities) fail_to_staff();
  for (const double strain : other_strains) found.choices.push_back(allocation.cheapest(strain));
  int attempt = 0;
  capacities =
      allocation.raised(held_to_log(*capacities, found), [&](const std::vector<int>& tried) {
        play_afresh(tried, ++attempt);
        return examine(true);
      });
  if (!capacities) fail_to_staff();
  return *capacities;
}

Plan plan_on(const DrawnPeriods& periods, const Schedule& schedule,
             const std::vector<int>& capacities, double miss) {
  Plan plan = schedule.with(capacities);
  plan.evidence = Evidence::simulation;
  plan.slots = periods.slots(miss);
  plan.values = periods.values(spans_of(schedule.timetable, Over::period)[0], miss);
  return plan;
}

}  // namespace

Staffing staffing_for(const Scenario& scenario, const Fitted& fitted, double coverage,
                      const OfferedCalls& calls, const Context& context) {
  const Link& link = scenario.link;
  const Forecast& forecast = fitted.fit.forecast.value();
  Staffing found{{link,
                  {0, Rule::admit_all(link.classes.size())},
                  forecast.timetable,
                  {link.nominal_rates()}}};
  Schedule& schedule = found.schedule;
  schedule.timetable.arrival_high = forecast.timetable.arrival;
  schedule.loads = lagging_loads(forecast.timetable, forecast.timetable.arrival, forecast.holding);
  Staffer staffer(scenario, fitted, coverage, calls, context);
  const std::vector<int> capacities =
      link.over == Over::slot ? staffer.by_slot(found) : staffer.by_span(found);
  DrawnPeriods& periods = staffer.periods.value();
  schedule.plan = plan_on(periods, schedule, capacities, staffer.miss);
  schedule.plan.confidence = plan_confidence;
  schedule.periods = static_cast<double>(periods.count());
  const std::vector<Span> spans = spans_of(schedule.timetable, link.over);
  found.share_met = periods.share_met(spans);
  for (const Span& span : spans) {
    const Values values = periods.values(span, staffer.miss);
    if (link.over == Over::day)
      schedule.days.push_back({schedule.timetable.start[span[0]], 0, values});
    if (std::ranges::any_of(targets_of(link), [&](const Target& target) {
          const std::optional<Measured>& value = values.of(target.measure);
          return !value || target.met_by(*value) != Meets::yes;
        }))
      std::ranges::copy_if(span, std::back_inserter(schedule.unconfirmed),
                           [&](std::size_t slot) { return schedule.is_open(slot); });
  }
  const auto constant =
      static_cast<int>(0.8 * schedule.unit_hours(schedule.plan) / schedule.open_hours());
  found.is_dearer_than_constant = constant >= link.widest() && fitted.growth <= 0 &&
                                  staffer.holds_on_log(schedule.constant(constant));
  const std::vector<int> erlang = erlang_capacities(link, fitted.fit, forecast);
  periods.play(erlang);
  schedule.textbook = plan_on(periods, schedule, erlang, 0.05);
  schedule.timetable.capacity = capacities;
  schedule.link.capacity = schedule.plan.capacity;
  const auto [first, last] = std::ranges::unique(found.choices);
  found.choices.erase(first, last);
  std::erase(found.choices, capacities);
  return found;
}

ScheduleTrial hindsight_for(const Staffing& staffing, const Forecast& forecast,
                            const ScheduleTrial& known, OfferedCalls calls) {
  const Link& link = staffing.schedule.link;
  const Timetable& timetable = forecast.timetable;
  if (link.over == Over::slot) return in_hindsight(link, timetable, known, calls);
  calls.is_played_once = true;
  std::vector<double> times(timetable.start.size());  // that each slot came
  calls.slots = &timetable;
  for (Microseconds time = calls.counted_from; time <= calls.log.calls.back().start;) {
    const auto [slot, end] = calls.slot_at(time);
    ++times[slot];
    time = end;
  }
  Forecast exact = forecast;
  std::ranges::fill(exact.doubts, 0);
  if (std::ranges::max(times) <= 1) exact.variation = {0, 0, 1};
  for (std::size_t slot = 0; slot < times.size(); ++slot) {
    for (std::size_t k = 0; k < link.classes.size() && times[slot] > 0; ++k)
      exact.timetable.arrival[slot][k] =
          (known.replay.slots[slot].fates()[k].offered + (known.capacities[slot] > 0 ? 0.01 : 0)) /
          times[slot] / timetable.length_of(slot);
  }
  const std::vector<Span> spans = spans_of(timetable, link.over);
  std::optional<ScheduleTrial> best;
  const auto judge = [&](const ScheduleTrial& trial) {
    Allocation::Finding found = trial.finding(link, spans);
    if (found.passes() && (!best || trial.unit_hours < best->unit_hours)) best = trial;
    return found;
  };
  const auto examine = [&](const std::vector<int>& tried) {
    return judge(try_schedule(link, timetable, tried, calls));
  };
  Allocation allocation = allocation_for(link, exact);
  const bool is_found =
      allocation.raised(allocation.settled(examine, rounds_of_allocation, true), examine)
          .has_value();
  judge(known);
  if (is_found) return best.value();
  const ScheduleTrial by_slot = in_hindsight(link, timetable, known, calls);
  judge(by_slot);
  return best.value_or(by_slot);
}

}  // namespace holdfast
