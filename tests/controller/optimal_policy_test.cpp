#include <algorithm>
#include <array>

#include "controller/link/link_model.hpp"
#include "controller/link/solve.hpp"
#include "controller/solve/dependent_max_min.hpp"
#include "controller/solve/flow_program.hpp"
#include "controller/solve/independent.hpp"
#include "tests/support/catch.hpp"
#include "tests/support/reference.hpp"

using namespace holdfast;
using namespace holdfast::testing;

namespace {

Link stalling_link() { return {5, {calls(2, 0.28, 300, 50), calls(5, 0.07, 60, 50)}}; }

/// The extreme over every choice of ends for a policy's ranges, by listing them.
double listed_extreme(const ModelDescription& model, const std::vector<std::size_t>& choices,
                      Extreme extreme) {
  double least = 1e300;
  for (std::uint64_t ends = 0; ends < std::uint64_t{1} << (2 * choices.size()); ++ends) {
    least = std::min(least, sign_of(extreme) * exact_reward(model, choices, {}, ends));
  }
  return sign_of(extreme) * least;
}

}  // namespace

TEST_CASE("Table 1: the best policy depends on the rates") {
  const auto policy_at = [](double rate) {
    return median_policy({4, {calls(1, rate, 60), calls(2, 0.5, 60)}});
  };
  const OptimalPolicy low = policy_at(0.05);
  const OptimalPolicy middle = policy_at(0.44);
  const OptimalPolicy high = policy_at(1);
  CHECK(proves(low.value, 3.866943866943867));
  CHECK(proves(middle.value, 3.867955157326098));
  CHECK(proves(high.value, 3.934330062241678));
  CHECK_FALSE(low.policy.admits(std::array{0, 0}, 0));
  CHECK(middle.policy.admits(std::array{0, 0}, 0));
  CHECK_FALSE(middle.policy.admits(std::array{0, 1}, 0));
  CHECK(high.policy.admits(std::array{0, 1}, 0));
}

TEST_CASE("Figures 2 and 3: max-min and max-max beat the median policy at their ends") {
  const SolveOptions options{.method = GENERATE(Method::policy_iteration, Method::optimization)};
  const Link second = figure_2(0.2, 60);
  CHECK(proves(max_min_policy(second, options).value, 8.4375));
  CHECK(proves(
      throughput_bound(second, median_policy(second, options).policy, Extreme::min).throughput,
      7.058823529411764));
  const Link third = figure_2(0.1, 60);
  CHECK(proves(max_max_policy(third, options).value, 9.584664536741215));
  CHECK(
      proves(throughput_bound(third, median_policy(third, options).policy, Extreme::max).throughput,
             8.962655601659751));
}

TEST_CASE("Propositions 2 and 7: no rates and no policy do better than where iteration ends") {
  std::mt19937_64 random(GENERATE(range(0U, 40U)));
  const ModelDescription description = random_model(random, false);
  const Extreme nature = GENERATE(Extreme::min, Extreme::max);
  double best = -1e300;
  for (const auto& choices : all_choices(description))
    best = std::max(best, listed_extreme(description, choices, nature));
  for (const Method method : {Method::policy_iteration, Method::optimization}) {
    const Solution found =
        solve_independent(build_model(description).model, nature, {.method = method});
    CHECK(proves(found.value, best));
    CHECK(listed_extreme(description, {found.policy.action.begin(), found.policy.action.end()},
                         nature) == Approx(best));
  }
}

TEST_CASE("Proposition 6: each new policy guarantees at least as much") {
  std::mt19937_64 random(GENERATE(range(0U, 40U)));
  const Link link = random_link(random, 14);
  std::vector<double> guarantees;
  const auto watch = [&](const Step& step) {
    if (step.what.starts_with("actions")) guarantees.push_back(step.value);
  };
  const OptimalPolicy found = max_min_policy(link, {.trace = watch});
  REQUIRE_FALSE(guarantees.empty());
  for (std::size_t i = 1; i < guarantees.size(); ++i)
    CHECK(guarantees[i] >= guarantees[i - 1] * (1 - 1e-12));
  CHECK(proves(throughput_bound(link, found.policy, Extreme::min).throughput, guarantees.back()));
}

