#include <tbb/global_control.h>
#include <tbb/task_arena.h>

#include <atomic>
#include <random>

#include "controller/link/rate_points.hpp"
#include "controller/link/solve.hpp"
#include "controller/plan/search.hpp"
#include "controller/service/extremes.hpp"
#include "sim/planning/judges/confirmation.hpp"
#include "sim/planning/judges/simulation_judge.hpp"
#include "sim/planning/search/simulated_search.hpp"
#include "sim/study/study.hpp"
#include "tests/support/catch.hpp"
#include "tests/support/service_reference.hpp"

using namespace holdfast;
using namespace holdfast::testing;

namespace {

Scenario to_plan(const Link& link, double events = 1e8) {
  return {.link = link, .policies = {}, .simulation = {.max_events = events}};
}

/// As if nothing were proven.
SearchOutcome by_simulation(const Scenario& scenario, const Context& context = {}) {
  return search_by_simulation(scenario, {.view = "fixed rates", .link = scenario.link}, context);
}

/// The worst exact value over the ranges.
double exact_worst(Link link, const SimulatedPlan& plan, Measure measure) {
  link.capacity = plan.capacity;
  return find_extreme(link, AdmissionPolicy::from_rule(link, plan.rule), measure,
                      about(measure).worse, {.rates = Rates::dependent})
      .value()
      .value.value;
}

Link public_and_urgent() {
  return {
      most_capacity,
      {ranged_class("public", 1, 6, 60, 20, 0.05), ranged_class("urgent", 1, 1, 200, 20, 0.001)}};
}

}  // namespace

TEST_CASE("simulated plans meet their targets on small random links, near the least capacity") {
  std::mt19937_64 random(77);
  int excess = 0;
  for (int round = 0; round < 8; ++round) {
    Link link = random_service_link(random, 8);
    for (CallClass& calls : link.classes)
      calls.max_blocking = std::max(calls.max_blocking.value_or(0.2), 0.01);
    const SimulatedPlan plan = by_simulation(to_plan(link)).plan.value();
    const CapacityPlan exact = least_capacity(link, {.rates = Rates::dependent, .budget = 0.2});
    CAPTURE(round, plan.capacity, exact.rule.capacity);
    excess += std::max(plan.capacity - exact.rule.capacity, 0) / bandwidth_unit(link);
    link.capacity = plan.capacity;
    for (const Measure measure : class_measures(link)) {
      const Estimate value = as_estimate(plan.values.of(measure).value());
      const LinkRates& at = plan.values.of(measure)->at;
      const double truth =
          exact_value(link, AdmissionPolicy::from_rule(link, plan.rule), at, measure);
      if (at.arrival[measure.call_class] > 0)
        CHECK(truth ==
              Approx(value.mean)
                  .margin(std::max(value.high - value.mean, value.mean - value.low) + 1e-12));
      CHECK(value.high <= target_of(link, measure)->value);
      CHECK(exact_worst(link, plan, measure) <= 1.1 * target_of(link, measure)->value);
    }
  }
  CHECK(excess <= 4);
}

TEST_CASE("a simulated plan is not fooled where the peak load misleads") {
  const Link link{
      most_capacity,
      {ranged_class("narrow", 1, 2, 60, 50, 0.05), ranged_class("wide", 10, 2, 60, 50, 0.9)}};
  const SimulatedPlan plan = by_simulation(to_plan(link)).plan.value();
  for (const Measure measure : class_measures(link))
    CHECK(exact_worst(link, plan, measure) <= target_of(link, measure)->value);
  CHECK(plan.capacity <= least_capacity(link, {.rates = Rates::dependent}).rule.capacity + 1);

  // Admit-all with 20 passes at the highest load, and loses 57% of the narrow calls elsewhere.
  const Context context;
  Trials trials(to_plan(link), context, "");
  const Allowances allowances(1e7);
  SimulationJudge judge(trials, allowances);
  const Plan open{20, Rule::admit_all(2)};
  CHECK(judge.strains(open)[0] < 1);
  judge.find_worst_rates(open);
  CHECK(judge.strains(open)[0] * 0.05 == Approx(0.57).margin(0.06));
}

