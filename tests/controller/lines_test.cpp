#include <random>

#include "controller/link/line_blocking.hpp"
#include "controller/plan/floors.hpp"
#include "controller/service/extremes.hpp"
#include "tests/support/catch.hpp"
#include "tests/support/service_reference.hpp"

using namespace holdfast;
using namespace holdfast::testing;

TEST_CASE("blocking by lines holds the exact value, whether or not a class is fast") {
  std::mt19937_64 random(2024);
  int narrow = 0;
  for (int round = 0; round < 150; ++round) {
    Link link = random_service_link(random, 12);
    LinkRates rates = sample_of_rates(random, link, 1).back();
    const double speed = std::pow(10.0, static_cast<double>(random() % 6));
    const std::size_t fast = random() % link.classes.size();
    rates.arrival[fast] *= speed * (round % 5 == 0 ? 30 : 1);
    rates.holding[fast] *= speed;
    link = link.at(rates);
    const Rule rule = random_rule(random, link, true);
    double work = 0;
    const std::vector<Bracket> found = blocking_by_lines(link, rule, {}, false, work);
    const std::vector<double> exact =
        exact_blocking(link, AdmissionPolicy::from_rule(link, rule), rates);
    for (std::size_t k = 0; k < exact.size(); ++k) {
      CAPTURE(round, k, exact[k]);
      CHECK(found[k].low <= exact[k] + 1e-13);
      CHECK(found[k].high >= exact[k] - 1e-13);
    }
    narrow += std::ranges::all_of(found, &Bracket::converged) ? 1 : 0;
  }
  CHECK(narrow > 110);
}

TEST_CASE("blocking by lines agrees with the product form on a large link, and ends at a miss") {
  Link link{150,
            {ranged_class("small", 1, 60, 1, 0, 0.5), ranged_class("mid", 3, 12, 20, 0, 1e-3),
             ranged_class("wide", 8, 4, 100, 0, 0.5)}};
  const Rule limits{{0, 0, 0}, {70, std::nullopt, 6}};
  double work = 0;
  const std::vector<double> exact = blocking_by_convolution(link, limits, link.nominal_rates());
  const std::vector<Bracket> found = blocking_by_lines(link, limits, {}, false, work);
  for (std::size_t k = 0; k < exact.size(); ++k) {
    CHECK(found[k].contains(exact[k]));
    CHECK(found[k].converged);
  }
  CHECK(work < 2 * work_by_lines(link));

  const std::vector<Bracket> cut_short = blocking_by_lines(link, limits, {}, true, work);
  CHECK(cut_short[1].low > 1e-3);
  CHECK(cut_short[1].contains(exact[1]));
  CHECK(cut_short[2].width() == 1);
}

TEST_CASE("the floor from a link without end is that of Poisson's tail, and never above Erlang B") {
  const double erlangs = GENERATE(0.01, 3.0, 87.0, 20'000.0);
  const double target = GENERATE(0.3, 0.01, 1e-9);
  const Link link{most_capacity,
                  {ranged_class("one", 2, 0.3 * erlangs, 1, 0, target),
                   ranged_class("other", 2, 0.7 * erlangs, 50, 0, target)}};
  const int lines = overflow_floor(ProofJudge(link, Rates::dependent, {}, {})) / 2;
  const auto overflow = [&](int capacity) {
    double sum = 0;
    for (double calls = capacity + 1; calls < erlangs + 12 * std::sqrt(erlangs) + 30; ++calls)
      sum += (calls - capacity) *
             std::exp(calls * std::log(erlangs) - erlangs - std::lgamma(calls + 1));
    return sum / erlangs;
  };
  CAPTURE(erlangs, target, lines);
  CHECK(overflow(lines - 1) > target);
  CHECK(overflow(lines) < 1.01 * target);
  double blocking = 1;
  for (int line = 1; line < lines; ++line)
    blocking = erlangs * blocking / (line + erlangs * blocking);
  CHECK(blocking > target);
}
