#include "sim/planning/judges/trials.hpp"
#include "sim/study/experiment/recovery.hpp"

#include <fmt/format.h>
#include <algorithm>
#include <array>
#include <deque>

namespace holdfast {
namespace {

/// An error in the rates that is well under any margin that a plan is given.
constexpr double rate_resolution = 1e-3;
/// `run` numbers its draws from 0, and so stays an independent check of a plan.
constexpr std::uint64_t first_draw = std::uint64_t{1} << 32U,
                        first_slot_draw = std::uint64_t{1} << 40U;

int fewest_replications(Kernel kernel, bool is_rough) {
  return kernel == Kernel::counts ? 32 : is_rough && kernel == Kernel::events ? 8 : 16;
}

}  // namespace

Trials::Trials(Scenario scenario, const Context& context, std::string view,
               std::optional<Control> given)
    : scenario_(std::move(scenario)),
      context_(context),
      view_(std::move(view)),
      given_(std::move(given)),
      measures_(class_measures(scenario_.link)) {
  scenario_.policies.clear();
  scenario_.regimes.clear();
  scenario_.simulation = {
      .seed = scenario_.simulation.seed, .precision = 1, .engine = scenario_.simulation.engine};
}

Trials::Trials(const Scenario& scenario, const Context& context, const Rule& rule,
               const Timetable& timetable)
    : Trials(scenario, context, "the schedule") {
  period_runs_.emplace(scenario, rule, timetable);
}

Scenario Trials::scenario_for(const Plan& candidate) const {
  Scenario built = scenario_;
  built.link.capacity = candidate.capacity;
  return built;
}

Control Trials::control_for(const Plan& candidate) const {
  return given_ ? *given_ : candidate.policy(link());
}

Kernel Trials::kernel_for(const Plan& candidate, const LinkRates& at) const {
  return holdfast::kernel_for(scenario_, link().with_capacity(candidate.capacity),
                              std::array{Subject{control_for(candidate), at}}, rate_resolution);
}

double Trials::cost_of_step(const Plan& candidate, const LinkRates& at) const {
  return holdfast::cost_of_step(link().with_capacity(candidate.capacity),
                                kernel_for(candidate, at));
}

double Trials::cost_of_event(const Plan& candidate, const LinkRates& at) const {
  return holdfast::cost_of_step(
      link().with_capacity(candidate.capacity),
      is_timed(kernel_for(candidate, at)) ? Kernel::events : Kernel::counts);
}

double Trials::cost_of_second(const Plan& candidate, const LinkRates& at) const {
  return steps_per_second(scenario_for(candidate), at, kernel_for(candidate, at)) *
         cost_of_step(candidate, at);
}

Setup Trials::setup_for(const Plan& candidate, const LinkRates& at, bool is_rough) const {
  const Kernel kernel = kernel_for(candidate, at);
  Setup setup{.traffic = {},
              .measure = Measure::throughput(),
              .replications = fewest_replications(kernel, is_rough),
              .kernel = kernel,
              .resolution = kernel == Kernel::events ? 1e-9 : rate_resolution / 10,
              .is_rough = is_rough};
  setup.add_policy(control_for(candidate), at);
  return setup;
}

double Trials::least_cost(const Plan& candidate, const LinkRates& at, bool is_rough) const {
  return holdfast::least_cost(scenario_for(candidate), setup_for(candidate, at, is_rough));
}

Setup Trials::setup_for(Scenario& built, const Plan& candidate, const Order& order,
                        const Manner& manner) const {
  Setup setup = setup_for(candidate, order.at, manner.is_rough);
  built.simulation.max_events = order.most_cost / cost_of_step(candidate, order.at);
  // More replications give sounder intervals and work for more cores, but each needs a warm-up.
  const double room = order.most_cost / least_cost(candidate, order.at, manner.is_rough);
  for (double times = 2; times <= 4 && times * (manner.is_rough ? 10 : 4) <= room; times *= 2)
    setup.replications *= 2;
  setup.replications = replications_that_settle(built, setup);
  Control control = control_for(candidate);
  control.watches_refusals = true;
  setup.engines = {engine_of(setup.kernel, built, built.link, control, rate_resolution)};
  setup.draw = first_draw + manner.draw;
  setup.doubt = [this, &order, &manner](const Experiment& experiment) {
    return order.doubt(reading_of(experiment, manner.miss));
  };
  return setup;
}

bool Trials::has_calls(std::size_t slot, std::size_t k) const {
  return !period_runs_ || period_runs_->timetable().arrival[slot][k] > 0;
}

Reading Trials::reading_of(const Experiment& experiment, double miss,
                           std::span<const SlotPart> parts) const {
  Reading reading{
      .cost = experiment.effort(0) * holdfast::cost_of_step(experiment.link(), experiment.kernel()),
      .settled = experiment.length().settled() && !experiment.overflowed()};
  for (std::size_t k = 0; k < link().classes.size(); ++k)
    reading.grew.push_back(experiment.grows(0, k));
  const std::vector<Slot> slots =
      period_runs_
          ? whole_slots(link(), period_runs_->timetable().start.size(),
                        experiment.slots(0, is_cut(parts) ? miss / most_slot_parts : miss), parts)
          : std::vector{Slot{.values = experiment.values(0, miss)}};
  for (std::size_t slot = 0; slot < slots.size(); ++slot) {
    Reading::Harms& harms = reading.slots.emplace_back();
    for (const Measure measure : measures_) {
      const std::optional<Measured>& found = slots[slot].values.of(measure);
      const bool may_grow =
          (given_ || period_runs_) && !link().classes[measure.call_class].has_target();
      const bool is_harmless = !has_calls(slot, measure.call_class) ||
                               experiment.is_fixed_by_the_model(0, measure) || (!found && may_grow);
      harms.push_back(is_harmless ? Estimate{}
                      : found     ? std::optional(as_harm(measure, as_estimate(*found)))
                                  : std::nullopt);
    }
  }
  if (period_runs_ && link().over != Over::slot)
    reading.spans = experiment.pooled(0,
                                      pools_for(period_runs_->timetable(), link().over,
                                                std::get<Timetable>(experiment.traffic(0)), parts),
                                      miss);
  if (period_runs_)
    reading.periods = std::round(experiment.length().horizon() /
                                 std::get<Timetable>(experiment.traffic(0)).period) *
                      static_cast<double>(experiment.replications());
  return reading;
}

void Trials::try_storm(const Scenario& built, const Plan& candidate, const Order& order,
                       std::uint64_t draw, Reading& reading) const {
  constexpr Range events_for_a_storm{5e5, 4e6};
  const Link& link = built.link;
  reading.has_storm = least_load_in_a_storm(link, order.at) >= link.capacity;
  if (!reading.has_storm) {
    const auto [recovery, events] = try_recovery(
        built, {control_for(candidate), order.at}, 1 + draw,
        std::clamp(order.most_cost / 2, events_for_a_storm.low, events_for_a_storm.high), context_);
    reading.cost += events;
    // Without a trial, only a link that could carry the whole storm is known to be safe.
    reading.has_storm =
        recovery ? !recovery->recovers : load_in_a_storm(link, order.at) >= link.capacity;
  }
  if (reading.has_storm) std::ranges::fill(reading.slots[0], std::nullopt);
}

std::vector<Reading> Trials::run(const Plan& candidate, std::span<const Order> orders,
                                 const Manner& manner, std::string_view doing) {
  ++runs_;
  const std::string progress = period_runs_ ? fmt::format("simulating {}: {}", view_, doing)
                                            : fmt::format("simulating for {}, {}: capacity {}",
                                                          view_, doing, candidate.capacity);
  context_.report(progress);
  if (context_.trace)
    context_.trace("the plan", {fmt::format("{}, simulated {}", view_, doing),
                                1.0 * candidate.capacity,
                                {0, most_capacity}});

  std::vector<Reading> readings;
  // Counts by slot take much memory, so a schedule's rates run one after another.
  const std::size_t together = period_runs_ ? 1 : orders.size();
  for (; !orders.empty(); orders = orders.subspan(together)) {
    std::deque<Scenario> scenarios;
    std::deque<Experiment> experiments;
    std::vector<SlotPart> parts;
    for (const Order& order : orders.first(together)) {
      Scenario& built = scenarios.emplace_back(scenario_for(candidate));
      if (!period_runs_) {
        experiments.emplace_back(built, setup_for(built, candidate, order, manner));
        continue;
      }
      built.link = built.link.at(order.at);
      PeriodRuns::Run own =
          period_runs_->run_for(built, candidate, manner.periods, manner.is_rough, manner.asked);
      own.setup.draw = first_slot_draw + runs_;
      experiments.emplace_back(built, std::move(own.setup));
      parts = std::move(own.parts);
    }
    run_experiments(experiments, {.checkpoint = [&] {
                      context_.check();
                      context_.report(progress);
                    }});
    for (std::size_t i = 0; i < together; ++i) {
      Reading& reading = readings.emplace_back(reading_of(experiments[i], manner.miss, parts));
      if (!period_runs_ && may_storm(link()))
        try_storm(scenarios[i], candidate, orders[i], manner.draw, reading);
      spent_ += reading.cost;
      events_ += experiments[i].events(0);
    }
  }
  return readings;
}

Plan Trials::plan_from(Plan candidate, std::span<const LinkRates> points,
                       std::span<const Reading> readings) const {
  const auto worst_in = [&](std::size_t slot) {
    Values values(link());
    for (std::size_t m = 0; m < measures_.size(); ++m) {
      const Measure measure = measures_[m];
      const auto is_endless = [&](const Reading& reading) {
        return measure.kind == Measure::Kind::mean_wait && reading.grew[measure.call_class];
      };
      const Reading& worst = worst_reading(readings, m, slot);
      const std::optional<Estimate>& harm = worst.slots[slot][m];
      if (!harm || !has_calls(slot, measure.call_class) ||
          std::ranges::any_of(readings, is_endless))
        continue;
      Measured& value = values.of(measure).emplace(measured(as_harm(measure, *harm)));
      if (!period_runs_) value.at = points[static_cast<std::size_t>(&worst - readings.data())];
    }
    return values;
  };
  candidate.evidence = Evidence::simulation;
  candidate.tried_at.assign(points.begin(), points.end());
  if (candidate.slots.empty()) candidate.values = worst_in(0);
  for (std::size_t slot = 0; slot < candidate.slots.size(); ++slot)
    candidate.slots[slot].values = worst_in(slot);
  return candidate;
}

}  // namespace holdfast
