#include "controller/link/service.hpp"

#include <cmath>

#include "controller/link/solve.hpp"
#include "controller/plan/best_rule.hpp"
#include "controller/service/extremes.hpp"
#include "tests/support/catch.hpp"
#include "tests/support/service_reference.hpp"

using namespace holdfast;
using namespace holdfast::testing;

namespace {

Link peak_misleads() { return {20, {calls(1, 2.0 / 60, 60, 50), calls(10, 2.0 / 60, 60, 50)}}; }

/// A rule, a pure table or a randomized one.
AdmissionPolicy random_policy(std::mt19937_64& random, const Link& link) {
  const auto form = random() % 5;
  if (form > 1) return AdmissionPolicy::from_rule(link, random_rule(random, link, form > 2));
  std::vector<double> table(StateSpace(link).size() * link.classes.size());
  for (double& entry : table)
    entry =
        form == 0 ? std::round(uniform(random, 0.4, 1)) : std::min(uniform(random, 0.2, 1.5), 1.0);
  return AdmissionPolicy::from_table(link, table);
}

double greatest_loss(const Link& link, const AdmissionPolicy& policy) {
  return find_extreme(link, policy, Measure::loss(), Extreme::max, {})->value.value;
}

}  // namespace

TEST_CASE("the worst blocking need not be at the highest load") {
  const Link link = peak_misleads();
  const AdmissionPolicy policy = AdmissionPolicy::admit_all(link);
  const Service service = service_of(link, policy);
  CHECK(exact_blocking(link, policy, {{0.05, 0.05}, {0.5 / 60, 0.5 / 60}})[0] ==
        Approx(0.043).margin(5e-4));
  CHECK(proves(*service.blocking[0].dependent, 0.5690055428789459, 1e-3));
  CHECK(proves(*service.blocking[0].independent, 0.7984133669709416));
  CHECK(proves(*service.blocking[1].independent, 0.8591936669617046));
}

TEST_CASE("the greatest blocking and loss under moving rates agree with value iteration") {
  const auto seed = GENERATE(range(0U, 60U));
  CAPTURE(seed);
  std::mt19937_64 random(seed);
  const Link link = random_service_link(random, 5);
  const AdmissionPolicy policy = random_policy(random, link);
  const std::vector<double> none(link.classes.size());
  CHECK(greatest_loss(link, policy) ==
        Approx(greatest_average(link, policy, link.costs(), none)).margin(1e-9));
  for (std::size_t k = 0; k < link.classes.size(); ++k) {
    const Bracket blocking =
        find_extreme(link, policy, Measure::blocking(k), Extreme::max, {})->value;
    CAPTURE(k, blocking, link.classes[k].arrival_rate.low);
    CHECK(blocking.converged);
    const auto excess_over = [&](double share) {
      std::vector<double> lost = none;
      std::vector<double> offered = none;
      lost[k] = 1;
      offered[k] = share;
      return greatest_average(link, policy, lost, offered);
    };
    CHECK(excess_over(blocking.high) < 1e-10);
    CHECK(excess_over(blocking.low - 1e-3) > 0);
    CHECK(excess_over(blocking.low) > -1e-10);
  }
}

