#include <array>
#include <cmath>
#include <numeric>

#include "controller/link/solve.hpp"
#include "tests/support/catch.hpp"
#include "tests/support/reference.hpp"

using namespace holdfast;
using namespace holdfast::testing;

TEST_CASE("states are numbered in lexicographic order") {
  const Link link{GENERATE(12, 26),
                  {calls(4, 1, 1), calls(2, 1, 1), calls(6, 1, 1), calls(2, 1, 1)}};
  const auto expected = list_states(link);
  const StateSpace states(link);
  REQUIRE(states.size() == expected.size());
  CHECK(count_states(link) == static_cast<double>(expected.size()));
  states.for_each([&](std::size_t number, std::span<const int> state) {
    CHECK(std::vector(state.begin(), state.end()) == expected[number]);
    CHECK(states.index(state) == number);
  });
}

TEST_CASE("a link with too many states is refused without being listed") {
  const Link link{100000, std::vector(8, calls(1, 1, 60))};
  CHECK_THROWS_WITH(median_policy(link), says("states"));
  CHECK(AdmissionPolicy::admit_all(link).admits(std::vector(8, 12499), 0));
  CHECK_FALSE(AdmissionPolicy::admit_all(link).admits(std::vector(8, 12500), 0));
}

TEST_CASE("a bad link or policy names its field") {
  CHECK_THROWS_WITH(check(Link{5, {calls(9, 1, 1)}}), says("size is 9"));
  CHECK_THROWS_WITH(check(Link{5, {calls(1, NAN, 1)}}), says("arrival_rate"));
  CHECK_THROWS_WITH(check(Link{5, {calls(1, 1, 1, 100)}}), says("holding_rate"));
  CHECK_THROWS_WITH(AdmissionPolicy::from_table(figure_1(0), {1}), says("24"));
  CHECK_THROWS_WITH(evaluate(far_apart(), AdmissionPolicy::admit_all(figure_1(0))),
                    says("another capacity"));
}

TEST_CASE("decisions follow the rule or the table") {
  const Link link = figure_1(0);
  const auto reserving = AdmissionPolicy::reserving(link, {2, 0});
  CHECK(reserving.admits(std::array{2, 0}, 0));
  CHECK_FALSE(reserving.admits(std::array{1, 1}, 0));
  CHECK(reserving.admits(std::array{1, 1}, 1));
  const auto chancy = AdmissionPolicy::from_table(link, std::vector(24, 0.25));
  CHECK(chancy.admits(std::array{0, 0}, 0, 0.2));
  CHECK_FALSE(chancy.admits(std::array{0, 0}, 0, 0.3));
  CHECK_FALSE(chancy.admits(std::array{4, 0}, 1, 0.0));
}

TEST_CASE("blocking follows Erlang's recursion, however small or large") {
  const auto [lines, load] =
      GENERATE(std::pair(1, 0.5), std::pair(60, 5.0), std::pair(10000, 12000.0));
  double blocking = 1;
  for (int n = 1; n <= lines; ++n) blocking = load * blocking / (n + load * blocking);
  const Link link{lines, {calls(1, load / 60, 60)}};
  const Evaluation found = evaluate(link, AdmissionPolicy::admit_all(link));
  CHECK(found.blocking[0].value == Approx(blocking).epsilon(1e-10).margin(0));
  CHECK(proves(found.throughput, load * (1 - blocking)));
}

TEST_CASE("blocking follows the recursion of Kaufman and Roberts") {
  // The largest link takes the iterative solver.
  const int capacity = GENERATE(5, 40, 150);
  const double scale = capacity / 40.0;
  const Link link{
      capacity, {calls(1, 14 * scale, 1), calls(2, 0.7 * scale, 10), calls(5, 0.03 * scale, 100)}};
  std::vector<double> weight{1};
  for (std::size_t used = 1; used <= static_cast<std::size_t>(capacity); ++used) {
    double sum = 0;
    for (const CallClass& one : link.classes) {
      const auto size = static_cast<std::size_t>(one.size);
      if (size <= used)
        sum += one.size * one.arrival_rate.low / one.holding_rate.low * weight[used - size];
    }
    weight.push_back(sum / static_cast<double>(used));
  }
  const Evaluation found = evaluate(link, AdmissionPolicy::admit_all(link));
  for (std::size_t k = 0; k < 3; ++k) {
    CHECK(proves(found.blocking[k], std::reduce(weight.end() - link.classes[k].size, weight.end()) /
                                        std::reduce(weight.begin(), weight.end())));
  }
}

TEST_CASE("guard channels give the published values") {
  const Link link{50, {calls(1, 49, 1), calls(1, 21, 1)}};
  const Evaluation found = evaluate(link, AdmissionPolicy::reserving(link, {10, 0}));
  CHECK(found.throughput.value == Approx(39.7829172).epsilon(1e-7));
  CHECK(found.blocking[0].value == Approx(0.6166160953).epsilon(1e-6));
}

TEST_CASE("random policies on random links agree with dense elimination") {
  std::mt19937_64 random(GENERATE(range(0U, 30U)));
  const Link link = random_link(random, 9);
  std::vector<double> table(2 * StateSpace(link).size());
  for (double& entry : table) entry = std::clamp(uniform(random, -0.3, 2), 0.0, 1.0);
  const auto policy = AdmissionPolicy::from_table(link, table);
  CHECK(proves(evaluate(link, policy).throughput,
               exact_throughput(link, policy, link.nominal_rates())));
}
