#include <cmath>

#include "controller/link/rate_points.hpp"
#include "controller/model/error.hpp"
#include "controller/plan/all_rules.hpp"
#include "controller/plan/best_rule.hpp"
#include "controller/plan/plan.hpp"
#include "controller/queue/listed_queues.hpp"
#include "controller/service/extremes.hpp"
#include "tests/support/catch.hpp"
#include "tests/support/queue_reference.hpp"

using namespace holdfast;
using namespace holdfast::testing;

namespace {

Service open_service(const Link& link) {
  return service_of(link, AdmissionPolicy::admit_all(link));
}

/// Erlang's chance of waiting.
double erlang_c(int servers, double load) {
  long double blocking = 1;
  for (int n = 1; n <= servers; ++n) blocking = load * blocking / (n + load * blocking);
  return static_cast<double>(blocking / (1 - load / servers * (1 - blocking)));
}

Rule some_rule(std::mt19937_64& random, const Link& link) {
  Rule rule = Rule::admit_all(link.classes.size());
  for (std::size_t k = 0; k < link.classes.size(); ++k) {
    if (random() % 3 == 0) rule.reserve[k] = std::min(1, link.capacity - link.classes[k].size);
    if (random() % 5 == 0) rule.limit[k] = 1 + static_cast<int>(random() % 2);
  }
  return rule;
}

std::vector<Measure> every_measure(const Link& link) {
  std::vector<Measure> measures = class_measures(link);
  measures.insert(measures.end(), {Measure::loss(), Measure::throughput()});
  return measures;
}

/// Up to what the plain chain loses by its cut and its arithmetic.
bool holds(const Bracket& bracket, double exact, double error = 1e-8) {
  return bracket.low <= exact * (1 + error) + 1e-11 && exact * (1 - error) - 1e-11 <= bracket.high;
}

}  // namespace

