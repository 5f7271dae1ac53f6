#include <cmath>

#include "controller/link/service.hpp"
#include "sim/study/study.hpp"
#include "tests/support/catch.hpp"
#include "tests/support/queue_reference.hpp"

using namespace holdfast;
using namespace holdfast::testing;

namespace {

const Regime nominal_regime{"nominal", Regime::Kind::fixed, Regime::At::nominal};

Scenario waiting_study(const Link& link, EngineKind engine, const Regime& regime = nominal_regime,
                       double horizon = 3000) {
  return {.link = link,
          .policies = {{"open", PolicyKind::admit_all}},
          .regimes = {regime},

          .dependent_bounds = false,
          .simulation = {
              .horizon = horizon, .replications = 32, .warmup = horizon / 10, .engine = engine}};
}

RegimeResult only_regime(const Scenario& scenario) { return run(scenario).policies[0].regimes[0]; }

}  // namespace

TEST_CASE("both engines agree with a plain chain on random links with queues") {
  const auto seed = GENERATE(range(0U, 16U));
  const EngineKind engine = GENERATE(EngineKind::vector, EngineKind::event);
  std::mt19937_64 random(seed);
  const Link link = random_queue_link(random, false);
  Rule rule = Rule::admit_all(link.classes.size());
  if (seed % 2 == 1) rule.reserve[1] = std::min(1, link.capacity - link.classes[1].size);
  if (seed % 4 == 2) rule.limit[0] = 1;
  const PlainQueues plain(link, rule, 14);
  if (plain.states() > 300) return;
  // Without ranges these all have the same rates, and take each kind of step.
  Regime regime = std::array<Regime, 3>{
      nominal_regime, {"slow", Regime::Kind::slow}, {"fast", Regime::Kind::fast}}[seed % 3];
  Scenario scenario = waiting_study(link, engine, regime);
  scenario.policies[0] = {
      .name = "rule", .kind = PolicyKind::rule, .given = AdmissionPolicy::from_rule(link, rule)};
  const RegimeResult result = only_regime(scenario);
  CHECK(agrees(result.throughput, plain.value(link.nominal_rates(), Measure::throughput())));
  CHECK(agrees(result.loss, plain.value(link.nominal_rates(), Measure::loss())));
  for (const Measure measure : class_measures(link)) {
    const std::optional<Estimate> estimate = result.estimate(measure);
    CAPTURE(seed, engine, measure.kind, measure.call_class);
    const bool timed = measure.kind == Measure::Kind::service_level &&
                       link.classes[measure.call_class].service_level->within > 0;
    REQUIRE(estimate.has_value() ==
            (engine == EngineKind::event || !timed || regime.kind == Regime::Kind::fixed));
    if (estimate) CHECK(agrees(*estimate, plain.value(link.nominal_rates(), measure)));
  }
}

TEST_CASE("the engines agree with each other when all rates of queues move") {
  Link link{6, {callers(2.5, 1, 0.5, 60), callers(0.6, 2, 4, 60)}};
  link.classes[1].size = 2;
  link.classes[1].priority = 1;
  if (GENERATE(false, true)) link.max_load = 6;
  const Regime regime = GENERATE(
      Regime{.name = "slow", .kind = Regime::Kind::slow, .dwell = 30},
      Regime{
          .name = "fast", .kind = Regime::Kind::fast, .dwell = 0.4, .draw = Regime::Draw::corners},
      Regime{.name = "day",
             .kind = Regime::Kind::profile,
             .timetable = {{0, 20}, {{5, 1}, {0.5, 0}}, 40}});
  const RegimeResult counted = only_regime(waiting_study(link, EngineKind::vector, regime, 8000));
  const RegimeResult followed = only_regime(waiting_study(link, EngineKind::event, regime, 8000));
  for (const Measure measure : class_measures(link)) {
    const Estimate one = *counted.estimate(measure);
    const Estimate other = *followed.estimate(measure);
    CAPTURE(regime.name, measure.kind, one, other);
    CHECK(std::abs(one.mean - other.mean) <=
          2.3 * std::hypot(one.half_width(), other.half_width()));
  }
}

