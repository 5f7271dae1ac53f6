#include "sim/planning/judges/trials.hpp"

#include <fmt/format.h>
#include <algorithm>
#include <deque>
#include <numeric>

namespace holdfast {
namespace {

/// An error in the rates that is well under any margin that a plan is given.
constexpr double rate_resolution = 1e-3;
/// `run` numbers its draws from 0, and so stays an independent check of a plan.
constexpr std::uint64_t first_draw = std::uint64_t{1} << 32U;

int fewest_replications(EngineKind engine, bool is_rough) {
  return engine == EngineKind::vector ? 32 : is_rough ? 8 : 16;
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

Scenario Trials::scenario_for(const Candidate& candidate) const {
  Scenario built = scenario_;
  built.link.capacity = candidate.capacity;
  return built;
}

Control Trials::control_for(const Link& built, const Candidate& candidate) const {
  return given_ ? *given_ : AdmissionPolicy::from_rule(built, candidate.rule);
}

EngineKind Trials::engine_for(const Candidate& candidate, const LinkRates& at) const {
  const Link built = link().with_capacity(candidate.capacity);
  return suits_vectors(scenario_, built, control_for(built, candidate).policy, at)
             ? EngineKind::vector
             : EngineKind::event;
}

Setup Trials::setup_for(const Scenario& built, const Candidate& candidate, const LinkRates& at,
                        bool is_rough) const {
  const EngineKind engine = engine_for(candidate, at);
  Setup setup{.traffic = {},
              .measure = Measure::throughput(),
              .replications = fewest_replications(engine, is_rough),
              .engine = engine,
              .resolution = engine == EngineKind::vector ? rate_resolution / 10 : 1e-9,
              .is_rough = is_rough};
  setup.add_policy(control_for(built.link, candidate), at);
  return setup;
}

double Trials::least_cost(const Candidate& candidate, const LinkRates& at, bool is_rough) const {
  const Scenario built = scenario_for(candidate);
  const Setup setup = setup_for(built, candidate, at, is_rough);
  return plan_for(built, setup).shortest * 2 * std::reduce(at.arrival.begin(), at.arrival.end()) *
         setup.replications * cost_of_step(setup.engine);
}

Reading Trials::reading_of(const Experiment& experiment, double miss) const {
  Reading reading{.harm = {},
                  .cost = experiment.effort(0) * cost_of_step(experiment.engine()),
                  .settled = experiment.length().settled() && !experiment.overflowed()};
  for (const Measure measure : measures_) {
    const std::optional<Estimate> found = experiment.estimate(0, measure, miss);
    const bool may_grow = given_ && !link().classes[measure.call_class].has_target();
    reading.harm.push_back(experiment.is_fixed_by_the_model(0, measure) || (!found && may_grow)
                               ? Estimate{}
                           : found ? std::optional(as_harm(measure, *found))
                                   : std::nullopt);
  }
  return reading;
}

std::vector<Reading> Trials::run(const Candidate& candidate, std::span<const Order> orders,
                                 const Manner& manner, std::string_view doing) {
  std::deque<Scenario> scenarios;
  std::deque<Experiment> experiments;
  for (const Order& order : orders) {
    Scenario& built = scenarios.emplace_back(scenario_for(candidate));
    Setup setup = setup_for(built, candidate, order.at, manner.is_rough);
    built.simulation.max_events = order.most_cost / cost_of_step(setup.engine);
    // More replications give sounder intervals and work for more cores, but each needs a warm-up.
    const double room = order.most_cost / least_cost(candidate, order.at, manner.is_rough);
    for (double times = 2; times <= 4 && times * (manner.is_rough ? 10 : 4) <= room; times *= 2)
      setup.replications *= 2;
    setup.replications = replications_that_settle(built, setup);
    Control control = control_for(built.link, candidate);
    control.watches_refusals = true;
    setup.engines = {engine_of(setup.engine, built, built.link, control, rate_resolution)};
    setup.draw = first_draw + manner.draw;
    setup.doubt = [&](const Experiment& experiment) {
      return order.doubt(reading_of(experiment, manner.miss));
    };
    experiments.emplace_back(built, std::move(setup));
  }
  const std::string progress =
      fmt::format("simulating for {}, {}: capacity {}", view_, doing, candidate.capacity);
  context_.report(progress);
  if (context_.trace)
    context_.trace("the plan", {fmt::format("{}, simulated {}", view_, doing),
                                1.0 * candidate.capacity,
                                {0, most_capacity}});
  run_experiments(experiments, {.checkpoint = [&] {
                    context_.check();
                    context_.report(progress);
                  }});

  std::vector<Reading> readings;
  for (const Experiment& experiment : experiments) {
    spent_ += readings.emplace_back(reading_of(experiment, manner.miss)).cost;
    events_ += experiment.events(0);
  }
  return readings;
}

std::vector<SimulatedPlan::Worst> worst_of(const Trials& trials, std::span<const LinkRates> points,
                                           std::span<const Reading> readings) {
  std::vector<SimulatedPlan::Worst> worst;
  for (std::size_t m = 0; m < trials.measures().size(); ++m) {
    const Reading* found = &worst_reading(readings, m);
    const Measure measure = trials.measures()[m];
    if (found->harm[m])
      worst.push_back({measure, as_harm(measure, *found->harm[m]),
                       points[static_cast<std::size_t>(found - readings.data())]});
  }
  return worst;
}

}  // namespace holdfast
