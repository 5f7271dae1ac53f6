#include <algorithm>
#include <cmath>
#include <random>

#include "controller/link/offer_chain.hpp"
#include "controller/link/solve.hpp"
#include "controller/pace/cells.hpp"
#include "controller/service/changing_values.hpp"
#include "tests/support/catch.hpp"
#include "tests/support/reference.hpp"

namespace holdfast::testing {
namespace {

/// With no help from the other bounds.
PacedFinding paced_alone(const Link& link, Extreme extreme, double dwell,
                         const SolveOptions& options = {}) {
  const AdmissionPolicy policy = AdmissionPolicy::admit_all(link);
  return paced_extreme(link, policy, Measure::throughput(), extreme, dwell,
                       {{}, evaluate(link, policy).throughput, link.nominal_rates()}, options);
}

TEST_CASE("the paced minimum lies between the two bands, and rises with the dwell") {
  // Nature attains these, by policy iteration with a local search.
  const auto [dwell, attained] = GENERATE(table<double, double>(
      {{1e-4, 2.2705}, {1, 2.6123}, {10, 3.5414}, {100, 4.6310}, {1000, 4.872}, {1e9, 4.9126}}));
  const Bracket least = paced_alone(far_apart(), Extreme::min, dwell).value;
  CAPTURE(dwell, least);
  CHECK(least.converged);
  CHECK(least.low <= attained + 5e-4);
  CHECK(least.high >= attained - 5e-4);
}

TEST_CASE("the worst paced rates need not be a corner") {
  const Link link = far_apart();
  const std::vector<LinkRates> ends = corners(link);
  const PacedFinding found = paced_alone(link, Extreme::min, 1000);
  CHECK(std::ranges::any_of(found.rates.points, [&](const LinkRates& point) {
    return std::ranges::count(ends, point) == 0;
  }));
}

TEST_CASE("paced rates heed the cap on the load, and one holding rate") {
  Link link = figure_1(60);
  const Bracket free = paced_alone(link, Extreme::max, 30).value;
  link.shared_holding = true;
  link.max_load = 1.1 * link.load(link.nominal_rates());
  const PacedFinding tied = paced_alone(link, Extreme::max, 30);
  CHECK(tied.value.converged);
  CHECK(tied.value.high < free.low);
  for (const LinkRates& point : tied.rates.points) {
    CHECK(link.load(point) <= *link.max_load * (1 + 1e-12));
    CHECK(point.holding[0] == point.holding[1]);
  }
}

TEST_CASE("cells bound a stretch's mean at every allowed point, however coarse they are") {
  std::mt19937_64 random(32);
  for (int trial = 0; trial < 150; ++trial) {
    Link link = random_link(random);
    if (trial % 3 == 0) link.max_load = uniform(random, 1, 1.5) * link.load(link.nominal_rates());
    OfferChain chain(link, AdmissionPolicy::admit_all(link), Counts::apart(link));
    const Model& model = chain.model;
    Earnings rewards{std::vector<double>(model.states()), {}};
    for (double& reward : rewards.state) reward = uniform(random, -1, 1);
    Stretch stretch(model, std::exp(uniform(random, -2, 4)) / link.classes[0].holding_rate.high,
                    {});
    rewards = stretch.rewards_from(rewards);
    const std::vector<double> none(model.states());
    const double slack = trial % 2 == 0 ? 10 : 1e-2;
    const double bound = Cells(model, stretch, rewards, {-1, slack, none}).bound(infinity);
    double greatest = -infinity;
    for (int draw = 0; draw < 100; ++draw) {
      Point point;
      for (const Range side : model.parameters.box)
        point.push_back(side.at(std::max(uniform(random, -0.5, 1.5), 0.0)));
      if (const auto& cap = model.parameters.cap)
        point = cap->pulled_inside(point, model.parameters.box).value();
      const StretchMeans means = stretch.means(model.ranges_at(point), rewards, 1e-12);
      for (Index state = 0; state < model.states(); ++state)
        greatest = std::max(greatest, means.at(state));
    }
    CAPTURE(trial);
    CHECK(greatest <= bound + 1e-10);
  }
}

TEST_CASE("a paced bracket stays true when the budget ends") {
  const Link link = far_apart();
  const AdmissionPolicy policy = AdmissionPolicy::admit_all(link);
  const Bracket moving = throughput_bound(link, policy, Extreme::min).throughput;
  const ThroughputBound fixed =
      throughput_bound(link, policy, Extreme::min, {.rates = Rates::dependent});
  const Bracket paced =
      paced_extreme(link, policy, Measure::throughput(), Extreme::min, 100,
                    {moving, fixed.throughput, *fixed.at}, {.budget = 0, .paced_tolerance = 1e-14})
          .value;
  CHECK_FALSE(paced.converged);
  CHECK(paced.low >= moving.low);
  CHECK(paced.low <= 4.63098);
  CHECK(paced.high <= fixed.throughput.high);
}

TEST_CASE("the throughput in phases is that of the whole chain") {
  std::mt19937_64 random(33);
  for (int trial = 0; trial < 40; ++trial) {
    const Link link = random_link(random);
    Phases phases{.rates = {}, .stay = {}, .next = {{0, 0.25, 0.75}, {1, 0, 0}, {0.5, 0.5, 0}}};
    Matrix switching;
    for (const std::vector<double>& next : phases.next) {
      phases.rates.push_back(random_rates(random, link));
      const double stay = phases.stay.emplace_back(std::exp(uniform(random, -3, 6)));
      switching.push_back({next[0] / stay, next[1] / stay, next[2] / stay});
    }
    const AdmissionPolicy policy = max_min_policy(link).policy;
    const double exact = exact_throughput(link, decisions_of(policy), phases.rates, switching);
    CAPTURE(trial);
    CHECK(proves(throughput_in_phases(link, policy, phases, {}).value(), exact));
    CHECK(optimum_in_phases(link, phases, {}).value().high >= exact * (1 - 1e-12));
  }
}

}  // namespace
}  // namespace holdfast::testing
