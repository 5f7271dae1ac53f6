#include "controller/link/link_model.hpp"
#include "controller/link/solve.hpp"
#include "controller/solve/dependent.hpp"
#include "controller/solve/independent.hpp"
#include "tests/support/catch.hpp"
#include "tests/support/reference.hpp"

using namespace holdfast;
using namespace holdfast::testing;

namespace {

Method any_method() { return GENERATE(Method::policy_iteration, Method::optimization); }

ThroughputBound bound(const Link& link, const AdmissionPolicy& policy, Extreme extreme, Rates rates,
                      Method method = Method::policy_iteration) {
  return throughput_bound(link, policy, extreme, {.rates = rates, .method = method});
}

}  // namespace

TEST_CASE("the dependent worst case need not be a corner") {
  const Method method = any_method();
  const Link link = far_apart();
  const auto policy = AdmissionPolicy::admit_all(link);
  CHECK(proves(bound(link, policy, Extreme::min, Rates::independent, method).throughput,
               2.270424992304072));
  CHECK(proves(bound(link, policy, Extreme::max, Rates::independent, method).throughput,
               9.945883894291043));
  CHECK(proves(bound(link, policy, Extreme::max, Rates::dependent, method).throughput,
               9.945883652284854, 1e-4));
  const ThroughputBound worst = bound(link, policy, Extreme::min, Rates::dependent, method);
  CHECK(proves(worst.throughput, 4.912595257977524, 1e-4));
  CHECK(exact_throughput(link, policy, worst.at.value()) ==
        Approx(worst.throughput.value).epsilon(1e-9));
  for (const LinkRates& corner : corners(link))
    CHECK(exact_throughput(link, policy, corner) > 7.11);
}

TEST_CASE("Figure 1: the bounds of the median policy") {
  const Link link = figure_1(50);
  const AdmissionPolicy policy = median_policy(link).policy;
  CHECK(
      proves(bound(link, policy, Extreme::min, Rates::independent).throughput, 4.5743796417995535));
  CHECK(proves(bound(link, policy, Extreme::min, Rates::dependent).throughput, 4.5743796417995535,
               1e-4));
  CHECK(proves(bound(link, policy, Extreme::max, Rates::dependent).throughput, 4.9419679591774806,
               1e-4));
  CHECK(
      proves(bound(link, policy, Extreme::max, Rates::independent).throughput, 4.9424602049857995));
}

TEST_CASE("Propositions 3 and 5: the four bounds are in order, and hold every fixed rate") {
  std::mt19937_64 random(GENERATE(range(0U, 40U)));
  const Link link = random_link(random, 8);
  const AdmissionPolicy policy =
      random() % 2 == 0 ? AdmissionPolicy::admit_all(link) : median_policy(link).policy;
  const ThroughputBound least = bound(link, policy, Extreme::min, Rates::dependent);
  const ThroughputBound most = bound(link, policy, Extreme::max, Rates::dependent);
  CHECK(bound(link, policy, Extreme::min, Rates::independent).throughput.low <=
        least.throughput.high);
  CHECK(most.throughput.low <=
        bound(link, policy, Extreme::max, Rates::independent).throughput.high);
  for (const ThroughputBound& end : {least, most})
    CHECK(proves(end.throughput, exact_throughput(link, policy, end.at.value()), 1e-4));
  std::vector<LinkRates> points = corners(link);
  for (int i = 0; i < 200; ++i) points.push_back(random_rates(random, link));
  for (const LinkRates& rates : points) {
    REQUIRE(Range{least.throughput.low - 1e-12, most.throughput.high + 1e-12}.contains(
        exact_throughput(link, policy, rates)));
  }
}

TEST_CASE("Propositions 1 and 4: each step lowers the reward, and few are needed") {
  std::mt19937_64 random(GENERATE(range(0U, 30U)));
  const Link link = random_link(random, 12);
  const Rates rates =
      GENERATE(Rates::independent, Rates::dependent);  // the second is Proposition 4
  std::vector<double> rewards;
  const Bracket least =
      throughput_bound(
          link, AdmissionPolicy::admit_all(link), Extreme::min,
          {.rates = rates, .trace = [&](const Step& step) { rewards.push_back(step.value); }})
          .throughput;
  REQUIRE_FALSE(rewards.empty());
  for (std::size_t i = 1; i < rewards.size(); ++i) CHECK(rewards[i] <= rewards[i - 1] * (1 + 1e-9));
  CHECK(rewards.back() == Approx(least.value).epsilon(1e-9));
  CHECK(rewards.size() < (rates == Rates::independent ? 20 : 200));
}

