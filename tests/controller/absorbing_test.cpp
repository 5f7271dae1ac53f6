#include <cmath>

#include "controller/solve/dependent.hpp"
#include "controller/solve/independent.hpp"
#include "controller/solve/reduction.hpp"
#include "tests/support/catch.hpp"
#include "tests/support/models.hpp"

using namespace holdfast;
using namespace holdfast::testing;

namespace {

/// Each rung is climbed at a rate within `up`, or else the run falls back to the start. From the
/// top it ends in the goal at a rate within `goal`, or in the other class at rate 3.
ModelDescription ladder(Index rungs, Range up, Range goal) {
  std::vector<Choice> choices;
  for (Index rung = 0; rung < rungs; ++rung)
    choices.push_back({rung, "go", 0, {{rung + 1, up}, to(0, 1)}});
  choices.push_back({rungs, "go", 0, {{rungs + 1, goal}, to(rungs + 2, 3), to(0, 1000)}});
  choices.push_back({rungs + 1, "go", 1, {to(rungs + 1, 1)}});
  choices.push_back({rungs + 2, "go", 0, {}});
  return described(choices);
}

bool is_exactly(const Bracket& bracket, double exact) {
  return bracket.value == exact && bracket.low == exact && bracket.high == exact &&
         bracket.converged;
}

}  // namespace

TEST_CASE("rare failures and long ladders with exact rates are solved") {
  const auto [rungs, up] = GENERATE(std::pair(2U, 1e-6), std::pair(5U, 1e-50), std::pair(60U, 1.0),
                                    std::pair(20'000U, 0.5));
  CHECK(proves(nominal(ladder(rungs, Range::exactly(up), {1, 1})), 0.25, 1e-9));
}

TEST_CASE("rare failures with uncertain rates are solved") {
  const auto [rungs, up] = GENERATE(std::pair(2U, 1e-6), std::pair(3U, 1e-5), std::pair(40U, 1.0));
  const ModelDescription model = ladder(rungs, Range::around(up, 10), {1, 2});
  CAPTURE(rungs);
  CHECK(proves(extreme(model, Extreme::min), 0.25));
  CHECK(proves(extreme(model, Extreme::max), 0.4));
}

TEST_CASE("a choice behind a rare failure is proven the best") {
  const ModelDescription model = described({{0, "go", 0, {to(1, 1e-6)}},
                                            {1, "go", 0, {to(0, 1), to(2, 1e-6)}},
                                            {2, "slow", 0, {to(1, 1), to(3, 1e-6), to(4, 3e-6)}},
                                            {2, "fast", 0, {to(1, 1), to(3, 1e-6), to(4, 1e-6)}},
                                            {3, "go", 1, {}},
                                            {4, "go", 0, {}}});
  CHECK(proves(nominal(model), 0.5));
}

TEST_CASE("self-loops mean nothing in continuous time") {
  const double spread = GENERATE(1.0, 2.0);
  const auto model = described({{0, "go", 0, {to(0, 1), to(1, 2e-9), to(2, 1e-9, spread * 1e-9)}},
                                {1, "go", 0, {to(1, 1000), to(0, 1e-9), to(3, 3e-9)}},
                                {2, "go", 1, {to(2, 1)}},
                                {3, "go", 0, {to(3, 1)}}});
  CHECK(proves(extreme(model, Extreme::max), spread / (spread + 1.5)));
}

TEST_CASE("a tiny chance or share of time keeps its digits") {
  const double rare = GENERATE(1e-20, 1e-55);
  CHECK(nominal(
            described({{0, "go", 0, {to(1, rare), to(2, 1)}}, {1, "go", 1, {}}, {2, "go", 0, {}}}))
                .value /
            rare ==
        Approx(1));
  const Bracket share = nominal(described({{0, "go", 0, {to(1, rare)}},
                                           {1, "go", 0, {to(0, 1), to(2, rare)}},
                                           {2, "go", 1, {to(1, 1)}}}));
  CHECK(share.low / (rare * rare) == Approx(1));
  CHECK(share.high / (rare * rare) == Approx(1));
}

TEST_CASE("what the graph alone decides is exact") {
  const double last = GENERATE(0.0, 1.0, -0.75);
  const auto model = described(
      {{0, "go", 0.5, {to(1, 0.3, 0.6), to(0, 0.4, 0.7)}}, {1, "go", last, {to(1, 1)}}}, true);
  CHECK(is_exactly(nominal(model), last));
  for (const Extreme end : {Extreme::min, Extreme::max}) {
    CHECK(is_exactly(extreme(model, end), last));
    CHECK(is_exactly(solve_dependent(build_model(model).model, end, {}).extreme.bracket, last));
  }
}

TEST_CASE("a class that a policy or nature can avoid counts for exactly nothing") {
  CHECK(is_exactly(nominal(described({{0, "risky", 0, {to(1, 1), to(2, 1)}},
                                      {0, "safe", 0, {to(1, 0.3)}},
                                      {1, "go", 1, {}},
                                      {2, "go", 0, {}}})),
                   1));
  const auto model =
      described({{0, "go", 0, {to(1, 0, 1), to(2, 0.3)}}, {1, "go", 1, {}}, {2, "go", 0, {}}});
  CHECK(is_exactly(extreme(model, Extreme::min), 0));
  CHECK(proves(extreme(model, Extreme::max), 1 / 1.3));
}

TEST_CASE("state reduction agrees with dense elimination on random chains with closed classes") {
  std::mt19937_64 random(GENERATE(range(0U, 60U)));
  const auto states = static_cast<Index>(2 + random() % 9);
  std::vector<Choice> choices;
  // A very rare restart makes one class of them all, with nearly the same value.
  Matrix rates(states, std::vector<long double>(states));
  for (Index state = 0; state < states; ++state) {
    Choice& choice = choices.emplace_back(Choice{state, "go", uniform(random, -1, 3)});
    rates[state][0] = 1e-11L;
    for (std::uint64_t arcs = random() % 4; arcs > 0; --arcs) {
      const auto target = static_cast<Index>(random() % states);
      const double rate = uniform(random, 0.2, 2);
      choice.to.push_back(to(target, rate));
      rates[state][target] += rate;
    }
    rates[state][state] = 0;
  }
  long double exact = 0;
  const std::vector<long double> shares = stationary(rates);
  for (Index state = 0; state < states; ++state) exact += shares[state] * choices[state].reward;

  const Model model = build_model(described(choices)).model;
  const Range value = *value_by_reduction(model, Game(model, model.ranges, Extreme::max));
  CHECK(value.width() < 1e-11);
  CHECK(value.middle() == Approx(static_cast<double>(exact)).epsilon(0).margin(1e-6));
}