TEST_CASE("the extremes under fixed rates are reached, and hold every point within the cap") {
  const auto seed = GENERATE(range(0U, 60U));
  CAPTURE(seed);
  std::mt19937_64 random(seed);
  const Link link = random_service_link(random, 6);
  const AdmissionPolicy policy = random_policy(random, link);
  const std::vector<LinkRates> points = sample_of_rates(random, link, 150);
  for (const auto& [measure, extreme] : {std::pair(Measure::blocking(0), Extreme::max),
                                         {Measure::blocking(1), Extreme::max},
                                         {Measure::loss(), Extreme::max},
                                         {Measure::throughput(), Extreme::min},
                                         {Measure::throughput(), Extreme::max}}) {
    const Finding found =
        *find_extreme(link, policy, measure, extreme,
                      {.rates = Rates::dependent, .dependent_tolerance = 1e-3, .budget = 0.2});
    CAPTURE(measure.kind, extreme, found.value, has_product_form(link, policy));
    CHECK((found.value.converged || link.classes.size() > 2));
    CHECK(link.load(*found.at) <= link.max_load.value_or(1e99) * (1 + 1e-11));
    CHECK(exact_value(link, policy, *found.at, measure) ==
          Approx(found.value.value).epsilon(2e-5).margin(1e-12));
    Range seen{1e99, 0};
    for (const LinkRates& rates : points) {
      const double value = exact_value(link, policy, rates, measure);
      seen = {std::min(seen.low, value), std::max(seen.high, value)};
    }
    CHECK((extreme == Extreme::max ? seen.high <= found.value.high + 1e-12
                                   : seen.low >= found.value.low - 1e-12));
  }
}

TEST_CASE("a lone class whose arrivals may stop has Erlang's blocking at its worst") {
  Link link{7, {calls(1, 3, 1, 20)}};
  link.classes[0].arrival_rate.low = 0;
  const AdmissionPolicy policy = AdmissionPolicy::admit_all(link);
  const Service service = service_of(link, policy);
  CHECK(proves(*service.blocking[0].independent, exact_blocking(link, policy, {{3.6}, {0.8}})[0]));
}

TEST_CASE("a class whose arrivals may stop can be offered only when others fill the link") {
  Link link{30, {calls(1, 1, 1, 20), calls(1, 1, 2, 20)}};
  link.classes[0].arrival_rate.low = 0;
  CHECK(proves(*service_of(link, AdmissionPolicy::admit_all(link)).blocking[0].independent, 1));
}

TEST_CASE("a target within the bracket is still decided") {
  Link link = peak_misleads();
  const AdmissionPolicy policy = GENERATE(false, true) ? AdmissionPolicy::reserving(link, {0, 1})
                                                       : AdmissionPolicy::admit_all(link);
  const double worst =
      service_of(link, policy, {.service_tolerance = 1e-8}).blocking[0].dependent->value;
  for (const auto& [factor, verdict] : {std::pair(1 + 1e-5, Meets::yes), {1 - 1e-5, Meets::no}}) {
    link.classes[0].max_blocking = worst * factor;
    const Service service = service_of(link, policy, {.service_tolerance = 0.05});
    CHECK(service.meets(link, View::nominal) == Meets::yes);
    CHECK(service.meets(link, View::dependent) == verdict);
  }
}

TEST_CASE("alike classes merge exactly, and Roberts' approximation is not used") {
  Link link{9, {calls(1, 3, 1), calls(1, 2, 1, 0, 4), calls(2, 0.5, 2), calls(1, 1, 1)}};
  const AdmissionPolicy policy = AdmissionPolicy::reserving(link, {2, 0, 1, 1});
  const Evaluation merged = *nominal_evaluation(link, policy, {});
  const std::vector<double> exact = exact_blocking(link, policy, link.nominal_rates());
  for (std::size_t k = 0; k < exact.size(); ++k) CHECK(proves(merged.blocking[k], exact[k]));
  CHECK(proves(merged.throughput, exact_throughput(link, policy, link.nominal_rates())));
}

TEST_CASE("guard channels on a link too large to list") {
  Link link{2000, {calls(1, 15, 120), calls(1, 1, 120), calls(1, 0.5, 120)}};
  const AdmissionPolicy policy = AdmissionPolicy::reserving(link, {10, 3, 0});
  const Evaluation nominal = evaluate(link, policy);
  CHECK(nominal.blocking[0].value == Approx(0.016098253789201912));
  CHECK(nominal.blocking[1].value == Approx(7.373985047322644e-10).epsilon(1e-5));
  for (CallClass& own : link.classes) own.holding_rate = {1.0 / 120, 1.0 / 100};
  CHECK(proves(*service_of(link, policy).blocking[0].dependent, 0.016098253789201912, 1e-3));
}

