#include <array>
#include <cmath>
#include <map>

#include "controller/adaptive/adaptive_policy.hpp"
#include "controller/link/solve.hpp"
#include "sim/calls/replay.hpp"
#include "sim/engine/engine.hpp"
#include "sim/study/study.hpp"
#include "tests/support/catch.hpp"
#include "tests/support/reference.hpp"

using namespace holdfast;
using namespace holdfast::testing;

namespace {

Scenario median_and_adaptive(std::vector<Regime> regimes, EngineKind engine) {
  return {.link = voice_and_video(),
          .policies = {{"median", PolicyKind::median}, {"adaptive", PolicyKind::adaptive}},
          .regimes = std::move(regimes),
          .solver = {.budget = 0.01},
          .dependent_bounds = false,
          .simulation = {.precision = 0.01, .replications = 16, .engine = engine}};
}

bool overlap(const Estimate& one, const Estimate& other) {
  return std::abs(one.mean - other.mean) <= 2 * std::hypot(one.half_width(), other.half_width());
}

}  // namespace

TEST_CASE("both engines give the adaptive policy its guarantee, its gain and the same values") {
  const LinkRates few_videos{{0.7, 0.009}, {0.01, 0.006}};
  const std::vector<Regime> regimes{
      {"worst", Regime::Kind::worst},
      {.name = "ambush", .kind = Regime::Kind::worst, .against = "median"},
      {.name = "known", .kind = Regime::Kind::fixed, .at = Regime::At::given, .rates = few_videos},
      {.name = "slow", .kind = Regime::Kind::slow, .dwell = 3000},
      {.name = "fast", .kind = Regime::Kind::fast, .dwell = 5}};
  const Result lanes = run(median_and_adaptive(regimes, EngineKind::vector));
  const Result events = run(median_and_adaptive(regimes, EngineKind::event));
  const double optimum = median_policy(voice_and_video().at(few_videos)).value.value;
  for (const Result* result : {&lanes, &events}) {
    const std::vector<RegimeResult>& median = result->policies[0].regimes;
    const std::vector<RegimeResult>& own = result->policies[1].regimes;
    CHECK(result->promises_kept());
    CHECK(agrees(own[0].throughput, 12.50560315555498));
    CHECK(own[0].fallback_share.value().mean > 0.9);
    CHECK(agrees(median[1].throughput, 11.912578232746664));
    CHECK(own[1].throughput.low > 12.5056);
    CHECK(median[2].shortfall.value().mean == Approx(optimum - median[2].throughput.mean));
    CHECK(own[2].shortfall.value().high < 0.2 * median[2].shortfall.value().low);
    CHECK(own[2].fallback_share.value().high < 0.01);
    CHECK(own[2].warmup >= 2 * result->policies[1].adaptation.value().memory);
    CHECK(own[3].versus_first.low > 0);
    CHECK_FALSE(median[0].fallback_share.has_value());
  }
  for (std::size_t r = 0; r < regimes.size(); ++r) {
    CAPTURE(r);
    CHECK(
        overlap(lanes.policies[1].regimes[r].throughput, events.policies[1].regimes[r].throughput));
  }
}

TEST_CASE("the adaptive policy for loss reaches its guarantee at the worst rates, and no more") {
  Scenario scenario = median_and_adaptive(
      {{.name = "worst", .kind = Regime::Kind::worst, .measure = Measure::loss()},
       {.name = "beyond",
        .kind = Regime::Kind::fixed,
        .at = Regime::At::given,
        .rates = {{3, 0.1}, {0.01, 0.003}}}},
      GENERATE(EngineKind::vector, EngineKind::event));
  scenario.policies = {
      {.name = "adaptive", .kind = PolicyKind::adaptive, .objective = Objective::loss}};
  const PolicyResult policy = run(scenario).policies[0];
  const double least = least_loss_policy(scenario.link).value.value;
  CHECK(proves(policy.adaptation.value().guarantee, least));
  CHECK(agrees(policy.regimes[0].loss, least));
  CHECK(policy.regimes[0].verdicts.loss.independent.value().within);
  CHECK_FALSE(policy.regimes[1].verdicts.loss.independent.value().within);
}