TEST_CASE("the two routes agree: Eq. (10) alone gives what policy iteration gives") {
  std::mt19937_64 random(GENERATE(range(0U, 30U)));
  const Model general =
      build_model(random_model(random, random() % 2 == 0, random() % 2 == 0)).model;
  for (const Model& model : {general, LinkModel(random_link(random, 10)).model}) {
    const Model chain = chain_of(model, Policy::first_actions(model)).model;
    for (const Extreme extreme : {Extreme::min, Extreme::max}) {
      const double program = solve_flow_program(chain, Game(chain, chain.ranges, extreme),
                                                Policy::first_actions(chain))
                                 .objective;
      CHECK(program == Approx(solve_independent(chain, extreme, {}).value.value).epsilon(1e-5));
    }
  }
}

TEST_CASE("Proposition 9 is false: single changes stall, and branching goes past them") {
  const LinkModel link(stalling_link());
  const DependentOptimum stalled =
      single_change_search(link.model, solve_nominal(link.model, {}).policy, {});
  CHECK(stalled.extreme.bracket.value == Approx(2.917).epsilon(1e-3));
  const SolveOptions options{.rates = Rates::dependent,
                             .method = GENERATE(Method::policy_iteration, Method::optimization)};
  const OptimalPolicy found = max_min_policy(link.link, options);
  CHECK(proves(found.value, 3.861268939393939, 1e-4));
  CHECK(proves(found.optimum, 3.861268939393939, 1e-4));
}

TEST_CASE("dependent max-min and max-max agree with listing all policies") {
  std::mt19937_64 random(GENERATE(range(0U, 24U)));
  const Link link = random_link(random, 4);
  const SolveOptions options{.rates = Rates::dependent};
  for (const Extreme nature : {Extreme::min, Extreme::max}) {
    const OptimalPolicy found =
        nature == Extreme::min ? max_min_policy(link, options) : max_max_policy(link, options);
    Range best{0, 0};
    for (const AdmissionPolicy& policy : all_pure_policies(link)) {
      // The worst corner is enough to rule out most policies.
      const auto falls_short = [&](const LinkRates& corner) {
        return exact_throughput(link, policy, corner) < best.low;
      };
      if (nature == Extreme::min
              ? std::ranges::any_of(corners(link), falls_short)
              : throughput_bound(link, policy, nature).throughput.high < found.value.low) {
        continue;
      }
      const Bracket value = throughput_bound(link, policy, nature, options).throughput;
      best = {std::max(best.low, value.low), std::max(best.high, value.high)};
    }
    CHECK(found.optimum.converged);
    CHECK(found.optimum.high >= best.low);
    CHECK(found.optimum.low <= best.high);
    CHECK(throughput_bound(link, found.policy, nature, options).throughput.value ==
          Approx(best.middle()).epsilon(3e-4));
  }
}

TEST_CASE("dependent max-min closes with about twenty decisions") {
  std::mt19937_64 random(GENERATE(range(0U, 6U)));
  const Link link{7,
                  {calls(1, uniform(random, 0.1, 0.6), 30, 70),
                   calls(3, uniform(random, 0.1, 1), 60, 70, uniform(random, 3, 4))}};
  const LinkModel modelled(link);
  REQUIRE(modelled.model.actions() - modelled.model.decisions() == 19);
  CHECK(max_min_policy(link, {.rates = Rates::dependent}).optimum.converged);
}

TEST_CASE("out of budget, dependent max-min is still no worse than its starts") {
  const Link link{16, {calls(1, 0.5, 30, 60), calls(6, 0.2, 60, 60, 7)}};
  const SolveOptions dependent{.rates = Rates::dependent};
  const OptimalPolicy found = max_min_policy(link, {.rates = Rates::dependent, .budget = 0.02});
  const Bracket value = throughput_bound(link, found.policy, Extreme::min, dependent).throughput;
  for (const AdmissionPolicy& start : {median_policy(link).policy, max_min_policy(link).policy}) {
    CHECK(value.high >= throughput_bound(link, start, Extreme::min, dependent).throughput.low);
  }
  CHECK(found.optimum.high >= value.low);
  CHECK(found.optimum.low <= value.high);
}
