#include "controller/plan/plan.hpp"

#include <algorithm>

#include "controller/model/linear_program.hpp"
#include "controller/service/extremes.hpp"
#include "tests/support/catch.hpp"
#include "tests/support/service_reference.hpp"

using namespace holdfast;
using namespace holdfast::testing;

namespace {

CallClass targeted(int size, double load, double holding, double percent, double target) {
  CallClass own = calls(size, load / holding, holding, percent);
  own.max_blocking = target;
  return own;
}

bool meets(Link link, int capacity, const Rule& rule, View view) {
  link.capacity = capacity;
  const AdmissionPolicy policy = AdmissionPolicy::from_rule(link, rule);
  const std::vector<double> nominal = exact_blocking(link, policy, link.nominal_rates());
  for (std::size_t k = 0; k < link.classes.size(); ++k) {
    if (nominal[k] > *link.classes[k].max_blocking) return false;
  }
  for (std::size_t k = 0; k < link.classes.size() && view != View::nominal; ++k) {
    const SolveOptions options{.rates =
                                   view == View::dependent ? Rates::dependent : Rates::independent};
    if (find_extreme(link, policy, Measure::blocking(k), Extreme::max, options)->value.value >
        *link.classes[k].max_blocking)
      return false;
  }
  return true;
}

/// The linear program in each state's share of time, and the part of it in which each class is
/// admitted.
bool some_policy_meets(Link link, int capacity) {
  link.capacity = capacity;
  const std::vector<std::vector<int>> states = list_states(link);
  const LinkRates rates = link.nominal_rates();
  LinearProgram program;
  for (std::size_t i = 0; i < states.size(); ++i) {
    program.add_row({0, 0});
    program.add_column({0, 1}, 0);
  }
  const int whole = program.add_row({1, 1});
  for (std::size_t k = 0; k < link.classes.size(); ++k) {
    const int admitted = program.add_row({1 - *link.classes[k].max_blocking, 2});
    for (int from = 0; from < std::ssize(states); ++from) {
      std::vector<int> up = states[static_cast<std::size_t>(from)];
      if (k == 0) program.set(whole, from, 1);
      ++up[k];
      const auto to = static_cast<int>(std::ranges::find(states, up) - states.begin());
      if (to == std::ssize(states)) continue;
      const int part = program.add_column({0, 1}, 0);
      const int within = program.add_row({0, 1});
      program.set(within, from, 1);
      program.set(within, part, -1);
      program.set(admitted, part, 1);
      for (const auto& [row, sign] : {std::pair(from, -1), {to, 1}}) {
        program.set(row, part, sign * rates.arrival[k]);
        program.set(row, to, -sign * up[k] * rates.holding[k]);
      }
    }
  }
  return program.solve().optimal;
}

}  // namespace

TEST_CASE("plans follow Erlang's tables") {
  const auto [load, target, lines] =
      GENERATE(table<double, double, int>({{100, 0.01, 117}, {1000, 0.01, 1029}, {50, 0.001, 71}}));
  const CapacityPlan plan = least_capacity({.classes = {targeted(3, load, 180, 0, target)}});
  CHECK(plan.admit_all.capacity == 3 * lines);
  CHECK(plan.admit_all.proven_least());
  CHECK(plan.least_possible == 3 * lines);
}

TEST_CASE("the least capacity is found though larger ones block more") {
  const Link link{.classes = {targeted(1, 2, 60, 0, 0.005), targeted(10, 1, 60, 0, 0.25)}};
  const CapacityPlan plan = least_capacity(link);
  CHECK(plan.admit_all.capacity == 26);
  CHECK(!meets(link, 32, Rule::admit_all(2), View::nominal));
  CHECK(plan.least_possible == 25);
}

