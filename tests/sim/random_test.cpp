#include <array>

#include <queue>
#include "sim/engine/calendar.hpp"
#include "sim/engine/engine.hpp"
#include "sim/engine/lanes.hpp"
#include "sim/traffic/work_sampler.hpp"
#include "tests/support/catch.hpp"
#include "tests/support/reference.hpp"

using namespace holdfast;
using namespace holdfast::testing;

TEST_CASE("SplitMix64 and xoshiro256++ give their published outputs") {
  SplitMix64 split(1477776061723855037U);
  for (const std::uint64_t expected : {1985237415132408290U, 2979275885539914483U})
    CHECK(split() == expected);
  Xoshiro256 random({1, 2, 3, 4});
  for (const std::uint64_t expected :
       std::array<std::uint64_t, 6>{41943041, 58720359, 3588806011781223, 3591011842654386,
                                    9228616714210784205U, 9973669472204895162U}) {
    CHECK(random() == expected);
  }
}

TEMPLATE_TEST_CASE("the lanes' generators give their published outputs", "", float, double) {
  const Link link = figure_1(0);
  const LaneTables tables(link, AdmissionPolicy::admit_all(link), nullptr);
  const std::vector<std::uint64_t> expected =
      sizeof(TestType) == 4
          ? std::vector<std::uint64_t>{5,        12295,      25178119,   27286542,
                                       39879690, 1140358681, 3276312097, 4110231701}
          : std::vector<std::uint64_t>{5,
                                       211106232532999,
                                       211106635186183,
                                       9223759065350669058U,
                                       9250833439874351877U,
                                       13862484359527728515U};
  use_instruction_set(GENERATE(from_range(instruction_sets())));
  Lanes<TestType> lanes;
  lanes.tables = &tables;
  lanes.stepping = Stepping::ticks;
  lanes.classes.resize(2);
  for (unsigned i = 0; i < 4; ++i) lanes.random[i].fill(i + 1);
  for (const std::uint64_t output : expected) {
    // The output of the + generators is the sum of the first and last words of the state.
    for (std::size_t lane = 0; lane < lane_count; ++lane)
      REQUIRE(lanes.random[0][lane] + lanes.random[3][lane] == output);
    run_lanes(lanes, 1);
  }
  use_instruction_set("");
}

TEST_CASE("holding laws have mean 1 and their coefficient of variation") {
  using enum HoldingLaw::Kind;
  const HoldingLaw law =
      GENERATE(HoldingLaw{exponential, 1}, HoldingLaw{lognormal, 0.8},
               HoldingLaw{HoldingLaw::Kind::gamma, 2}, HoldingLaw{HoldingLaw::Kind::gamma, 0.3},
               HoldingLaw{pareto, 0.2}, HoldingLaw{deterministic, 0});
  const WorkSampler sampler(law);
  SplitMix64 words(7);
  constexpr int count = 400'000;
  double sum = 0;
  double squares = 0;
  for (int i = 0; i < count; ++i) {
    SplitMix64 own(words());
    const double work = sampler(own);
    sum += work;
    squares += (work - 1) * (work - 1);
  }
  CHECK(sum / count == Approx(1).margin(4.5 * law.cv / std::sqrt(count)));
  CHECK(std::sqrt(squares / count) == Approx(law.cv).epsilon(0.02));
}

TEST_CASE("the calendar gives calls back in order") {
  std::mt19937_64 random(3);
  Calendar calendar(2);
  std::priority_queue<double, std::vector<double>, std::greater<>> expected;
  for (int step = 0; step < 5000; ++step) {
    if (expected.empty() || random() % 100 < (step < 2500 ? 60U : 40U)) {
      const double end = std::floor(uniform(random, 0, 500));
      calendar.schedule(1, end);
      expected.push(end);
    } else {
      calendar.remove_earliest(1);
      expected.pop();
    }
    REQUIRE(calendar.earliest(1) == (expected.empty() ? Calendar::never : expected.top()));
  }
}
