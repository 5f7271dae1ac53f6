#include <cmath>

#include "controller/link/solve.hpp"
#include "controller/numeric/least_squares.hpp"
#include "sim/stats/sample.hpp"
#include "sim/study/study.hpp"
#include "tests/support/catch.hpp"
#include "tests/support/reference.hpp"

using namespace holdfast;
using namespace holdfast::testing;

namespace {

Scenario admitting_all(const Link& link, Regime regime, SimulationOptions options) {
  return {.link = link,
          .policies = {{"all", PolicyKind::admit_all}},
          .regimes = {std::move(regime)},
          .dependent_bounds = false,
          .simulation = options};
}

Regime at_nominal() { return {"fixed", Regime::Kind::fixed, Regime::At::nominal}; }

}  // namespace

TEST_CASE("a row's controls are fitted on the other rows") {
  std::mt19937_64 random(1);
  Columns columns(3, std::vector<double>(12));
  std::vector<double> values(12);
  for (std::size_t i = 0; i < values.size(); ++i) {
    columns[0][i] = uniform(random, -1, 2);
    columns[1][i] = 2 * columns[0][i];
    columns[2][i] = uniform(random, -1, 1) + columns[0][i];
    values[i] = 5 + 3 * columns[0][i] - columns[2][i] + uniform(random, 0, 1);
  }
  const std::vector<double> fitted = LeastSquares(columns).cross_fitted(values);
  for (std::size_t i = 0; i < values.size(); ++i) {
    Columns others = columns;
    std::vector<double> rest = values;
    for (std::vector<double>& column : others)
      column.erase(column.begin() + static_cast<std::ptrdiff_t>(i));
    rest.erase(rest.begin() + static_cast<std::ptrdiff_t>(i));
    const std::vector<double> slopes = LeastSquares(others).slopes(rest);
    CHECK(slopes[1] == 0);
    CHECK(slopes[0] == Approx(3).margin(0.7));
    CHECK(fitted[i] == Approx(slopes[0] * columns[0][i] + slopes[2] * columns[2][i]));
  }
}

TEST_CASE("controls bring no bias, even where the value is not linear in them") {
  // Slopes fitted on all 16 values would put the mean about 0.25 too low.
  std::mt19937_64 random(2);
  std::vector<double> means;
  for (int trial = 0; trial < 4000; ++trial) {
    std::vector<double> values(16), control(16);
    for (std::size_t i = 0; i < values.size(); ++i) {
      const double x = std::exponential_distribution<double>()(random);
      values[i] = x * x;
      control[i] = x - 1;
    }
    means.push_back(Sample::mean_of(values).controlled({control}, 0).mean());
  }
  const Estimate mean = Sample::mean_of(means).estimate();
  CHECK(agrees(mean, 2));
  CHECK(mean.half_width() < 0.03);
}

TEST_CASE("controls keep fixed and slow values right, in a fraction of the events") {
  const EngineKind engine = GENERATE(EngineKind::vector, EngineKind::event);
  Link link{12, {calls(1, 0.3, 10, 80), calls(2, 0.05, 20)}};
  const AdmissionPolicy open = AdmissionPolicy::admit_all(link);
  const RegimeResult steady =
      run(admitting_all(link, at_nominal(), {.precision = 5e-4, .engine = engine}))
          .policies[0]
          .regimes[0];
  CHECK(agrees(steady.throughput, exact_throughput(link, open, link.nominal_rates())));
  // Without controls it takes 6e7.
  CHECK(steady.events < 10'000'000);

  link.max_load = GENERATE(20.0, 100.0);
  std::vector<LinkRates> phases = corners(link);
  std::erase_if(phases, [&](const LinkRates& rates) { return link.load(rates) > *link.max_load; });
  const std::vector<long double> row(phases.size(),
                                     1 / 2000.0 / static_cast<double>(phases.size()));
  const Regime slow{
      .name = "slow", .kind = Regime::Kind::slow, .dwell = 2000, .draw = Regime::Draw::corners};
  const RegimeResult drifting =
      run(admitting_all(link, slow, {.precision = 0.01, .replications = 64, .engine = engine}))
          .policies[0]
          .regimes[0];
  CHECK(agrees(drifting.throughput,
               exact_throughput(link, decisions_of(open), phases, Matrix(phases.size(), row))));
  // And this 3e7.
  CHECK(drifting.events < 6'000'000);
}

TEST_CASE("with other holding laws, departures are no control") {
  Scenario scenario = admitting_all({10, {calls(1, 0.1, 60), calls(3, 0.04, 60)}}, at_nominal(),
                                    {.precision = 0.002});
  scenario.laws = {{HoldingLaw::Kind::deterministic}, {HoldingLaw::Kind::lognormal, 2}};
  CHECK(agrees(run(scenario).policies[0].regimes[0].throughput, 7.635266439076003));
}

TEST_CASE("a run goes on until its targets are judged, or says that they are not") {
  const EngineKind engine = GENERATE(EngineKind::vector, EngineKind::event);
  // The vector engine's controls would judge a commoner blocking in the shortest run.
  Link link{engine == EngineKind::vector ? 15 : 12, {calls(1, 0.35, 10)}};
  const double exact = evaluate(link, AdmissionPolicy::admit_all(link)).blocking[0].value;
  const auto [target, verdict] =
      GENERATE_COPY(table<double, TargetVerdict>({{1.15 * exact, TargetVerdict::met},
                                                  {0.85 * exact, TargetVerdict::missed},
                                                  {exact, TargetVerdict::borderline}}));
  SimulationOptions options{.precision = 0.05, .engine = engine};
  const RegimeResult brief = run(admitting_all(link, at_nominal(), options)).policies[0].regimes[0];
  CHECK(!brief.worst_target());
  link.classes[0].max_blocking = target;
  const RegimeResult judged =
      run(admitting_all(link, at_nominal(), options)).policies[0].regimes[0];
  CHECK(judged.targets.blocking.at(0) == verdict);
  CHECK(judged.events > 2 * brief.events);

  // No run could show this target, so none is tried.
  link.capacity = 30;
  link.classes[0].max_blocking = 1e-13;
  const RegimeResult hopeless =
      run(admitting_all(link, at_nominal(), options)).policies[0].regimes[0];
  CHECK(hopeless.targets.blocking.at(0) == TargetVerdict::unknown);
  CHECK(hopeless.precise);
  CHECK(hopeless.events < 2 * brief.events);
}