TEST_CASE("a small budget leaves a wide but true bracket, the same every time") {
  const Link link = far_apart();
  const auto worst = [&] {
    return throughput_bound(link, AdmissionPolicy::admit_all(link), Extreme::min,
                            {.rates = Rates::dependent, .budget = 1e-4})
        .throughput;
  };
  CHECK_FALSE(worst().converged);
  CHECK(worst().contains(4.912595257977524));
  CHECK(worst().low == worst().low);
}

TEST_CASE("an arrival rate may be zero") {
  const Link link{3, {{"a", 1, {0, 1}, Range::exactly(1)}, {"b", 2, {0, 0}, Range::exactly(1)}}};
  const auto policy = AdmissionPolicy::admit_all(link);
  for (const Rates rates : {Rates::independent, Rates::dependent}) {
    CHECK(proves(bound(link, policy, Extreme::min, rates).throughput, 0));
    CHECK(proves(bound(link, policy, Extreme::max, rates).throughput, 15.0 / 16, 1e-4));
  }
}

TEST_CASE("a shared holding rate moves unlike ranges together") {
  const Link link{4, {{"a", 1, {0.5, 2}, {0.1, 0.2}}, {"b", 4, {1, 3}, {0.05, 0.5}}}, true};
  const auto policy = AdmissionPolicy::admit_all(link);
  const ThroughputBound least = bound(link, policy, Extreme::min, Rates::dependent);
  const LinkRates at = least.at.value();
  CHECK((at.holding[0] - 0.1) / 0.1 == Approx((at.holding[1] - 0.05) / 0.45).margin(1e-12));
  CHECK(proves(least.throughput, exact_throughput(link, policy, at), 1e-4));
}

TEST_CASE("dependent extremes of random models hold every point of the polytope") {
  std::mt19937_64 random(GENERATE(range(0U, 30U)));
  const ModelDescription description = random_model(random, true, GENERATE(false, true));
  const Model model = build_model(description).model;
  const Model chain = chain_of(model, Policy::first_actions(model)).model;
  const auto choices = all_choices(description).front();
  const SolveOptions options{.method = any_method()};
  const DependentExtreme least = solve_dependent(chain, Extreme::min, options).extreme;
  const DependentExtreme most = solve_dependent(chain, Extreme::max, options).extreme;
  for (const auto& [bracket, at] : {least, most}) {
    CAPTURE(bracket, at, description.discrete, exact_reward(description, choices, at, 0));
    CHECK(proves(bracket, exact_reward(description, choices, at, 0), 1.01e-4));
    CHECK(satisfies(at, description.constraints));
  }
  for (int i = 0; i < 441; ++i) {
    const int row = i / 21;
    const Point point{0.1 * (i % 21), Range{0.1, 5}.at(0.05 * row)};
    if (!satisfies(point, description.constraints)) continue;
    REQUIRE(Range{least.bracket.low - 1e-12, most.bracket.high + 1e-12}.contains(
        exact_reward(description, choices, point, 0)));
  }
}

TEST_CASE("boxes expanded about their faces hold every point, on any number of threads") {
  std::mt19937_64 random(GENERATE(range(0U, 6U)));
  Link link{22, {}};
  for (const int size : {1, 2, 4}) {
    const double holding = uniform(random, 20, 400);
    link.classes.push_back(calls(size, uniform(random, 3, 12) / size / holding, holding,
                                 uniform(random, 10, 50), size * uniform(random, 1, 2.5)));
  }
  const LinkModel modelled(link);
  const Model chain =
      chain_of(modelled.model, modelled.policy_of(AdmissionPolicy::reserving(link, {2, 0, 0})))
          .model;
  REQUIRE(chain.states() >= 300);
  SolveOptions backwards{.dependent_tolerance = 1e-3};
  backwards.in_parallel = [](std::size_t count, const std::function<void(std::size_t)>& job) {
    while (count > 0) job(--count);
  };
  const Bracket least =
      solve_dependent(chain, Extreme::min, {.dependent_tolerance = 1e-3}).extreme.bracket;
  const Bracket most =
      solve_dependent(chain, Extreme::max, {.dependent_tolerance = 1e-3}).extreme.bracket;
  CHECK(least.converged);
  CHECK(most.converged);
  CHECK(solve_dependent(chain, Extreme::max, backwards).extreme.bracket.high == most.high);
  std::vector<LinkRates> points = corners(link);
  for (int draw = 0; draw < 40; ++draw) points.push_back(random_rates(random, link));
  for (const LinkRates& rates : points) {
    Model known = chain;
    known.parameters.nominal = rates.arrival;
    known.parameters.nominal.insert(known.parameters.nominal.end(), rates.holding.begin(),
                                    rates.holding.end());
    const Bracket value = solve_nominal(known, {}).value;
    CHECK(value.high >= least.low);
    CHECK(value.low <= most.high);
  }
}
