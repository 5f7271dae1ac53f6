#include <tbb/global_control.h>
#include <tbb/task_arena.h>

#include "sim/engine/engine.hpp"
#include "sim/stats/sample.hpp"
#include "sim/study/study.hpp"
#include "tests/support/catch.hpp"
#include "tests/support/reference.hpp"
#include "tools/formats/results/packed_result.hpp"

using namespace holdfast;
using namespace holdfast::testing;

namespace {

using enum Regime::Kind;

EngineKind any_engine() { return GENERATE(EngineKind::vector, EngineKind::event); }

Scenario at_nominal_rates(const Link& link, SimulationOptions options) {
  return {.link = link,
          .policies = {{"all", PolicyKind::admit_all}},
          .regimes = {{"fixed", fixed, Regime::At::nominal}},
          .dependent_bounds = false,
          .simulation = options};
}

Scenario median_and_max_min(SimulationOptions options) {
  return {.link = figure_2(0.2, 50),
          .policies = {{"median", PolicyKind::median}, {"maxmin", PolicyKind::maxmin}},
          .regimes = {{.name = "fixed", .kind = fixed, .draws = 3},
                      {.name = "slow", .kind = slow, .dwell = 600},
                      {.name = "fast", .kind = fast, .dwell = 1},
                      {"worst", worst}},
          .simulation = options};
}

/// Swings between wide and narrow calls, some thousand arrivals apart.
Link slowly_mixing() { return {10, {calls(1, 0.2, 30), calls(10, 1.5, 60)}}; }

}  // namespace

TEST_CASE("intervals follow Student's t, and Wilson's when nothing is blocked") {
  const Estimate mean = Sample::mean_of(std::vector{1.0, 2.0, 3.0, 6.0}).estimate();
  CHECK(mean.mean == 3);
  CHECK(mean.half_width() == Approx(3.182446 * std::sqrt(14.0 / 12)));
  CHECK(Sample::ratio_of(std::vector{2.0, 4.0, 6.0}, std::vector{1.0, 2.0, 3.0})
            .estimate()
            .half_width() == 0);
  const Estimate none = proportion(std::vector{0.0, 0.0}, std::vector{50.0, 50.0});
  CHECK(none.low == 0);
  CHECK(none.high == Approx(0.03699).epsilon(1e-3));
}

TEST_CASE("one seed gives one result on any number of threads") {
  Scenario scenario =
      median_and_max_min({.precision = 0.02, .replications = 40, .engine = any_engine()});
  const auto on = [&](int threads) {
    const tbb::global_control limit(tbb::global_control::max_allowed_parallelism,
                                    static_cast<std::size_t>(threads));
    return tbb::task_arena(threads).execute([&] { return fingerprint(pack(run(scenario), 0)); });
  };
  const std::uint64_t alone = on(1);
  CHECK(on(2) == alone);
  CHECK(on(5) == alone);
  scenario.simulation.seed = 2;
  CHECK(on(2) != alone);
}

TEST_CASE("policies see the same rate paths and arrivals") {
  const Link link = figure_2(0.2, 50);
  const Traffic traffic = RedrawnRates{GENERATE(1.0, 3000.0)};
  const bool vector = any_engine() == EngineKind::vector;
  const auto offered_under = [&](const AdmissionPolicy& policy) {
    const auto engine = vector ? vector_engine(link, policy, 1e-4) : event_engine(link, policy, {});
    std::vector<Tally> tallies(engine->batch_size(), Tally(link));
    engine->start(traffic, {7, 0, 1})->advance(2e4, tallies);
    std::vector<double> offered;
    for (const Fates& fates : tallies.back().fates) offered.push_back(fates.offered);
    return offered;
  };
  CHECK(offered_under(AdmissionPolicy::admit_all(link)) ==
        offered_under(AdmissionPolicy::reserving(link, {10, 0})));
}

TEST_CASE("paired differences are right, and tighter than either value") {
  Scenario scenario = median_and_max_min({.precision = 0.004, .engine = any_engine()});
  scenario.regimes.erase(scenario.regimes.begin() + 1, scenario.regimes.end() - 1);
  const Result result = run(scenario);
  CHECK(agrees(result.policies[1].regimes[1].versus_first, 8.571428571428571 - 7.6923076923076925));
  CHECK(result.policies[0].regimes[1].versus_first.high == 0);
  for (const DrawResult& draw : result.policies[1].regimes[0].draws) {
    CHECK(agrees(draw.throughput,
                 exact_throughput(scenario.link, AdmissionPolicy::reserving(scenario.link, {10, 0}),
                                  draw.at)));
  }

  scenario.link = {30, {calls(1, 0.3, 60, 50), calls(3, 0.05, 60, 50)}};
  scenario.policies = {
      {"all", PolicyKind::admit_all},
      {"few", PolicyKind::reserve, {}, AdmissionPolicy::reserving(scenario.link, {1, 0})}};
  scenario.regimes = {{.name = "slow", .kind = slow, .dwell = 1000}};
  scenario.simulation.precision = 0.02;
  scenario.dependent_bounds = false;
  const RegimeResult paired = run(scenario).policies[1].regimes[0];
  CHECK(paired.versus_first.half_width() < 0.2 * paired.throughput.half_width());
}

