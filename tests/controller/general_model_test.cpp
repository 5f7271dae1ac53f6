#include <cmath>

#include "controller/solve/dependent_max_min.hpp"
#include "controller/solve/flow_program.hpp"
#include "controller/solve/independent.hpp"
#include "tests/support/catch.hpp"
#include "tests/support/models.hpp"

using namespace holdfast;
using namespace holdfast::testing;

namespace {

/// The forest example of pymdptoolbox.
ModelDescription forest(Range fire, std::optional<double> discount) {
  std::vector<Choice> choices;
  for (Index age = 0; age < 3; ++age) {
    choices.push_back({age,
                       "wait",
                       age == 2 ? 4.0 : 0,
                       {{0, fire}, to(std::min(age + 1, 2U), 1 - fire.high, 1 - fire.low)}});
    choices.push_back({age, "cut", static_cast<double>(age), {to(0, 1)}});
  }
  return described(choices, true, discount);
}

}  // namespace

TEST_CASE("discrete time, with and without a discount") {
  CHECK(proves(nominal(forest({0.1, 0.1}, 0.9)), 26.244));
  CHECK(proves(nominal(forest({0.1, 0.1}, {})), 3.24));
  CHECK(proves(nominal(forest({0.05, 0.7}, 0.9)), 12.65625));
  CHECK(proves(extreme(forest({0.05, 0.7}, 0.9), Extreme::min), 2.916));
  CHECK(proves(extreme(forest({0.05, 0.7}, 0.9), Extreme::max), 29.241));
}

TEST_CASE("a discount in continuous time") {
  // Reward 3 until an absorption at rate a is worth 3 / (a + discount).
  const auto model = described({{0, "go", 3, {to(1, 1, 2)}}, {1, "go", 0, {}}}, false, 0.5);
  CHECK(proves(extreme(model, Extreme::min), 3 / 2.5));
  CHECK(proves(extreme(model, Extreme::max), 3 / 1.5));
}

TEST_CASE("stiff models keep a true and narrow bracket") {
  const double slow = std::pow(10.0, -GENERATE(3, 6, 12, 18));
  const auto model = described({{0, "go", 1, {to(1, 1000)}},
                                {1, "go", 2, {to(0, 500), to(2, slow)}},
                                {2, "go", 0, {to(3, 1000)}},
                                {3, "go", 0.5, {to(2, 100), to(0, 3 * slow)}}});
  // The balance equations, with state 1's share set to 1.
  const double first = (500 + slow) / 1000;
  const double third = (100 + 3 * slow) / 3000;
  CHECK(proves(nominal(model), (first + 2 + 0.5 / 3) / (first + 1 + third + 1.0 / 3)));
}

TEST_CASE("several closed classes give the value from the initial state") {
  ModelDescription model = described({{0, "go", 100, {to(1, 1, 3), to(2, 1)}},
                                      {1, "go", 0, {}},
                                      {2, "go", 4, {to(3, 1)}},
                                      {3, "go", 8, {to(2, 1, 3)}}});
  CHECK(proves(nominal(model), (1.0 / 3) * (4 * 2 + 8) / 3));
  CHECK(proves(extreme(model, Extreme::min), 0.25 * 5));
  CHECK(proves(extreme(model, Extreme::max), 0.5 * 6));
  model.initial = 2;
  CHECK(proves(extreme(model, Extreme::max), 6));
}

TEST_CASE("a policy may choose among closed classes, or never reach one") {
  const auto gamble = [](double safe) {
    return described({{0, "stay", safe, {to(0, 1)}},
                      {0, "bet", 0, {to(1, 0.4, 0.7), to(2, 0.3, 0.6)}},
                      {1, "go", 10, {to(1, 1)}},
                      {2, "go", 0, {to(2, 1)}}},
                     true);
  };
  CHECK(proves(extreme(gamble(3), Extreme::min), 4));
  CHECK(proves(extreme(gamble(5), Extreme::min), 5));
  CHECK(proves(extreme(gamble(5), Extreme::max), 7));
}

