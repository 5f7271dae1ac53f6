#include <cmath>

#include "controller/link/rate_points.hpp"
#include "controller/plan/best_rule.hpp"
#include "controller/plan/plan.hpp"
#include "controller/service/extremes.hpp"
#include "tests/support/catch.hpp"
#include "tests/support/service_reference.hpp"

using namespace holdfast;
using namespace holdfast::testing;

namespace {

/// Up to 40,000 units and ten times overloaded, with sizes 10⁴ apart, and weights and rates of 0.
Link extreme_link(std::mt19937_64& random) {
  Link link{std::array{300, 3000, 20'000, 40'000}[random() % 4], {}};
  const double load = std::exp(uniform(random, -1, 2.3)) * link.capacity;
  const std::size_t classes = 2 + random() % 3;
  for (std::size_t k = 0; k < classes; ++k) {
    const int size =
        k == 0 ? 1 : std::min(std::array{1, 2, 3, 50, 10'000}[random() % 5], link.capacity / 2);
    CallClass& own = link.classes.emplace_back(
        calls(size, uniform(random, 0.05, 2) * load / static_cast<double>(classes) / size, 1,
              random() % 2 == 0 ? uniform(random, 1, 60) : 0));
    own.weight = random() % 3 == 0 ? 0 : uniform(random, 0.5, 4) * size;
    if (random() % 4 == 0) own.arrival_rate.low = 0;
    if (random() % 12 == 0) own.arrival_rate = {};
  }
  if (random() % 4 == 0) link.max_load = link.load(link.nominal_rates()) * uniform(random, 1, 1.3);
  return link;
}

/// Kaufman and Roberts in logarithms, where nothing can underflow.
std::vector<double> blocking_in_logarithms(const Link& link, const LinkRates& rates) {
  constexpr long double nothing = -1e30L;
  const auto plus = [](long double a, long double b) {
    return std::max(a, b) + (std::abs(a - b) > 50 ? 0 : std::log1p(std::exp(-std::abs(a - b))));
  };
  const auto capacity = static_cast<std::size_t>(link.capacity);
  std::vector<long double> weight(capacity + 1, nothing);
  weight[0] = 0;
  long double all = 0;
  for (std::size_t c = 1; c <= capacity; ++c) {
    for (std::size_t k = 0; k < link.classes.size(); ++k) {
      const auto size = static_cast<std::size_t>(link.classes[k].size);
      const double units = rates.arrival[k] / rates.holding[k] * link.classes[k].size;
      if (size <= c && units > 0)
        weight[c] = plus(weight[c], std::log(units / static_cast<double>(c)) + weight[c - size]);
    }
    all = plus(all, weight[c]);
  }
  std::vector<double> blocking;
  for (const CallClass& own : link.classes) {
    long double full = nothing;
    for (std::size_t c = capacity + 1 - static_cast<std::size_t>(own.size); c <= capacity; ++c)
      full = plus(full, weight[c]);
    blocking.push_back(static_cast<double>(std::exp(full - all)));
  }
  return blocking;
}

}  // namespace

TEST_CASE("one wide class does not hide the dip of an overloaded link") {
  Link link{100'000,
            {calls(2, 30'000, 1, 0, 3.5), calls(1, 50'000, 1, 0, 0), calls(1, 1, 2, 0, 1),
             calls(10'000, 4, 1, 0, 0)}};
  link.classes[2].arrival_rate = {0, 100'000};
  LinkRates dip = link.nominal_rates();
  dip.arrival[2] = 48'000;
  const double there =
      value_from(link, dip, blocking_in_logarithms(link, dip), Measure::throughput());
  REQUIRE(there == Approx(86'109.87).epsilon(1e-6));
  const Bracket least = throughput_bound(link, AdmissionPolicy::admit_all(link), Extreme::min,
                                         {.rates = Rates::dependent, .budget = 0.3})
                            .throughput;
  CHECK(least.low <= there);
}

TEST_CASE("on extreme links and tiny budgets, every dependent bracket holds every point") {
  const auto seed = GENERATE(range(0U, 40U));
  std::mt19937_64 random(seed);
  const Link link = extreme_link(random);
  const SolveOptions options{.rates = Rates::dependent,
                             .budget = std::array{1e-9, 1e-3, 0.02}[seed % 3]};
  std::vector<std::pair<LinkRates, std::vector<double>>> points;
  for (const LinkRates& rates : telling_rates(link, 6))
    points.emplace_back(rates, blocking_in_logarithms(link, rates));
  for (const auto& [measure, extreme] : {std::pair(Measure::throughput(), Extreme::min),
                                         {Measure::throughput(), Extreme::max},
                                         {Measure::blocking(0), Extreme::max},
                                         {Measure::blocking(1), Extreme::max},
                                         {Measure::loss(), Extreme::max}}) {
    const Finding found =
        *find_extreme(link, AdmissionPolicy::admit_all(link), measure, extreme, options);
    CAPTURE(seed, measure.kind, extreme, found.value);
    // The reference finds the carried load as 1 − blocking, and so to a share of what is offered.
    const auto error = [&, of = measure](const LinkRates& rates, double value) {
      const std::vector<double> none(link.classes.size());
      return 1e-9 * (value + value_from(link, rates, none, of));
    };
    const double reached =
        value_from(link, *found.at, blocking_in_logarithms(link, *found.at), measure);
    CHECK(reached >= found.value.low - error(*found.at, reached));
    CHECK(reached <= found.value.high + error(*found.at, reached));
    for (const auto& [rates, blocking] : points) {
      const double value = value_from(link, rates, blocking, measure);
      CHECK((extreme == Extreme::min ? found.value.low - value : value - found.value.high) <=
            error(rates, value));
    }
  }
}

TEST_CASE("the points that probe a link lie within its ranges and its cap") {
  std::mt19937_64 random(GENERATE(range(0U, 40U)));
  const Link link = random_service_link(random, 8);
  for (const LinkRates& rates : telling_rates(link, 12)) {
    CHECK(link.load(rates) <= link.max_load.value_or(1e99));
    for (std::size_t k = 0; k < link.classes.size(); ++k) {
      CHECK(link.classes[k].arrival_rate.contains(rates.arrival[k]));
      CHECK(link.classes[k].holding_rate.contains(rates.holding[k]));
    }
  }
}

TEST_CASE("a class that is never admitted still counts against the cap") {
  // Its loss is its arrival rate, which the cap allows in full only beside the other's least load.
  Link link{2, {calls(1, 1, 1), calls(1, 1, 1)}};
  link.classes[0].arrival_rate = {1, 4};
  link.classes[0].holding_rate = {1, 1.5};
  link.classes[1].arrival_rate = link.classes[1].holding_rate = {1, 2};
  link.classes[1].cost = 0;
  link.classes[0].cost = 1;
  link.max_load = GENERATE(3.1, 3.2, 3.6);
  const AdmissionPolicy policy = AdmissionPolicy::reserving(link, {2, 0});
  const Bracket loss = service_of(link, policy).loss.dependent.value();
  CHECK(proves(loss, std::min(4.0, 1.5 * (*link.max_load - 0.5)), 2e-3));
}

TEST_CASE("a rule is called the best only if no rule is better by more than the tolerance") {
  std::mt19937_64 random(GENERATE(range(0U, 10U)));
  const Link link = random_link(random, 4);
  const SolveOptions options{.tolerance = 0.02};
  const BestRule best = best_rule(link, Objective::throughput, options);
  REQUIRE(best.proven_best);
  for (const Rule& rule : all_rules(link)) {
    CHECK(throughput_bound(link, AdmissionPolicy::from_rule(link, rule), Extreme::min)
              .throughput.low <= best.value.low * (1 + options.tolerance) + 1e-12);
  }
}

TEST_CASE("the floor does not count the size of a class without a target") {
  Link link{1, {calls(1, 2, 1), calls(40, 0.01, 1)}};
  link.classes[0].max_blocking = 0.01;
  const CapacityPlan plan = least_capacity(link, {.rates = Rates::dependent});
  CHECK(plan.rule.capacity == 40);
  CHECK(plan.least_possible == 7);  // Erlang's formula at 2 erlangs
  CHECK(plan.least_is_reached);
}
