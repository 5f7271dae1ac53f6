#include <atomic>
#include <memory>
#include <stdexcept>

#include "sim/study/bounds/audit.hpp"
#include "sim/study/bounds/link_solution.hpp"
#include "sim/study/experiment/simulation.hpp"
#include "sim/study/study.hpp"
#include "tests/support/catch.hpp"
#include "tests/support/reference.hpp"

namespace holdfast::testing {
namespace {

Scenario at_a_pace(double dwell, std::vector<Regime> regimes) {
  Scenario scenario{.link = far_apart(),
                    .policies = {{"all", PolicyKind::admit_all}},
                    .regimes = std::move(regimes),
                    .simulation = {.precision = 0.005}};
  scenario.link.dwell = dwell;
  return scenario;
}

TEST_CASE("nature reaches the paced bound on both engines, at short and long dwells") {
  const double dwell = GENERATE(1.0, 300.0);
  Scenario scenario =
      at_a_pace(dwell, {{.name = "worst", .kind = Regime::Kind::worst, .dwell = dwell}});
  scenario.simulation.engine = GENERATE(EngineKind::vector, EngineKind::event);
  const PolicyResult policy = run(scenario).policies[0];
  CAPTURE(dwell, policy.regimes[0].throughput, policy.analysis->paced->min);
  CHECK(policy.regimes[0].engine == scenario.simulation.engine);
  CHECK(agrees(policy.regimes[0].throughput, policy.analysis->paced->min.value));
}

TEST_CASE("the paced bounds are promised only for rates that keep the pace") {
  using enum Regime::Kind;
  const Link link = far_apart();
  const std::vector<Phase> phases{{"a", link.nominal_rates(), 1}, {"b", corners(link)[0], 0.25}};
  Scenario scenario = at_a_pace(10, {{.name = "yes", .kind = fixed, .at = Regime::At::worst},
                                     {.name = "yes", .kind = fast, .dwell = 10},
                                     {.name = "no", .kind = slow, .dwell = 9},
                                     {.name = "yes", .kind = markov, .dwell = 40, .phases = phases},
                                     {.name = "no", .kind = markov, .dwell = 39, .phases = phases},
                                     {.name = "yes", .kind = best, .dwell = 20},
                                     {.name = "no", .kind = worst, .dwell = 1},
                                     {.name = "no", .kind = worst}});
  scenario.simulation.precision = 0.03;
  const Result result = run(scenario);
  for (const RegimeResult& regime : result.policies[0].regimes)
    CHECK(regime.verdicts.throughput.paced->promised == (regime.name == "yes"));
  CHECK_FALSE(result.policies[0].regimes.back().verdicts.throughput.paced->within);
  CHECK(result.promises_kept());
}

TEST_CASE("validation fails if slow or fast rates leave the paced bounds, or the exact value") {
  const auto kind = GENERATE(Regime::Kind::slow, Regime::Kind::fast);
  Scenario scenario =
      at_a_pace(10, {{.name = "drawn", .kind = kind, .dwell = 10, .draw = Regime::Draw::corners}});
  LinkSolution solution = solve_link(scenario, true, {});
  // The true value is 8.078.
  solution.result.policies[0].analysis->paced->min = {8.5, 8.5, 8.5};
  CHECK_THROWS_AS(audit(solution.result), std::logic_error);
  simulate(scenario, solution, {}, {});
  const Verdicts& verdicts = solution.result.policies[0].regimes[0].verdicts.throughput;
  CHECK(is_broken(verdicts.paced));
  CHECK(verdicts.independent->within);
  CHECK(verdicts.exact->within);
  CHECK_FALSE(solution.result.promises_kept());

  // Without a warm-up, a short run from an empty link is biased.
  scenario.simulation = {.horizon = 60, .replications = 4096, .warmup = 0};
  CHECK(is_broken(run(scenario).policies[0].regimes[0].verdicts.throughput.exact));
}

TEST_CASE("no policy beats one who knows the rates, at any dwell") {
  Scenario scenario{
      .link = far_apart(), .policies = {{"median"}}, .simulation = {.precision = 0.003}};
  for (const double dwell : {0.01, 10.0, 1000.0, 30'000.0}) {
    for (const auto draw : {Regime::Draw::uniform, Regime::Draw::corners})
      scenario.regimes.push_back(
          {.name = "drawn", .kind = Regime::Kind::slow, .dwell = dwell, .draw = draw});
  }
  const std::vector<RegimeResult> regimes = run(scenario).policies[0].regimes;
  for (const RegimeResult& regime : regimes) {
    CAPTURE(*regime.dwell);
    if (regime.exact || *regime.dwell > 1000) REQUIRE(regime.shortfall);
    if (regime.shortfall) CHECK(regime.shortfall->high >= 0);
  }
  // Rates that change at once are as good as their means.
  CHECK(regimes[1].shortfall->high < 1e-3);
}

TEST_CASE("corners above the cap on the load have their exact chance") {
  Scenario scenario = at_a_pace(
      30,
      {{.name = "drawn", .kind = Regime::Kind::slow, .dwell = 30, .draw = Regime::Draw::corners}});
  scenario.link.max_load = scenario.link.load(scenario.link.nominal_rates());
  scenario.simulation.engine = GENERATE(EngineKind::vector, EngineKind::event);
  const RegimeResult regime = run(scenario).policies[0].regimes[0];
  CHECK(agrees(regime.throughput, regime.exact.value().value));
}

/// Admits all, and checks what it is told.
class Bookkeeper final : public Controller {
 public:
  explicit Bookkeeper(int most_offers) : offers_left_(most_offers) {}

  bool offer(double time, std::size_t k, std::span<const int> calls) override {
    if (offers_left_-- == 0) throw std::runtime_error("enough");
    if (time < time_ || !std::ranges::equal(calls, calls_)) throw std::logic_error("out of step");
    time_ = time;
    calls_[k] += calls[0] + 10 * calls[1] + (k == 0 ? 1 : 10) <= 10 ? 1 : 0;
    return true;
  }
  void release(double /*time*/, std::size_t k) override { --calls_[k]; }

 private:
  int offers_left_;
  double time_ = 0;
  std::vector<int> calls_{0, 0};
};

TEST_CASE("a user's controller sees the same calls as the policies, on a clock that goes on") {
  std::atomic<int> made = 0;
  int most_offers = -1;
  Scenario scenario = at_a_pace(10, {{.name = "slow", .kind = Regime::Kind::slow, .dwell = 100},
                                     {.name = "worst", .kind = Regime::Kind::worst}});
  scenario.policies.push_back({.name = "own", .kind = PolicyKind::controller, .controller = [&] {
                                 ++made;
                                 return std::make_unique<Bookkeeper>(most_offers);
                               }});
  scenario.simulation = {.horizon = 2e5, .replications = 4, .warmup = 2e4};
  const PolicyResult own = run(scenario).policies[1];
  CHECK(made == 8);
  CHECK(std::abs(own.regimes[0].versus_first.mean) < 1e-9);
  CHECK(std::abs(own.regimes[1].versus_first.mean) < 1e-9);
  CHECK(own.regimes[1].against == "all");

  most_offers = 1000;
  CHECK_THROWS_WITH(run(scenario), "enough");
  scenario.link.classes[0].max_waiting = 1;
  CHECK_THROWS_AS(run(scenario), InvalidInput);
}

}  // namespace
}  // namespace holdfast::testing