TEST_CASE(
    "policies that act alike share a run, unless a regime brings calls that the ranges lack") {
  Link link{4, {calls(1, 0.2, 10), calls(1, 0, 10)}};
  Scenario scenario = admitting_all(link, at_nominal(), {.precision = 0.02});
  std::vector<double> table(StateSpace(link).size() * 2, 1);
  table[StateSpace(link).index(std::vector{0, 1}) * 2] = 0;
  scenario.policies.push_back(
      {"mine", PolicyKind::table, {}, AdmissionPolicy::from_table(link, table)});
  scenario.regimes[0] = {
      .name = "given", .at = Regime::At::given, .rates = {{0.2, 0.2}, {0.1, 0.1}}};
  CHECK(run(scenario).policies[1].regimes[0].versus_first.high < 0);

  scenario = admitting_all(figure_1(20), at_nominal(), {.precision = 0.02});
  scenario.policies.push_back({"maxmin", PolicyKind::maxmin});
  const Estimate gap = run(scenario).policies[1].regimes[0].versus_first;
  CHECK(gap.low == 0);
  CHECK(gap.high == 0);
}

TEST_CASE("classes without ranges bring no bias under slow rates") {
  const Link link{6, {calls(1, 4, 1), calls(1, 1, 1), calls(1, 1, 1)}};
  Scenario scenario = admitting_all(
      link, {.name = "slow", .kind = Regime::Kind::slow, .dwell = 300}, {.precision = 0.002});
  scenario.link.classes[0].arrival_rate = {3, 5};
  scenario.simulation.seed = GENERATE(range(1U, 9U));
  // Erlang's formula, over a load of 5 to 7.
  double throughput = 0, blocking = 0;
  for (int step = 0; step < 200; ++step) {
    const double load = 5 + (step + 0.5) / 100;
    double lost = 1;
    for (int lines = 1; lines <= 6; ++lines) lost = load * lost / (lines + load * lost);
    throughput += load * (1 - lost) / 200;
    blocking += lost / 200;
  }
  const RegimeResult result = run(scenario).policies[0].regimes[0];
  CHECK(std::abs(result.throughput.mean - throughput) <= 2 * result.throughput.half_width());
  CHECK(std::abs(result.blocking[2].mean - blocking) <= 2 * result.blocking[2].half_width());
}

TEST_CASE("intervals hold where the controls explain nearly all") {
  const auto [capacity, load] = GENERATE(std::pair(8, 0.1), std::pair(12, 0.5));
  int held = 0;
  for (std::uint64_t seed = 1; seed <= 100; ++seed) {
    // Blocking is under 1e-12.
    const Scenario scenario = admitting_all({capacity, {calls(1, load, 1)}}, at_nominal(),
                                            {.seed = seed, .precision = 0.01});
    held += run(scenario).policies[0].regimes[0].throughput.contains(load) ? 1 : 0;
  }
  CHECK(held >= 89);
}

TEST_CASE("a mean wait that rests on a call or none says how little it knows") {
  Link link{1, {calls(1, 1, 1), calls(1, 1e-5, 1)}};
  link.classes[1].max_waiting = 1;
  link.classes[1].patience_rate = Range::exactly(1);
  const EngineKind engine = GENERATE(EngineKind::vector, EngineKind::event);
  for (std::uint64_t seed = 1; seed <= 15; ++seed) {
    const Result result =
        run(admitting_all(link, at_nominal(), {.seed = seed, .precision = 0.01, .engine = engine}));
    // Half find the line busy, and wait for the first of two events of rate 1.
    CHECK(result.policies[0].regimes[0].estimate(Measure::mean_wait(1))->contains(0.25));
    CHECK(result.promises_kept());
  }
}

TEST_CASE("a control whose mean is not 0 cannot move an estimate far") {
  std::mt19937_64 random(3);
  std::vector<double> values(64), control(64);
  for (std::size_t i = 0; i < values.size(); ++i) {
    values[i] = uniform(random, 9, 11);
    control[i] = 1e-7 * (values[i] - 7);
  }
  const Estimate found = Sample::mean_of(values).controlled({control}, 0).estimate();
  CHECK(found.mean == Sample::mean_of(values).mean());
  CHECK(found.low < 10);
  CHECK(found.high > 10);
}

TEST_CASE("the tests of steadiness see no pattern in rounding") {
  std::vector<double> values(64);
  std::vector<std::size_t> starts(64);
  for (std::size_t i = 0; i < values.size(); ++i) {
    starts[i] = i % 2;
    values[i] = 6 + 1e-14 * static_cast<double>(starts[i] + (i % 3 == 2 ? 1U : 0U));
  }
  CHECK(Sample::mean_of(values).chance_of_equal_groups(starts) < 1e-6);
  const Sample floored = Sample::mean_of(values).with_error_of_at_least(1e-9);
  CHECK(floored.chance_of_equal_groups(starts) > 0.9);
  CHECK(floored.chance_of_unrelated(floored) > 0.4);
}