TEST_CASE("every layout of the vector engine's tables follows the controller") {
  // Eleven classes do not fit a packed word, and a rare one needs wide lanes.
  const int layout = GENERATE(0, 1, 2);
  CAPTURE(layout);
  Link link{4, {calls(1, 0.15, 30, 70), calls(2, 0.02, 60, 70, 3)}};
  const int more = std::array{3, 9, 1}[static_cast<std::size_t>(layout)];
  for (int k = 0; k < more; ++k) link.classes.push_back(calls(4, layout == 2 ? 1e-9 : 1e-4, 30));
  const AdaptiveController controller = adaptive_controller(link, {}, {.budget = 0.02});
  const AdaptivePolicy& policy = controller.policy();
  LinkRates rates = link.nominal_rates();
  rates.arrival[GENERATE(0U, 1U)] *= 0.35;
  const std::size_t table = policy.tree.table_for(rates);
  const auto engine = vector_engine(link, {policy.table(0), controller}, 1e-4);
  const Traffic traffic = rates;
  const auto batch = engine->start(traffic, {});
  std::vector<Tally> warmup(engine->batch_size(), Tally(link));
  std::vector<Tally> tallies = warmup;
  batch->advance(3 * policy.memory, warmup);
  batch->advance(3 * policy.memory, tallies);
  Tally total(link);
  for (const Tally& tally : tallies) total += tally;
  CHECK(policy.tables > 1);
  CHECK(total.reward / total.time ==
        Approx(exact_throughput(link, policy.table(table), rates)).epsilon(0.007));
}

TEST_CASE("draws come with the best throughput at their rates") {
  Scenario scenario = median_and_adaptive({{.name = "fixed", .draws = 3}}, EngineKind::vector);
  scenario.link = {4, {calls(1, 0.15, 30, 70), calls(2, 0.02, 60, 70, 3)}};
  scenario.policies.pop_back();
  const RegimeResult regime = run(scenario).policies[0].regimes[0];
  const std::vector<AdmissionPolicy> policies = all_pure_policies(scenario.link);
  for (const DrawResult& draw : regime.draws) {
    double most = 0;
    for (const AdmissionPolicy& policy : policies)
      most = std::max(most, exact_throughput(scenario.link, policy, draw.at));
    CHECK(proves(draw.optimum.value(), most));
  }
}

TEST_CASE("against gives every policy the rates that are worst for one") {
  Scenario scenario = median_and_adaptive({{.name = "fixed",
                                            .kind = Regime::Kind::fixed,
                                            .at = Regime::At::worst,
                                            .against = "median"}},
                                          EngineKind::vector);
  scenario.policies = {{"maxmin", PolicyKind::maxmin}, {"median", PolicyKind::median}};
  const Result result = run(scenario);
  const std::vector<double>& at = result.policies[1].analysis->min_at;
  CHECK(agrees(result.policies[0].regimes[0].throughput,
               exact_throughput(scenario.link, max_min_policy(scenario.link).policy,
                                {{at[0], at[1]}, {at[2], at[3]}})));
  scenario.regimes[0].against = "nobody";
  CHECK_THROWS_WITH(run(scenario), says("against must name a policy"));
}

TEST_CASE("replay drives the controller that users embed") {
  const Link link = voice_and_video();
  const AdaptiveController fresh = adaptive_controller(link, {}, {.budget = 0.01});
  std::mt19937_64 random(3);
  CallLog log{{"voice", "video"}, {}};
  for (Microseconds time = 0; log.calls.size() < 20'000;
       time += one_second * static_cast<Microseconds>(1 + random() % 3)) {
    const std::size_t k = random() % 60 == 0 ? 1 : 0;
    log.calls.emplace_back(time, one_second * static_cast<Microseconds>(random() % 100) + 1, k);
  }
  const Replay played = replay(link, {fresh.policy().table(0), fresh}, OfferedCalls(log));

  AdaptiveController own = fresh;
  std::multimap<Microseconds, std::size_t> ends;
  std::vector<bool> blocked;
  for (const Call& call : log.calls) {
    for (; !ends.empty() && ends.begin()->first <= call.start; ends.erase(ends.begin()))
      own.release(seconds_of(ends.begin()->first), ends.begin()->second);
    blocked.push_back(!own.offer(seconds_of(call.start), call.call_class()));
    if (!blocked.back()) ends.emplace(call.end(), call.call_class());
  }
  CHECK(played.was_blocked == blocked);
  CHECK(played.was_blocked !=
        replay(link, median_policy(link).policy, OfferedCalls(log)).was_blocked);
  CHECK(played.fallback_share.value() ==
        Approx(own.fallback_time() / seconds_of(log.calls.back().start)));
}
