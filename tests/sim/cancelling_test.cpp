#include <tbb/global_control.h>
#include <tbb/task_arena.h>
#include <tbb/task_group.h>

#include <atomic>
#include <climits>

#include "sim/study/bounds/audit.hpp"
#include "sim/study/bounds/probes.hpp"
#include "sim/study/context.hpp"
#include "sim/study/study.hpp"
#include "tests/support/catch.hpp"
#include "tests/support/reference.hpp"

using namespace holdfast;
using namespace holdfast::testing;

namespace {

Scenario small_study() {
  return {.link = figure_2(0.2, 50),
          .policies = {{.name = "median"}, {.name = "maxmin", .kind = PolicyKind::maxmin}},
          .regimes = {{.name = "worst", .kind = Regime::Kind::worst}},
          .simulation = {.precision = 0.05, .replications = 8}};
}

}  // namespace

TEST_CASE("a cancelled task group gets an exception or the whole result, wherever it strikes") {
  const int threads = GENERATE(1, 4);
  const tbb::global_control limit(tbb::global_control::max_allowed_parallelism, 4);
  const Scenario scenario = small_study();
  std::atomic<int> checkpoints = 0;
  const Result whole = run(scenario, {.checkpoint = [&] { ++checkpoints; }});

  int cancelled = 0;
  for (int moment = 0; moment <= checkpoints;
       moment += 1 + std::min(moment, checkpoints - moment) / 3) {
    std::optional<Result> result;
    std::atomic<int> seen = 0;
    tbb::task_arena(threads).execute([&] {
      tbb::task_group group;
      group.run_and_wait([&] {
        try {
          result = run(scenario, {.checkpoint = [&] {
                         if (seen++ == moment) group.cancel();
                       }});
        } catch (const Cancelled&) {
          ++cancelled;
        }
      });
    });
    CAPTURE(threads, moment);
    if (!result) {
      // Each thread makes at most one more step, once the news has reached it.
      if (threads == 1) CHECK(seen <= moment + 2);
      continue;
    }
    for (std::size_t p = 0; p < 2; ++p) {
      CHECK(result->policies[p].analysis->dependent->min.low ==
            whole.policies[p].analysis->dependent->min.low);
      CHECK(result->policies[p].regimes[0].throughput.mean ==
            whole.policies[p].regimes[0].throughput.mean);
    }
  }
  CHECK(cancelled > 10);
}

TEST_CASE("jobs get all their turns, one at a time, and a failure ends them") {
  const tbb::global_control allowed(tbb::global_control::max_allowed_parallelism, 4);
  tbb::task_arena arena(GENERATE(1, 3));
  const std::vector<int> turns{500, 0, 1, 2000, 7};
  std::vector<std::atomic<int>> taken(turns.size()), inside(turns.size());
  std::atomic<bool> overlapped = false;
  arena.execute([&] {
    in_turns(turns, [&](std::size_t job) {
      if (++inside[job] > 1) overlapped = true;
      ++taken[job];
      --inside[job];
    });
  });
  CHECK(std::vector<int>(taken.begin(), taken.end()) == turns);
  CHECK_FALSE(overlapped);

  const auto fail_once = [](std::size_t job) {
    if (job == 1) throw InvalidInput("no");
  };
  CHECK_THROWS_AS(arena.execute([&] { in_turns({INT_MAX, 1, INT_MAX}, fail_once); }), InvalidInput);
}

TEST_CASE("a failure within the local search is not taken for its end") {
  Scenario scenario = small_study();
  scenario.link = far_apart();
  scenario.policies.resize(1);
  scenario.solver.method = GENERATE(Method::policy_iteration, Method::optimization);
  scenario.solver.budget = 1e-3;
  std::atomic<int> left = 1'000'000;
  scenario.solver.checkpoint = [&] {
    if (--left == 0) throw std::bad_alloc();
  };
  solve(scenario);
  const int steps = 1'000'000 - left;
  for (int moment = 1; moment <= std::min(steps, 120); moment += 3) {
    left = moment;
    CHECK_THROWS_AS(solve(scenario), std::bad_alloc);
  }
}

TEST_CASE("a bracket that was never computed claims nothing") {
  CHECK(!Bracket{}.converged);
  CHECK(Bracket{}.contains(168));
  CHECK(Bracket{1, 0.5, 2}.converged);
}

TEST_CASE("a result with a missing or misplaced bracket is withheld") {
  Result result = solve(small_study());
  Analysis& analysis = *result.policies[1].analysis;
  SECTION("missing") {
    analysis.dependent->max = {};
    CHECK_THROWS_WITH(audit(result), says("'maxmin': its dependent max was not computed"));
  }
  SECTION("in order, but passed at some rates in the ranges") {
    const Link& link = *result.link;
    PolicyResult open =
        solve({.link = link, .policies = {{.name = "open", .kind = PolicyKind::admit_all}}})
            .policies[0];
    CHECK_NOTHROW(probe(link, AdmissionPolicy::admit_all(link), open, {}));
    open.analysis->dependent->min = open.analysis->nominal;
    CHECK_THROWS_WITH(probe(link, AdmissionPolicy::admit_all(link), open, {}),
                      says("lies above its value at rates in the ranges"));
  }
  SECTION("out of order") {
    analysis.independent = {{0, 0, 0}, {0, 0, 0}};
    CHECK_THROWS_WITH(audit(result), says("lies above its independent max of 0"));
  }
}