TEST_CASE("95% intervals cover the exact value, on a slowly mixing link too") {
  const auto [link, precision] =
      GENERATE(std::pair(figure_1(0), 3e-4), std::pair(slowly_mixing(), 0.02));
  Scenario scenario =
      at_nominal_rates(link, {.precision = precision, .replications = 32, .engine = any_engine()});
  const double exact =
      exact_throughput(link, AdmissionPolicy::admit_all(link), link.nominal_rates());
  int covered = 0;
  int alarms = 0;
  for (scenario.simulation.seed = 0; scenario.simulation.seed < 300; ++scenario.simulation.seed) {
    const Result result = run(scenario);
    covered += result.policies[0].regimes[0].throughput.contains(exact) ? 1 : 0;
    alarms += result.promises_kept() ? 0 : 1;
  }
  // 285 are expected, with a standard deviation of 3.8.
  CHECK(covered >= 273);
  CHECK(covered <= 296);
  CHECK(alarms == 0);
}

TEST_CASE("a run that cannot settle ends at the cap and says so") {
  // Whichever class fills this link keeps it for far longer than any run.
  const Link link{40, {calls(1, 30, 1), calls(40, 1e3, 1e6, 0, 10)}};
  const RegimeResult result =
      run(at_nominal_rates(link, {.max_events = 2e6, .engine = any_engine()}))
          .policies[0]
          .regimes[0];
  CHECK_FALSE(result.settled);
  CHECK_FALSE(result.precise);
  CHECK(result.events <= 2'500'000);
}

TEST_CASE("short runs from a remembered start are not called settled") {
  const SimulationOptions brief{
      .horizon = 300, .replications = 512, .warmup = 0, .engine = any_engine()};
  CHECK_FALSE(run(at_nominal_rates(slowly_mixing(), brief)).policies[0].regimes[0].settled);
}

TEST_CASE("a set effort is spent as given") {
  Scenario scenario = at_nominal_rates(
      figure_1(0), {.horizon = 2e4, .replications = 10, .warmup = 1000, .engine = any_engine()});
  const RegimeResult result = run(scenario).policies[0].regimes[0];
  CHECK(result.replications == 10);
  CHECK(result.horizon == Approx(2e4));
  CHECK(result.warmup == Approx(1000));
  CHECK(result.settled);
  // About 0.95 arrivals and 0.054 departures a second.
  CHECK(static_cast<double>(result.events) == Approx(10 * 21000 * 1.004).epsilon(0.02));
  scenario.simulation.warmup.reset();
  CHECK(run(scenario).policies[0].regimes[0].warmup >= 1000);
}

TEST_CASE("verdicts tell what is promised from what is not") {
  Scenario scenario{.link = far_apart(),
                    .policies = {{"all", PolicyKind::admit_all}},
                    .regimes = {{"worst", worst}, {"fixed", fixed, Regime::At::worst}},
                    .simulation = {.precision = 0.02}};
  const Result result = run(scenario);
  const RegimeResult& reactive = result.policies[0].regimes[0];
  CHECK(reactive.verdicts.throughput.independent.value().within);
  CHECK_FALSE(reactive.verdicts.throughput.dependent.value().within);
  CHECK(agrees(result.policies[0].regimes[1].throughput, 4.912595257977524));
  CHECK(result.promises_kept());
  scenario.regimes = {
      {.name = "beyond", .kind = fixed, .at = Regime::At::given, .rates = {{0.01, 0.001}, {1, 1}}}};
  CHECK_FALSE(run(scenario).promises_kept());
}

TEST_CASE("a link too large to list simulates under rules") {
  // So lightly loaded that nothing is blocked, and the throughput is the offered load.
  Link link{10000, {}};
  for (int size = 1; size <= 10; ++size) link.classes.push_back(calls(size, 0.5, 10, 10));
  Scenario scenario =
      at_nominal_rates(link, {.precision = 0.005, .replications = 32, .engine = any_engine()});
  scenario.policies.push_back(
      {"reserve",
       PolicyKind::reserve,
       {},
       AdmissionPolicy::reserving(link, {0, 0, 0, 0, 0, 0, 0, 0, 0, 10000})});
  scenario.regimes.push_back({.name = "fast", .kind = fast, .dwell = 0.1});
  const Result result = run(scenario);
  CHECK(agrees(result.policies[0].regimes[0].throughput, 275));
  CHECK(agrees(result.policies[1].regimes[1].throughput, 225));
  CHECK_FALSE(result.policies[0].listed);
  CHECK_THAT(result.notes.at(0), says("bounds were not computed") && says("states"));
  scenario.policies.push_back({"median", PolicyKind::median});
  CHECK_THROWS_WITH(run(scenario), says("'median' needs them listed"));
}

TEST_CASE("rates that sit on the bounds of blocking and loss raise no false alarm") {
  Scenario scenario{
      .link = {6, {calls(1, 0.1, 10, 40), calls(3, 0.02, 20, 40)}},
      .policies = {{.name = "open", .kind = PolicyKind::admit_all}},
      .regimes = {{.name = "a", .kind = Regime::Kind::worst, .measure = Measure::blocking(0)},
                  {.name = "b",
                   .kind = Regime::Kind::fixed,
                   .at = Regime::At::worst,
                   .measure = Measure::loss()}},
      .simulation = {.precision = 0.03, .engine = GENERATE(EngineKind::vector, EngineKind::event)}};
  int covered = 0;
  for (scenario.simulation.seed = 0; scenario.simulation.seed < 100; ++scenario.simulation.seed) {
    const Result result = run(scenario);
    const PolicyResult& policy = result.policies[0];
    CHECK(result.promises_kept());
    covered +=
        policy.regimes[0].blocking[0].contains(policy.service->blocking[0].independent->value) ? 1
                                                                                               : 0;
    covered += policy.regimes[1].loss.contains(policy.service->loss.dependent->value) ? 1 : 0;
  }
  CHECK(covered >= 180);
}