TEST_CASE("random absorbing chains agree with the gambler's ruin") {
  std::mt19937_64 random(GENERATE(range(0U, 10U)));
  const double up = uniform(random, 0.3, 0.48);
  const auto goal = static_cast<Index>(3 + random() % 12);
  std::vector<Choice> choices{{0, "go", 0, {to(0, 1)}}};
  for (Index state = 1; state < goal; ++state)
    choices.push_back({state, "go", 0, {to(state + 1, up, 0.6), to(state - 1, 0.4, 1 - up)}});
  choices.push_back({goal, "go", 1, {to(goal, 1)}});
  ModelDescription model = described(choices, true);
  model.initial = 2;
  const auto chance = [&](double p) {
    return (1 - std::pow((1 - p) / p, 2)) / (1 - std::pow((1 - p) / p, goal));
  };
  CHECK(proves(extreme(model, Extreme::min), chance(up)));
  CHECK(proves(extreme(model, Extreme::max), chance(0.6)));
}

TEST_CASE("classes that only zero rates close get a value, or an error that names them") {
  const auto model =
      described({{0, "go", 1, {to(1, 0, 1), to(2, 0, 1)}}, {1, "go", 0, {}}, {2, "go", 2, {}}});
  CHECK(proves(extreme(model, Extreme::min), 0));
  const auto stuck = described({{0, "go", 1, {to(1, 0, 1), to(2, 1)}},
                                {1, "go", 5, {}},
                                {2, "go", 2, {to(0, 0, 1)}},
                                {3, "go", -7, {}}});
  CHECK_THROWS_WITH(extreme(stuck, Extreme::min), says("closed classes") && says("{s1}"));
}

TEST_CASE("the dependent max-min policy can differ from both of its starts") {
  const Affine x{0, {{0, 1}}};
  ModelDescription model = described({{0, "tour", 0, {to(1, 1), to(2, 1)}},
                                      {0, "stay", 0, {to(3, 2)}},
                                      {0, "bet", 0, {to(4, 2)}},
                                      {1, "back", 1, {{0, x}}},
                                      {2, "back", 1, {{0, Affine{2, {{0, -1}}}}}},
                                      {3, "back", 0.9, {to(0, 1)}},
                                      {4, "back", 1.05, {{0, x}}}});
  model.parameter_names = {"x"};
  model.parameter_ranges = {{0.4, 1.6}};
  const Model built = build_model(model).model;
  const DependentOptimum found = solve_dependent_max_min(built, {});
  CHECK(found.policy.action[0] == 0);
  CHECK(proves(found.optimum, 2.0 / 3, 1e-4));
  CHECK(solve_nominal(built, {}).policy.action[0] == 2);
  CHECK(solve_independent(built, Extreme::min, {}).policy.action[0] == 1);
}

TEST_CASE("constraints narrow the rates' ranges, and move a midpoint that breaks them") {
  ModelDescription model =
      described({{0, "go", 1, {{1, Affine{0, {{0, 1}, {1, 1}}}}}}, {1, "go", 0, {to(0, 1)}}});
  model.parameter_names = {"x", "y"};
  model.parameter_ranges = {{1, 3}, {1, 3}};
  model.constraints = {{{-3, {{0, 1}, {1, 1}}}}};
  CHECK(proves(extreme(model, Extreme::min), 0.25));
  const GeneralModel built = build_model(model);
  CHECK(built.model.parameters.nominal[0] == Approx(1.5));
  CHECK_THAT(built.notes.at(0), says("nominal x is 1.5"));
}

TEST_CASE("the optimization route takes rewards of any size") {
  const double reward = GENERATE(1e-40, 1.0, 1e26, 1e60);
  const Model model =
      build_model(described({{0, "go", reward, {to(1, 1, 2)}}, {1, "go", 0, {to(0, 1, 2)}}})).model;
  const Game game(model, model.ranges, Extreme::min);
  CHECK(solve_flow_program(model, game, Policy::first_actions(model)).objective / reward ==
        Approx(1.0 / 3));
  CHECK(proves(solve_independent(model, Extreme::min, {.method = Method::optimization}).value,
               reward / 3));
}