TEST_CASE("unlike classes in order of arrival follow Pollaczek and Khinchine") {
  const Link link{1, {callers(0.4, 1, 0), callers(0.05, 4, 0)}};
  Scenario scenario = waiting_study(link, EngineKind::automatic, nominal_regime, 40'000);
  scenario.laws = {{HoldingLaw::Kind::deterministic}, {HoldingLaw::Kind::gamma, 0.5}};
  const RegimeResult result = only_regime(scenario);
  for (const std::size_t k : {0U, 1U})
    CHECK(agrees(*result.estimate(Measure::mean_wait(k)), (0.4 + 0.05 * 16 * 1.25) / 2 / 0.4));
  CHECK(agrees(*result.occupancy, 0.6));
  CHECK(result.engine == EngineKind::vector);
  scenario.link.classes[1].priority = 1;
  scenario.simulation.engine = EngineKind::vector;
  CHECK_THROWS_WITH(run(scenario), says("choose the event engine"));
}

TEST_CASE("a time-out follows Barrer's formula") {
  Scenario scenario =
      waiting_study({1, {callers(0.8, 1, 2)}}, EngineKind::automatic, nominal_regime, 20'000);
  scenario.patience_laws = {{HoldingLaw::Kind::deterministic}};
  const PolicyResult result = run(scenario).policies[0];
  const double late = std::exp(-0.2 * 2);
  CHECK(agrees(*result.regimes[0].estimate(Measure::abandonment(0)),
               0.2 * 0.8 * late / (1 - 0.64 * late)));
  CHECK(result.regimes[0].waits[0].percentiles.back().wait.low < 2);
  CHECK(!result.analysis);
}

TEST_CASE("the waits of one server have their exponential tail") {
  const Waits waits = only_regime(waiting_study({1, {callers(0.7, 1, 0)}}, EngineKind::event,
                                                nominal_regime, 30'000))
                          .waits[0];
  CHECK(agrees(waits.delayed, 0.7));
  CHECK(agrees(*waits.answered_mean, 0.7 / 0.3));
  REQUIRE(waits.percentiles.size() == 5);
  for (const auto& [share, wait] : waits.percentiles)
    CHECK(wait.contains(std::log(0.7 / (1 - share)) / 0.3));
}

TEST_CASE("the vector engine pools alike classes") {
  const Link link{14, {callers(4.0 / 180, 180, 300), callers(6.0 / 180, 180, 300)}};
  const RegimeResult result =
      only_regime(waiting_study(link, EngineKind::automatic, nominal_regime, 2e6));
  CHECK(result.engine == EngineKind::vector);
  CHECK(agrees(*result.estimate(Measure::mean_wait(0)), 4.195123236722683));
  CHECK(agrees(result.throughput, 9.860162558775912));
}

TEST_CASE("the worst rates reach the bounds on waiting, and rates beyond them are caught") {
  const EngineKind engine = GENERATE(EngineKind::vector, EngineKind::event);
  Link link{4, {callers(2, 1, 0.7, 30), calls(2, 0.4, 1.5, 30)}};
  if (GENERATE(false, true)) link.classes.resize(1);
  for (const Measure measure : {Measure::abandonment(0), Measure::mean_wait(0)}) {
    const Result reached = run(waiting_study(
        link, engine, {.name = "worst", .kind = Regime::Kind::worst, .measure = measure}));
    CHECK(agrees(*reached.policies[0].regimes[0].estimate(measure),
                 reached.policies[0].service->of(measure).independent->value));
    CHECK(reached.promises_kept());

    LinkRates beyond = link.nominal_rates();
    beyond.arrival[0] *= 3;
    const RegimeResult caught = only_regime(
        waiting_study(link, engine, {.name = "beyond", .at = Regime::At::given, .rates = beyond}));
    CHECK(!caught.verdicts.of(measure).independent->within);
  }
}

TEST_CASE("a queue that grows ends its run, and has no mean wait") {
  const EngineKind engine = GENERATE(EngineKind::vector, EngineKind::event);
  Link link{2, {callers(0.5, 1, 0), callers(3, 1, 0)}};
  link.classes[1].arrival_rate = {2.5, 3.5};
  link.classes[0].priority = 1;
  link.classes[1].max_mean_wait = 1e6;
  Scenario scenario = waiting_study(
      link, engine, GENERATE(Regime(nominal_regime), Regime{"fast", Regime::Kind::fast}));
  scenario.simulation = {.precision = 0.01, .replications = 16, .engine = engine};
  const RegimeResult result = only_regime(scenario);
  CHECK(result.waits[1].grows);
  CHECK(!result.estimate(Measure::mean_wait(1)));
  CHECK(result.targets.of(Measure::mean_wait(1)) == TargetVerdict::missed);
  CHECK(agrees(*result.estimate(Measure::mean_wait(0)), 1 / 1.5));
  CHECK(result.events < 100'000'000);
}
