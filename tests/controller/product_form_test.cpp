#include <cmath>

#include "controller/product/interpolation.hpp"
#include "controller/product/monotone.hpp"
#include "controller/service/extremes.hpp"
#include "tests/support/catch.hpp"
#include "tests/support/service_reference.hpp"

using namespace holdfast;
using namespace holdfast::testing;

namespace {

/// Classes that offer about `load` times the capacity between them.
Link multirate(int capacity, const std::vector<int>& sizes, double load, double percent) {
  Link link{capacity, {}};
  for (const int size : sizes) {
    const double holding = 60.0 * static_cast<double>(1 + link.classes.size() % 3);
    link.classes.push_back(
        calls(size, load * capacity / static_cast<double>(sizes.size()) / size / holding, holding,
              percent));
  }
  return link;
}

Link random_multirate(std::mt19937_64& random, int most_units) {
  std::vector<int> sizes(2 + random() % 3);
  for (int& size : sizes) size = std::array{1, 1, 2, 3, 4, 7, 10, 12}[random() % 8];
  Link link = multirate(12 + static_cast<int>(random() % static_cast<unsigned>(most_units)), sizes,
                        std::exp(uniform(random, -1.2, 0.7)), uniform(random, 1, 50));
  for (CallClass& own : link.classes) {
    if (random() % 4 == 0) own.weight = uniform(random, 0, 3) * own.size;
    if (random() % 8 == 0) own.arrival_rate.low = 0;
  }
  if (random() % 3 == 0) link.max_load = link.load(link.nominal_rates()) * uniform(random, 1, 1.3);
  return link;
}

Rule random_limits(std::mt19937_64& random, const Link& link) {
  Rule rule = Rule::admit_all(link.classes.size());
  const LinkRates rates = link.nominal_rates();
  for (std::size_t k = 0; k < link.classes.size(); ++k) {
    if (random() % 4 == 0)
      rule.limit[k] =
          static_cast<int>(uniform(random, 0.6, 1.6) * rates.arrival[k] / rates.holding[k] + 0.7);
  }
  return rule;
}

}  // namespace

TEST_CASE("the product form agrees with the listed chain") {
  std::mt19937_64 random(GENERATE(range(0U, 40U)));
  const Link link = random_service_link(random, 9);
  Rule rule = random_rule(random, link, false);
  std::ranges::fill(rule.reserve, static_cast<int>(random() % 3));
  const AdmissionPolicy policy = AdmissionPolicy::from_rule(link, rule);
  REQUIRE(has_product_form(link, policy));
  const Evaluation found = *nominal_evaluation(link, policy, {});
  const std::vector<double> exact = exact_blocking(link, policy, link.nominal_rates());
  for (std::size_t k = 0; k < exact.size(); ++k) CHECK(proves(found.blocking[k], exact[k], 1e-10));
  CHECK(found.throughput.value ==
        Approx(exact_throughput(link, policy, link.nominal_rates())).margin(1e-12));
}

TEST_CASE("blocking keeps its digits on large links, however light or heavy their load") {
  const double load = GENERATE(0.05, 0.3, 0.95, 3.0);
  const bool limited = GENERATE(false, true);
  const Link link = multirate(3000, {1, 2, 5, 24}, load, 0);
  Rule rule = Rule::admit_all(4);
  if (limited) rule.limit = {900, {}, 160, {}};
  const Evaluation found = evaluate(link, AdmissionPolicy::from_rule(link, rule));
  const std::vector<double> exact = blocking_by_convolution(link, rule, link.nominal_rates());
  for (std::size_t k = 0; k < exact.size(); ++k) {
    CAPTURE(load, limited, k, found.blocking[k], exact[k]);
    CHECK(found.blocking[k].contains(exact[k]));
    CHECK(found.blocking[k].width() < 1e-8 * exact[k]);
  }
  CHECK((load > 0.3 || exact[1] < 1e-30));
}