TEST_CASE("a simulated plan for queues agrees with the proven one, on both engines") {
  Link link{most_capacity,
            {ranged_class("first", 1, 2, 60, 15, 1), ranged_class("second", 1, 3, 120, 15, 1)}};
  for (CallClass& calls : link.classes) {
    calls.max_blocking.reset();
    calls.patience_rate = Range{1.0 / 200, 1.0 / 30};
  }
  link.classes[0].priority = 1;
  link.classes[0].max_abandonment = 0.05;
  link.classes[1].max_mean_wait = 15;
  Scenario scenario = to_plan(link, 3e7);
  scenario.simulation.engine = GENERATE(EngineKind::vector, EngineKind::event);
  const SimulatedPlan plan = by_simulation(scenario).plan.value();
  CHECK(plan.engine == scenario.simulation.engine);
  CHECK(exact_worst(link, plan, Measure::abandonment(0)) <= 0.05);
  CHECK(exact_worst(link, plan, Measure::mean_wait(1)) <= 15);
  // No one corner is the worst.
  CHECK(plan.values.of(Measure::abandonment(0))->at.patience[0] == Approx(1.0 / 30));
  CHECK(plan.values.of(Measure::mean_wait(1))->at.patience[1] == Approx(1.0 / 200));
}

TEST_CASE("a simulated plan repeats on any number of threads, and can be cancelled") {
  const tbb::global_control allowed(tbb::global_control::max_allowed_parallelism, 4);
  const Scenario scenario = to_plan(public_and_urgent());
  std::atomic<int> checkpoints = 0, reports = 0;
  const auto on = [&](int threads, const Context& context) {
    return tbb::task_arena(threads).execute(
        [&] { return by_simulation(scenario, context).plan.value(); });
  };
  const SimulatedPlan one = on(
      1, {.progress = [&](std::string_view) { ++reports; }, .checkpoint = [&] { ++checkpoints; }});
  const SimulatedPlan four = on(4, {});
  CHECK(one.capacity == 17);
  CHECK(one.rule == four.rule);
  CHECK(one.events == four.events);
  CHECK(one.values.blocking[1]->value == four.values.blocking[1]->value);
  CHECK(reports > 20);
  for (const int moment : {1, checkpoints / 2, checkpoints - 1}) {
    std::atomic<int> seen = 0;
    CHECK_THROWS_AS(on(4, {.checkpoint =
                               [&] {
                                 if (++seen == moment) throw Cancelled();
                               }}),
                    Cancelled);
  }
}

TEST_CASE("a confirmation passes no candidate that just misses its target") {
  Link link{10, {ranged_class("calls", 1, 5, 1, 0, 0.5)}};
  const double exact = evaluate(link, AdmissionPolicy::admit_all(link)).blocking[0].value;
  const auto passes = [&](double target) {
    link.classes[0].max_blocking = target;
    int held = 0;
    for (std::uint64_t seed = 0; seed < 40; ++seed) {
      Scenario scenario = to_plan(link);
      scenario.simulation.seed = seed;
      const Context context;
      Trials trials(scenario, context, "");
      held += confirm(trials, {10, Rule::admit_all(1)}, std::vector{link.nominal_rates()}, 1,
                      {.most_cost = 1e5})
                          .outcome() == Confirmation::Outcome::held
                  ? 1
                  : 0;
    }
    return held;
  };
  CHECK(passes(0.9999 * exact) == 0);
  CHECK(passes(1.1 * exact) == 40);
}

TEST_CASE("a target that is too rare is said to be so, with a budget that will do") {
  Scenario scenario = to_plan(public_and_urgent(), 1e7);
  scenario.link.classes[1].max_blocking = 2e-5;
  const SearchOutcome outcome = by_simulation(scenario);
  CHECK(!outcome.plan);
  CHECK_THAT(outcome.why_none, says("the target for the blocking of 'urgent' is too rare"));
  scenario.simulation.max_events = std::stod(outcome.why_none.substr(outcome.why_none.rfind(' ')));
  CHECK(by_simulation(scenario).plan.has_value());
}