TEST_CASE("Erlang C holds at any size and occupancy") {
  const auto [servers, occupancy] =
      GENERATE(std::pair(1, 0.5), std::pair(14, 10.0 / 14), std::pair(10, 0.999),
               std::pair(100'000, 0.999), std::pair(200, 0.3));
  const double load = servers * occupancy;
  Link link{servers, {callers(load / 180, 180, 0)}};
  link.classes[0].service_level = {0.8, 20};
  const Service service = open_service(link);
  const double waits = erlang_c(servers, load);
  CHECK(proves(*service.mean_wait[0].nominal, waits * 180 / (servers - load)));
  CHECK(proves(*service.service_level[0].nominal,
               1 - waits * std::exp(-(servers - load) * 20 / 180)));
}

TEST_CASE("Erlang A is a Poisson count when patience equals the holding time") {
  const auto [servers, load] =
      GENERATE(std::pair(5, 4.0), std::pair(50, 70.0), std::pair(100'000, 100'100.0));
  long double waiting = 0;
  for (int n = servers + 1; n < load + 50 * std::sqrt(load); ++n)
    waiting += (n - servers) * std::exp(n * std::log(static_cast<long double>(load)) - load -
                                        std::lgamma(n + 1.0L));
  const Service service = open_service({servers, {callers(load / 60, 60, 60)}});
  CHECK(proves(*service.abandonment[0].nominal, static_cast<double>(waiting) / load));
  CHECK(proves(*service.mean_wait[0].nominal, 60 * static_cast<double>(waiting) / load));
}

TEST_CASE("M/M/1/K has its geometric weights") {
  const double load = GENERATE(0.5, 1.5);
  Link link{1, {calls(1, load, 1)}};
  link.classes[0].max_waiting = 7;
  CHECK(proves(*open_service(link).blocking[0].nominal,
               std::pow(load, 8) * (1 - load) / (1 - std::pow(load, 9))));
}

TEST_CASE("Cobham's formula holds for alike and for unlike classes") {
  const std::vector<double> holdings =
      GENERATE(std::vector{1.0, 1.0, 1.0, 1.0}, std::vector{0.5, 2.0});
  Link link{1, {}};
  double residual = 0;
  for (const double holding : holdings) {
    link.classes.push_back(callers(0.1, holding, 0));
    link.classes.back().priority = -static_cast<int>(link.classes.size());
    residual += 0.1 * holding * holding;
  }
  const Service service = open_service(link);
  double before = 0;
  for (std::size_t k = 0; k < holdings.size(); before += 0.1 * holdings[k++])
    CHECK(proves(*service.mean_wait[k].nominal,
                 residual / (1 - before) / (1 - before - 0.1 * holdings[k])));
}

TEST_CASE("every measure at exact rates agrees with a plain chain") {
  const auto seed = GENERATE(range(0U, 60U));
  std::mt19937_64 random(seed);
  Link link = random_queue_link(random, false);
  if (seed % 4 == 0) link.classes.resize(1);
  const Rule rule = some_rule(random, link);
  const PlainQueues plain(link, rule, 14);
  if (plain.states() > 300) return;
  double work = 0;
  const std::vector<Measure> measures = every_measure(link);
  const std::vector<Bracket> values =
      *nominal_values(link, AdmissionPolicy::from_rule(link, rule), measures, {}, work);
  for (std::size_t m = 0; m < measures.size(); ++m) {
    const double exact = plain.value(link.nominal_rates(), measures[m]);
    CAPTURE(seed, measures[m].kind, measures[m].call_class, values[m], exact);
    CHECK(holds(values[m], exact, 1e-7));
    CHECK(values[m].converged);
  }
}

TEST_CASE(
    "the worst of every measure holds all points and is reached, under fixed and moving rates") {
  const auto seed = GENERATE(range(0U, 36U));
  std::mt19937_64 random(seed);
  Link link = random_queue_link(random, true);
  if (seed % 3 == 0) link.classes.resize(1);
  if (seed % 3 == 0 && link.max_load) link.max_load = 1.1 * link.load(link.nominal_rates());
  const Rule rule = some_rule(random, link);
  const PlainQueues plain(link, rule, 16);
  if (plain.states() > 120) return;
  const AdmissionPolicy policy = AdmissionPolicy::from_rule(link, rule);
  for (const Measure measure : every_measure(link)) {
    const bool timed = measure.kind == Measure::Kind::service_level;
    const std::optional<Finding> fixed =
        find_extreme(link, policy, measure, timed ? Extreme::min : Extreme::max,
                     {.rates = Rates::dependent, .budget = 0.5});
    CAPTURE(seed, measure.kind, measure.call_class);
    if (timed && link.classes.size() > 1 && !fixed) continue;
    CAPTURE(fixed->value);
    CHECK(holds(fixed->value, plain.value(*fixed->at, measure), 1e-6));
    CHECK(fixed->value.width() <= 0.02 * fixed->value.high + 1e-11);
    for (const LinkRates& rates : telling_rates(link, 9)) {
      const double there = plain.value(rates, measure);
      CHECK((timed ? there >= fixed->value.low - 1e-8 : there <= fixed->value.high + 1e-8));
    }
    if (timed) continue;
    const Bracket moving = find_extreme(link, policy, measure, Extreme::max, {})->value;
    CAPTURE(moving);
    CHECK(holds({moving.value, moving.low - 1e-8, moving.high + 1e-8},
                plain.greatest_under_moving_rates(measure), 1e-6));
    CHECK(moving.converged);
  }
}

TEST_CASE("a cut that is far too short gives a wide bracket, and never a false one") {
  const auto seed = GENERATE(range(0U, 24U));
  std::mt19937_64 random(seed);
  Link link{3,
            {callers(uniform(random, 0.3, 0.9), 1, seed % 2 == 0 ? 0 : 5),
             calls(1 + static_cast<int>(seed % 3), 0.4, 1)}};
  if (seed % 4 == 3) link.classes[0].max_waiting = 9;
  link.classes[0].service_level = {0.5, 0.7};
  const AdmissionPolicy policy = AdmissionPolicy::admit_all(link);
  const QueueLayout layout = *QueueLayout::of(link, policy.rule());
  const std::vector<int> cuts{most_taken(link, layout, 0) + 1 + static_cast<int>(seed / 12)};
  ListedQueues cut_short(
      link, policy,
      std::make_shared<const QueueStates>(link, policy, layout, Counts::apart(link), cuts), {});
  const PlainQueues plain(link, policy.rule(), 60);
  for (const Measure measure : every_measure(link)) {
    const Bracket value = cut_short.value(measure);
    CAPTURE(seed, measure.kind, value);
    CHECK(holds(value, plain.value(link.nominal_rates(), measure)));
    CHECK(value.is_computed());
  }
}

TEST_CASE("the least service level may lie at either end of the patience") {
  Link link{12, {callers(10.0 / 180, 180, 300)}};
  link.classes[0].service_level = {0.8, 120};
  for (const auto& [shortest, longest, least] :
       {std::tuple(5.0, 300.0, 0.889), {300.0, 1800.0, 0.922}}) {
    link.classes[0].patience_rate = {1 / longest, 1 / shortest};
    CHECK(open_service(link).service_level[0].dependent->value == Approx(least).margin(5e-4));
  }
}

TEST_CASE("a queue that can grow for ever is called unstable, with the rates that make it so") {
  SECTION("one class") {
    const Service service = open_service({11, {callers(10.0 / 180, 180, 0, 10)}});
    CHECK(service.stable(View::nominal) == Meets::yes);
    CHECK(service.stable(View::dependent) == Meets::no);
    CHECK(!service.mean_wait[0].dependent);
    CHECK(service.stability[0].at.arrival[0] / service.stability[0].at.holding[0] >= 11);
  }
  SECTION("a cap on the load keeps fixed rates stable") {
    const Link link{.capacity = 11, .classes = {callers(10.0 / 180, 180, 0, 10)}, .max_load = 10.5};
    const Service service = open_service(link);
    CHECK(service.stable(View::independent) == Meets::no);
    CHECK(proves(*service.mean_wait[0].dependent,
                 erlang_c(11, 10.5) * 10.5 / 0.5 / std::max(9.0 / 180, 10.5 * 0.9 / 180), 1e-3));
  }
  SECTION("the higher priority still has its wait") {
    Link link{2, {callers(0.5, 1, 0), callers(3, 1, 0)}};
    link.classes[0].priority = 1;
    const Service service = open_service(link);
    CHECK(service.stability[1].in(View::nominal) == Meets::no);
    CHECK(proves(*service.mean_wait[0].nominal, 1 / (2 - 0.5)));
  }
  SECTION("wide calls can starve well below full load") {
    Link link{4, {callers(0.3, 1, 0), callers(2, 1, 0)}};
    link.classes[1].priority = 1;
    link.classes[0].size = 4;
    CHECK(open_service(link).stable(View::nominal) == Meets::no);
  }
}

TEST_CASE("alike classes share one queue, and unlike ones in order of arrival get no bounds") {
  Link link{14, {callers(4.0 / 180, 180, 300), callers(6.0 / 180, 180, 300)}};
  CHECK(proves(*open_service(link).abandonment[1].nominal, 0.013983744122408943));
  link.classes[1].holding_rate = Range::exactly(1.0 / 170);
  CHECK(!open_service(link).abandonment[1].nominal);
  CHECK_THROWS_WITH(evaluate(link, AdmissionPolicy::admit_all(link)), says("order of arrival"));
  CHECK_THROWS_WITH(max_min_policy(link), says("use admit-all, a rule or best-rule"));
}

TEST_CASE("a plan for one queue is the least that meets every kind of target") {
  Link link{1, {callers(10.0 / 180, 180, 300, 20)}};
  link.classes[0].max_abandonment = 0.03;
  link.classes[0].service_level = {0.8, 20};
  link.classes[0].max_mean_wait = GENERATE(60.0, 2.0);
  const CapacityPlans plans = plan_capacity(link);
  for (const View view : views) {
    CHECK(plans.in(view)->least_possible == 0);
    link.capacity = plans.in(view)->rule.capacity;
    CHECK(open_service(link).meets(link, view) == Meets::yes);
    --link.capacity;
    CHECK(open_service(link).meets(link, view) == Meets::no);
  }
}

TEST_CASE("a plan keeps units for a queue where that saves some, and best-rule is the best") {
  Link link{1, {calls(1, 2, 1), callers(0.3, 1, 0.1)}};
  link.classes[0].max_blocking = 0.3;
  link.classes[1].max_abandonment = 0.012;
  const CapacityPlan plan = least_capacity(link, {.rates = Rates::dependent});
  CHECK(plan.rule.capacity < plan.admit_all.capacity);
  link.capacity = plan.rule.capacity - 1;
  link.classes[1].cost = 100;
  double least_loss = 1e9;
  for_each_rule(link, [&](const Rule& rule) {
    const Service service = service_of(link, AdmissionPolicy::from_rule(link, rule));
    CHECK(service.meets(link, View::nominal) == Meets::no);
    least_loss = std::min(least_loss, service.loss.nominal->value);
    return true;
  });
  const BestRule best = best_rule(link, Objective::loss);
  CHECK(best.proven_best);
  CHECK(proves(best.value, least_loss, 1e-5));
}

TEST_CASE("a class that never arrives changes nothing, and sees what a call would") {
  const double least = GENERATE(0.0, 0.5);
  const bool idle_waits = GENERATE(false, true);
  Link link{5, {calls(1, 1, 1), calls(1, 0, 0.5)}};
  link.classes[0].arrival_rate.low = least;
  link.classes[0].max_waiting = 2;
  if (idle_waits) link.classes[1].max_waiting = 1;
  link.classes[1].priority = -1;
  for (CallClass& own : link.classes) {
    if (own.waits()) own.service_level = {0.8, 0};
  }
  // M/M/5/7 at one erlang.
  const double busy = (1 + 0.2 + 0.04) / 120, all = 1 + 1 + 0.5 + 1.0 / 6 + 1.0 / 24 + busy;
  const Service service = open_service(link);
  for (const View view : {View::dependent, View::independent}) {
    CAPTURE(least, idle_waits, view);
    const Bracket own = service.of(Measure::service_level(0)).in(view).value();
    CHECK(holds(own, 1 - busy / all));
    CHECK(own.low > 0.99);
    const Bracket idle =
        service.of(idle_waits ? Measure::service_level(1) : Measure::blocking(1)).in(view).value();
    CHECK(holds(idle, idle_waits ? 1 - busy / all : busy / all));
    CHECK(idle.converged);
  }
}

TEST_CASE("a class that is never admitted has a service level of 0") {
  Link link{5, {calls(1, 1, 1)}};
  link.classes[0].max_waiting = 3;
  link.classes[0].service_level = {0.8, 20};
  const Service service = service_of(link, AdmissionPolicy::reserving(link, {5}));
  CHECK(service.service_level[0].nominal->high < 1e-9);
}