TEST_CASE("the least-loss policy agrees with listing all policies") {
  std::mt19937_64 random(GENERATE(range(0U, 12U)));
  Link link = random_service_link(random, 3);
  link.classes.resize(2);
  link.max_load.reset();
  double moving = 1e99;
  double fixed = 1e99;
  for (const AdmissionPolicy& policy : all_pure_policies(link)) {
    moving = std::min(moving, greatest_loss(link, policy));
    fixed = std::min(fixed, find_extreme(link, policy, Measure::loss(), Extreme::max,
                                         {.rates = Rates::dependent, .service_tolerance = 1e-4})
                                ->value.value);
  }
  const OptimalPolicy best =
      least_loss_policy(link, {.method = GENERATE(Method::policy_iteration, Method::optimization)});
  CHECK(proves(best.optimum, moving));
  CHECK(greatest_loss(link, best.policy) == Approx(moving));
  const Bracket optimum = least_loss_policy(link, {.rates = Rates::dependent}).optimum;
  CAPTURE(optimum, fixed);
  CHECK((optimum.converged && optimum.low <= fixed * (1 + 1e-4) &&
         optimum.high >= fixed * (1 - 1e-9)));
}

TEST_CASE("the best rule agrees with listing all rules") {
  std::mt19937_64 random(GENERATE(range(0U, 12U)));
  Link link = random_service_link(random, 8);
  link.classes.resize(2);
  link.classes[1].weight = 3.0 * link.classes[1].size;
  link.max_load.reset();
  double least_loss = 1e99;
  double most_throughput = 0;
  for (const Rule& rule : all_rules(link)) {
    const AdmissionPolicy policy = AdmissionPolicy::from_rule(link, rule);
    least_loss = std::min(least_loss, greatest_loss(link, policy));
    most_throughput =
        std::max(most_throughput, throughput_bound(link, policy, Extreme::min).throughput.value);
  }
  const BestRule thrifty = best_rule(link, Objective::loss);
  const BestRule full = best_rule(link);
  CHECK((thrifty.proven_best && full.proven_best));
  CHECK(thrifty.value.value == Approx(least_loss).epsilon(3e-6));
  CHECK(full.value.value == Approx(most_throughput).epsilon(3e-6).margin(1e-12));
  CHECK(thrifty.optimum.low <= least_loss * (1 + 1e-9));
  CHECK(proves(full.optimum, max_min_policy(link).value.value));
}

TEST_CASE("out of budget, the best rule says so and keeps its distance from the best table") {
  const Link link{24, {calls(1, 8.0 / 60, 60, 30), calls(4, 0.00625, 240, 30, 20)}};
  const BestRule hasty = best_rule(link, Objective::loss, {.budget = 0});
  CHECK(!hasty.proven_best);
  CHECK(hasty.value.value == Approx(18.61).margin(0.005));
  CHECK(proves(hasty.optimum, 9.289473910827878));
  CHECK(best_rule(link, Objective::loss).value.high < 9.321);
}

TEST_CASE("targets, nominal values and caps are checked") {
  Link link = peak_misleads();
  SECTION("a target of 0") {
    link.classes[0].max_blocking = 0;
    CHECK_THROWS_WITH(check(link), says("max_blocking is 0"));
  }
  SECTION("a nominal rate outside its range") {
    link.classes[0].nominal_arrival_rate = 1;
    CHECK_THROWS_WITH(check(link), says("within its range"));
  }
  SECTION("a cap below the nominal load") {
    link.max_load = 21;
    CHECK_THROWS_WITH(check(link), says("below the load of 22"));
  }
  SECTION("nominal values that a shared holding rate cannot take") {
    link.shared_holding = true;
    link.classes[1].nominal_holding_rate = 0.01;
    CHECK(link.nominal_rates().holding[0] == Approx(0.01));
    link.classes[0].nominal_holding_rate = 0.02;
    CHECK_THROWS_WITH(check(link), says("shared_holding"));
  }
}