TEST_CASE("the rule search finds the least point where each class just meets its target") {
  // Class k needs its bar at `needs`, and one more for each three that the other's lies above 20.
  struct Bars final : Judge {
    std::vector<double> strains(const Plan& candidate) override {
      const std::array needs{30, 37};
      std::vector<double> own;
      for (std::size_t k = 0; k < 2; ++k) {
        const int other = candidate.capacity - candidate.rule.reserve[1 - k];
        own.push_back(std::exp(0.3 * (needs.at(k) + (other - 20) / 3.0 - 0.01 -
                                      (candidate.capacity - candidate.rule.reserve[k]))));
      }
      return own;
    }
    bool is_spent() const override { return false; }
  } judge;
  Search search(public_and_urgent(), judge, {1, 1000}, Search::Levers::reservations);
  const Plan found = search.least_from({GENERATE(1, 45, 900), Rule::admit_all(2)}, 1).value();
  CHECK(found.capacity == 43);
  CHECK(found.rule.reserve == std::vector{5, 0});
}

TEST_CASE("rates around a point stay within the ranges and the cap") {
  std::mt19937_64 random(5);
  for (int round = 0; round < 100; ++round) {
    const Link link = random_service_link(random, 10);
    for (const LinkRates& centre : telling_rates(link, 6)) {
      for (const LinkRates& rates : rates_around(link, centre, round % 2 == 0 ? 1 : 0.25)) {
        CHECK(link.load(rates) <= link.max_load.value_or(1e300) * (1 + 1e-12));
        for (std::size_t k = 0; k < link.classes.size(); ++k) {
          CHECK(link.classes[k].arrival_rate.contains(rates.arrival[k]));
          CHECK(link.classes[k].holding_rate.contains(rates.holding[k]));
        }
      }
    }
  }
}

TEST_CASE("with a target, rare blocking is measured by the time in which it would strike") {
  const Link link{36,
                  {ranged_class("office", 1, 24, 180, 0, 0.05),
                   ranged_class("emergency", 1, 0.3, 300, 0, 0.01)}};
  const AdmissionPolicy policy = AdmissionPolicy::from_rule(link, {{1, 0}, {{}, {}}});
  const Evaluation exact = evaluate(link, policy);
  Scenario scenario{.link = link,
                    .policies = {{"rule", PolicyKind::rule, Rates::independent, policy}},
                    .regimes = {{"usual", Regime::Kind::fixed, Regime::At::nominal}},
                    .simulation = {.horizon = 4e5, .replications = 64, .warmup = 5000}};
  scenario.simulation.engine = GENERATE(EngineKind::vector, EngineKind::event);
  const RegimeResult watched = run(scenario).policies[0].regimes[0];
  for (CallClass& calls : scenario.link.classes) calls.max_blocking.reset();
  const RegimeResult counted = run(scenario).policies[0].regimes[0];
  for (std::size_t k = 0; k < 2; ++k)
    CHECK(std::abs(watched.blocking[k].mean - exact.blocking[k].value) <
          2 * watched.blocking[k].half_width());
  CHECK(watched.blocking[1].half_width() < counted.blocking[1].half_width() / 4);
  if (scenario.simulation.engine == EngineKind::vector)
    CHECK(watched.blocking[0].half_width() < counted.blocking[0].half_width() / 4);
}

TEST_CASE("a mean wait allows for the long calls that a run under a heavy tail has not seen") {
  Link link{1, {ranged_class("jobs", 1, 0.3, 0.3, 0, 1)}};
  link.classes[0].max_blocking.reset();
  link.classes[0].patience_rate = Range{};
  link.classes[0].max_mean_wait = 0.5;
  Scenario scenario = to_plan(link, 2e7);
  scenario.laws = {{GENERATE(HoldingLaw::Kind::pareto, HoldingLaw::Kind::lognormal), 3}};
  scenario.simulation.seed = GENERATE(2U, 3U, 4U);
  const double pollaczek_khinchine = 0.09 * 10 / (2 * 0.7);
  CHECK(by_simulation(scenario).plan.value().capacity == 2);

  scenario.policies = {{"open", PolicyKind::admit_all}};
  scenario.regimes = {{"usual", Regime::Kind::fixed, Regime::At::nominal}};
  scenario.simulation.horizon = 1e4;
  CHECK(run(scenario)
            .policies[0]
            .regimes[0]
            .estimate(Measure::mean_wait(0))
            ->contains(pollaczek_khinchine));
}