TEST_CASE("Erlang's formula holds at a million lines") {
  const double load = GENERATE(995'000.0, 2e6);
  const Link link{1'000'000, {calls(1, load / 2, 1), calls(1, load / 4, 2)}};
  long double exact = 1;
  for (int lines = 1; lines <= link.capacity; ++lines)
    exact = load * exact / (lines + load * exact);
  CHECK(proves(evaluate(link, AdmissionPolicy::admit_all(link)).blocking[1],
               static_cast<double>(exact)));
}

TEST_CASE("no bound on a box of loads is ever too low") {
  const auto seed = GENERATE(range(0U, 400U));
  CAPTURE(seed);
  std::mt19937_64 random(seed);
  const Link link = random_multirate(random, seed % 4 == 0 ? 400 : 50);
  const auto [measure, extreme] = std::array{
      std::pair(Measure::blocking(0), Extreme::max), std::pair(Measure::blocking(1), Extreme::max),
      std::pair(Measure::loss(), Extreme::max), std::pair(Measure::throughput(), Extreme::min),
      std::pair(Measure::throughput(), Extreme::max)}[random() % 5];
  const LoadProblem problem(
      link, *ProductForm::of(link, AdmissionPolicy::from_rule(link, random_limits(random, link))),
      measure, extreme);
  Box box = problem.box;
  const double narrowing = std::exp(uniform(random, -4, 1));
  for (Range& side : box) {
    const double middle = uniform(random, 0, 0.8);
    side = {side.at(std::max(middle - narrowing, 0.0)), side.at(middle + narrowing)};
  }
  if (!problem.narrow(box)) box = box_at(corner(problem.box, &Range::low));

  const double sign = -sign_of(extreme);
  double furthest = -1e99;
  for (int i = 0; i < 200; ++i) {
    Point loads;
    for (const Range& side : box)
      loads.push_back(side.at(std::clamp(uniform(random, -0.5, 1.5), 0.0, 1.0)));
    furthest = std::max(furthest, sign * problem.value_at(problem.capped(loads, box)).middle());
  }
  for (const double share : {0.5, 0.01, 1e-6}) {
    const double level = furthest - share * std::abs(furthest);
    if (const auto bound = bound_by_vertices(problem, box, sign * level))
      CHECK(level + bound->excess >= furthest - 1e-12 * std::abs(furthest));
  }
  if (extreme == Extreme::min) {
    CHECK(least_throughput(problem, box) <= -furthest);
    return;
  }
  CHECK(problem.limits_on(box).high >= furthest);
  CHECK(greatest_by_crossings(problem, box, 1e12).value_or(1e99) >= furthest);
  if (measure != Measure::throughput())
    CHECK(greatest_by_parts(problem, box, 1e12).value_or(1e99) >= furthest);
}

TEST_CASE("searches on links of hundreds of units close, and hold every point") {
  const auto seed = GENERATE(range(0U, 25U));
  CAPTURE(seed);
  std::mt19937_64 random(seed);
  Link link = random_multirate(random, 200);
  link.shared_holding = seed % 5 == 0;
  const Rule rule = random_limits(random, link);
  const AdmissionPolicy policy = AdmissionPolicy::from_rule(link, rule);
  const std::vector<LinkRates> points = sample_of_rates(random, link, 30);
  for (const Measure measure : {Measure::blocking(0), Measure::loss(), Measure::throughput()}) {
    const Finding found =
        *find_extreme(link, policy, measure, Extreme::max,
                      {.rates = Rates::dependent, .dependent_tolerance = 1e-3, .budget = 5});
    const auto value_at = [&](const LinkRates& rates) {
      return value_from(link, rates, blocking_by_convolution(link, rule, rates), measure);
    };
    CAPTURE(measure.kind, found.value, found.work);
    CHECK(found.value.converged);
    CHECK(value_at(*found.at) == Approx(found.value.value).epsilon(1e-8));
    for (const LinkRates& rates : points) CHECK(value_at(rates) <= found.value.high);
  }
}

TEST_CASE("a dozen classes on thousands of units close, under light and heavy load") {
  const double load = GENERATE(0.45, 0.9);
  const Link link = multirate(4000, {1, 2, 3, 4, 5, 6, 8, 10, 12, 16, 20, 24}, load, 15);
  const Finding found = *find_extreme(link, AdmissionPolicy::admit_all(link), Measure::blocking(3),
                                      Extreme::max, {.rates = Rates::dependent});
  CHECK(
      proves(found.value, blocking_by_convolution(link, Rule::admit_all(12), *found.at)[3], 1e-6));
}