TEST_CASE("keeping a line for urgent calls saves five") {
  const Link link{.classes = {targeted(1, 6, 60, 20, 0.05), targeted(1, 1, 200, 20, 0.001)}};
  const CapacityPlan plan = least_capacity(link, {.rates = Rates::dependent});
  CHECK(plan.admit_all.capacity == 22);
  CHECK(plan.rule.capacity == 17);
  CHECK(plan.rule.rule == Rule{{1, 0}, {{}, {}}});
}

TEST_CASE("plans agree with listing all capacities and rules, and with the linear program") {
  const auto seed = GENERATE(range(0U, 16U));
  CAPTURE(seed);
  std::mt19937_64 random(seed);
  Link link{.classes = {targeted(1, uniform(random, 0.3, 1.5), 1, uniform(random, 5, 25),
                                 uniform(random, 0.003, 0.4)),
                        targeted(1 + static_cast<int>(seed % 3), uniform(random, 0.1, 0.6),
                                 uniform(random, 0.5, 4), 15, uniform(random, 0.01, 0.3))}};
  if (seed % 4 == 1) link.classes[0].max_blocking = 0.01;
  if (seed % 5 == 0) link.max_load = 1.1 * link.load(link.nominal_rates());
  const int widest = link.classes[1].size;
  const CapacityPlans plans = plan_capacity(link);
  for (const View view : views) {
    CAPTURE(view);
    const CapacityPlan& plan = plans.in(view).value();
    CHECK((plan.admit_all.proven_least() && plan.rule.proven_least()));
    for (int capacity = widest; capacity <= plan.admit_all.capacity; ++capacity)
      CHECK(meets(link, capacity, Rule::admit_all(2), view) ==
            (capacity == plan.admit_all.capacity));
    CHECK(meets(link, plan.rule.capacity, plan.rule.rule, view));
    Link smaller = link;
    smaller.capacity = plan.rule.capacity - 1;
    if (smaller.capacity < widest) continue;
    CHECK(std::ranges::none_of(all_rules(smaller), [&](const Rule& rule) {
      return meets(link, smaller.capacity, rule, view);
    }));
  }
  const int floor = plans.nominal->least_possible;
  CHECK(plans.nominal->least_is_reached);
  CHECK(some_policy_meets(link, floor));
  CHECK((floor == widest || !some_policy_meets(link, floor - 1)));
}

TEST_CASE("out of budget, a plan still meets its targets and says what stays open") {
  const Link link{.classes = {targeted(1, 6, 60, 20, 0.05), targeted(1, 1, 200, 20, 0.001)}};
  const CapacityPlan plan = least_capacity(link, {.rates = Rates::dependent, .budget = 1e-4});
  CHECK(!plan.rule.proven_least());
  CHECK(plan.rule.at_least <= 17);
  CHECK(meets(link, plan.rule.capacity, plan.rule.rule, View::dependent));
}

TEST_CASE("admit-all never needs more for fixed rates than for moving ones") {
  CallClass waiting = calls(1, 0.01, 30, 10), lost = waiting, wide = calls(3, 0.02, 60, 10);
  waiting.arrival_rate = lost.arrival_rate = {0, 0.02};
  waiting.patience_rate = Range{0.9 / 90, 1.1 / 90};
  waiting.priority = 1;
  waiting.max_mean_wait = 10;
  const Link link{.classes = {waiting, lost, wide}};
  const CapacityPlans plans = plan_capacity(link);
  REQUIRE(plans.independent);
  CHECK(plans.dependent->admit_all.capacity <= plans.independent->admit_all.capacity);
}

TEST_CASE("a plan needs a target, and moving rates need the states listed") {
  CHECK_THROWS_WITH(plan_capacity({.classes = {calls(1, 1, 1)}}),
                    says("no class has a blocking target"));
  const Link trunk{.classes = {targeted(1, 250, 180, 15, 0.01), targeted(1, 100, 300, 15, 0.01),
                               targeted(1, 20, 60, 15, 0.01)}};
  CHECK_THROWS_WITH(least_capacity(trunk), says("too large"));
  CHECK(least_capacity(trunk, {.rates = Rates::dependent}).admit_all.proven_least());
}