TEST_CASE("the optimization route takes more equalities than parameters") {
  const Affine p{0, {{0, 1}}};
  const Affine q{0, {{1, 1}}};
  ModelDescription model = described({{0, "go", 1, {{1, p}, {0, q}}},
                                      {1, "go", 2, {{2, p}, {0, q}}},
                                      {2, "go", 5, {{2, p}, {1, q}}}},
                                     true);
  model.parameter_names = {"p", "q"};
  model.parameter_ranges = {{0.25, 0.4}, {0.5, 0.9}};
  model.constraints = {{{-1e40, {{0, 1}}}}};
  // At p = 1/4 the shares are 9 : 3 : 1.
  CHECK(proves(
      solve_dependent(build_model(model).model, Extreme::min, {.method = Method::optimization})
          .extreme.bracket,
      20.0 / 13, 1e-4));
}

TEST_CASE("rewards per transition follow uncertain rates") {
  // Each round trip earns 6, and takes from 1/3 + 1/2 to 1 + 1/2.
  ModelDescription model =
      described({{0, "go", 0, {{1, Range{1, 3}, 6}}}, {1, "go", 0, {to(0, 2)}}});
  const Method method = GENERATE(Method::policy_iteration, Method::optimization);
  for (const auto& [end, exact] : {std::pair(Extreme::min, 4.0), {Extreme::max, 7.2}})
    CHECK(
        proves(solve_independent(build_model(model).model, end, {.method = method}).value, exact));

  // With both rates x, a round trip takes 2/x and costs 6 against the 1 that a unit of time earns.
  model = described(
      {{0, "go", 1, {{1, Affine{0, {{0, 1}}}, -6}}}, {1, "go", 1, {{0, Affine{0, {{0, 1}}}}}}});
  model.parameter_names = {"x"};
  model.parameter_ranges = {{1, 3}};
  for (const auto& [end, exact] : {std::pair(Extreme::min, -8.0), {Extreme::max, -2.0}})
    CHECK(proves(solve_dependent(build_model(model).model, end, {.method = method}).extreme.bracket,
                 exact, 1e-4));
}

TEST_CASE("rewards per transition count in discrete time, under a discount and in closed classes") {
  const auto lottery = described(
      {{0, "go", 0, {{0, Range{0.2, 0.5}, 10}, {1, Range{0.5, 0.8}}}}, {1, "go", 0, {to(1, 1)}}},
      true, 0.5);
  CHECK(proves(extreme(lottery, Extreme::min), 2 / (1 - 0.5 * 0.2)));
  CHECK(proves(extreme(lottery, Extreme::max), 5 / (1 - 0.5 * 0.5)));
  const auto ends = described({{0, "go", 0, {{1, Range{1, 1}, 99}, to(2, 3)}},
                               {1, "go", 0, {{1, Range{1, 3}, 4}}},
                               {2, "go", 0, {}}});
  CHECK(proves(nominal(ends), 2));
  CHECK(proves(extreme(ends, Extreme::min), 1));
  CHECK(proves(extreme(ends, Extreme::max), 3));
}

TEST_CASE("a rate that cancels to within rounding of 0 is 0") {
  ModelDescription model =
      described({{0, "go", 1, {{1, Affine{1, {{0, -1}, {1, -1}}}}}}, {1, "go", 0, {}}});
  model.parameter_names = {"p", "q"};
  model.parameter_ranges = {{0.6, 0.7}, {0.2, 0.3}};
  CHECK(extreme(model, Extreme::max).contains(1));
  CHECK(build_model(model).notes.size() == 1);
}

TEST_CASE("a constraint that rounding blurs gets a note") {
  ModelDescription model =
      described({{0, "go", 1, {{1, Affine{0, {{1, 1e13}}}}}}, {1, "go", 0, {to(0, 1)}}});
  model.parameter_names = {"p", "q"};
  model.parameter_ranges = {{0.5, 1}, {1e-14, 1e-13}};
  model.constraints = {{Affine{-1, {{0, 1}, {1, 1}}}}};
  CHECK_THAT(build_model(model).notes.at(0), says("the range of q is so narrow"));
}

TEST_CASE("a randomized policy's rewards keep their digits where they cancel") {
  const Model model =
      build_model(described({{0, "win", 3e15 + 1, {}}, {0, "lose", -1e15, {}}})).model;
  const double win = 0.25 + 0x1p-53;
  const Chain chain = chain_of(model, {{}, {win, 0.75}});
  CHECK(proves(solve_nominal(chain.model, {}).value, 0.25 + (3e15 + 1) * 0x1p-53, 1e-12));
}
