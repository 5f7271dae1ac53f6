#include <algorithm>
#include <numeric>

#include "controller/link/link_model.hpp"
#include "controller/link/solve.hpp"
#include "controller/numeric/iterative.hpp"
#include "controller/numeric/quadratic.hpp"
#include "controller/solve/independent.hpp"
#include "controller/solve/policy_iteration.hpp"
#include "tests/support/catch.hpp"
#include "tests/support/reference.hpp"

using namespace holdfast;
using namespace holdfast::testing;

namespace {

Link lattice(int capacity, double slowest_holding = 300) {
  const double scale = capacity / 180.0;
  return {capacity,
          {calls(1, 1.6 * scale, 60, 20), calls(2, 0.4 * scale, 120, 20),
           calls(5, 19.2 * scale / slowest_holding, slowest_holding, 20)}};
}

}  // namespace

TEST_CASE("ten thousand states agree with a separate solver") {
  const Bracket found = max_min_policy(lattice(80)).value;
  CHECK(found.converged);
  CHECK(found.low <= 70.65374975);
  CHECK(found.high >= 70.65374956);
}

TEST_CASE("both iterative solvers give the differences that elimination gives") {
  const LinkModel link(lattice(40));
  Generator generator(link.model);
  for (std::size_t arc = 0; arc < generator.rate.size(); ++arc)
    generator.rate[arc] = link.model.ranges[link.model.arcs[arc].rate].low;
  const auto bias_by = [&](PoissonSolver& solver) {
    std::vector<double> values = link.model.state_reward;
    solver.factor(generator);
    solver.solve(values, 1e-8);
    return values;
  };
  const std::vector<double> exact = bias_by(*Elimination::plan(generator, 1e12));
  const double spread = std::ranges::max(exact) - std::ranges::min(exact);
  for (const auto make : {multigrid_solver, sturdy_solver}) {
    const std::vector<double> found = bias_by(*make());
    for (std::size_t i = 0; i < exact.size(); ++i)
      REQUIRE(found[i] - found[0] == Approx(exact[i] - exact[0]).margin(1e-3 * spread));
  }
}

TEST_CASE("when iteration stalls on a stiff link, a sturdier solver takes over") {
  LinkModel link(lattice(40, 1e10));
  link.model.paces.clear();  // as in a general model, whose time scales are not known
  PolicyIteration solver(link.model);
  REQUIRE_FALSE(solver.evaluator.is_direct());
  const Range proven =
      solver.run(Game(link.model, link.model.ranges, Extreme::min), {.tolerance = 1e-6});
  CHECK(solver.evaluator.is_direct());
  CHECK(proven.width() <= 1e-6 * proven.low);
}

TEST_CASE("any bias gives a true bracket") {
  std::mt19937_64 random(GENERATE(range(0U, 20U)));
  const Link link = random_link(random);
  const LinkModel modelled(link);
  const Bracket exact = max_min_policy(link).value;
  PolicyIteration solver(modelled.model);
  const Game game(modelled.model, modelled.model.ranges, Extreme::min);
  solver.run(game, {});
  for (const double noise : {1e-9, 1e-3, 1.0, 1e12}) {
    for (Potential& entry : solver.bias) entry.add(uniform(random, -noise, noise));
    const Range proven = solver.check(game);
    CHECK(proven.low <= exact.high);
    CHECK(proven.high >= exact.low);
  }
}

TEST_CASE("a quadratic's bound is below it everywhere on the box") {
  std::mt19937_64 random(GENERATE(range(0U, 200U)));
  const std::size_t n = 1 + random() % 10;
  const auto draw = [&](double size) {
    std::vector<double> values(n);
    for (double& value : values) value = uniform(random, -size, size);
    return values;
  };
  Box box(n);
  for (Range& side : box) side = {-uniform(random, 0, 1), uniform(random, 0, 1)};
  const std::vector<double> slopes = draw(uniform(random, 0, 5));
  Quadratic quadratic(box);
  quadratic.reset(0);
  quadratic.add_linear(0, slopes, 0);
  std::vector<std::vector<double>> rows(n);
  for (Index k = 0; k < n; ++k) quadratic.add_product(0, {{k, 1}}, 1, 0, rows[k] = draw(1));
  std::vector<double> curvature(n);
  const Range bound{quadratic.least(1, 1, curvature), -quadratic.least(-1, 1, curvature)};
  for (int trial = 0; trial < 300; ++trial) {
    Point x(n);
    for (std::size_t k = 0; k < n; ++k)
      x[k] = box[k].at(std::clamp(uniform(random, -1, 2), 0.0, 1.0));
    double value = 0;
    for (std::size_t k = 0; k < n; ++k)
      value += x[k] * std::inner_product(x.begin(), x.end(), rows[k].begin(), slopes[k]);
    if (!bound.contains(value)) FAIL(value << " is outside the bound");
  }
  CHECK(bound.contains(0));
}

TEST_CASE("very wide ranges on long links still close") {
  // Steps on the way build wells here that would take 1e40 seconds or more to leave.
  const Link link =
      GENERATE(Link{400, {calls(1, 42, 10, 90, 1.13), calls(8, 0.233, 63, 90, 14.8)}},
               Link{150, {calls(1, 203, 8.3, 90, 1.45), calls(2, 8, 16.9, 90, 5.76)}},
               Link{150, {calls(1, 22, 1.5, 90, 1.36), calls(1, 22.45, 1.78, 90, 1.7)}});
  const OptimalPolicy robust = max_min_policy(link);
  const AdmissionPolicy median = median_policy(link).policy;
  const Bracket worst = throughput_bound(link, median, Extreme::min).throughput;
  const Bracket best = throughput_bound(link, median, Extreme::max).throughput;
  for (const Bracket& bracket : {robust.value, worst, best}) CHECK(bracket.converged);
  CHECK(worst.low <= robust.value.high);
  CHECK(best.low <= max_max_policy(link).value.high);
}

TEST_CASE("a stiff link takes about the work of one with like holding times") {
  const auto solved = [](const std::vector<double>& times) {
    const LinkModel link(
        {70,
         {calls(1, 37 / times[0], times[0], 20), calls(2, 19 / times[1], times[1], 20),
          calls(5, 7.5 / times[2], times[2], 20)}});
    PolicyIteration solver(link.model);
    const Game game(link.model, link.model.ranges, Extreme::min);
    const Range proven = solver.run(game, {.tolerance = 1e-6});
    CHECK(proven.width() <= 1e-6 * proven.low);
    CHECK_FALSE(solver.evaluator.is_direct());
    return solver.work();
  };
  const std::vector<double> times =
      GENERATE(std::vector{1.0, 300.0, 1e5}, std::vector{1e5, 300.0, 1.0},
               std::vector{1.0, 1.0, 1e5}, std::vector{1e5, 1.0, 1e5});
  CAPTURE(times);
  CHECK(solved(times) < 5 * solved({60, 120, 300}));
}

TEST_CASE("a stiff link's iterative solve agrees with the product form") {
  const Link link{70, {calls(1, 30, 1), calls(2, 0.05, 300), calls(5, 4e-5, 1e5)}};
  const LinkModel modelled(link);
  const Model chain =
      chain_of(modelled.model, modelled.policy_of(AdmissionPolicy::admit_all(link))).model;
  const Bracket exact = throughput_bound(link, AdmissionPolicy::admit_all(link), Extreme::max,
                                         {.rates = Rates::dependent, .dependent_tolerance = 1e-9})
                            .throughput;
  CHECK(proves(solve_nominal(chain, {}).value, exact.value));
}

TEST_CASE("max_states moves the limit on listing either way") {
  Link link{840, {calls(1, 1, 1), calls(2, 1, 1), calls(5, 1, 1)}};
  CHECK_FALSE(is_listable(link));
  CHECK_THAT(why_unlisted(link), says("solver.max_states"));
  link.max_states = 2e7;
  CHECK(is_listable(link));
  CHECK(is_listable(link.at(link.nominal_rates())));
  link.capacity = 20;
  link.max_states = 100;
  CHECK_THROWS_WITH(median_policy(link), says("above the limit of 100 "));
}
