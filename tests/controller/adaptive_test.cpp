#include <algorithm>
#include <cmath>
#include <numeric>

#include "controller/adaptive/adaptive_policy.hpp"
#include "controller/adaptive/rate_estimator.hpp"
#include "controller/link/solve.hpp"
#include "controller/model/error.hpp"
#include "sim/stats/sample.hpp"
#include "tests/support/adversary.hpp"
#include "tests/support/catch.hpp"
#include "tests/support/reference.hpp"

using namespace holdfast;
using namespace holdfast::testing;

namespace {

AdaptiveController quick_controller(const Link& link, Objective objective = Objective::throughput) {
  return adaptive_controller(link, {.objective = objective}, {.budget = 0.004});
}

/// With an account that never runs out.
AdaptiveController without_account(const AdaptiveController& controller) {
  AdaptivePolicy policy = controller.policy();
  policy.account.cap = 1e30;
  return AdaptiveController(std::make_shared<const AdaptivePolicy>(std::move(policy)));
}

Adversary steady(const LinkRates& rates) {
  return [rates](std::span<const int> /*calls*/, LinkRates& now) { now = rates; };
}

/// All is as bad as can be, but video calls come often wherever they cannot be taken. They so look
/// worth keeping room for, and are not.
Adversary misleading(const Link& link) {
  return [link](std::span<const int> calls, LinkRates& now) {
    const CallClass& voice = link.classes[0];
    const CallClass& video = link.classes[1];
    const bool video_fits = calls[0] + 4 * calls[1] + 4 <= link.capacity;
    now.arrival = {voice.arrival_rate.low, video.arrival_rate.at(video_fits ? 0 : 1)};
    now.holding = {voice.holding_rate.high, video.holding_rate.high};
  };
}

/// Over independent runs: what is earned per second against `rates`, after a time against `before`.
Estimate earnings(const AdaptiveController& fresh, const Adversary& before, const Adversary& rates,
                  double seconds) {
  std::vector<double> means;
  for (std::uint64_t seed = 0; seed < 12; ++seed) {
    Contest contest(fresh, seed);
    contest.play(before, 3e4);
    means.push_back(contest.play(rates, seconds) / seconds);
  }
  return Sample::mean_of(means).estimate();
}

}  // namespace

TEST_CASE("the adaptive guarantee is max-min's, and its account never drifts down in fallback") {
  std::mt19937_64 random(GENERATE(range(0U, 12U)));
  const Link link = random_link(random);
  const Objective objective = GENERATE(Objective::throughput, Objective::loss);
  const AdaptiveController controller = quick_controller(link, objective);
  const Bracket known =
      objective == Objective::loss ? least_loss_policy(link).value : max_min_policy(link).value;
  CHECK(proves(controller.guarantee(), known.value));

  const AdaptivePolicy& policy = controller.policy();
  const AccountTerms& terms = policy.account;
  const double floor = objective == Objective::loss ? -known.value : known.value;
  CHECK(terms.charge >= floor - 1e-6 * std::abs(floor));
  double least = HUGE_VAL;
  for (const std::vector<int>& state : list_states(link)) {
    const std::size_t number = policy.states.index(state);
    const auto jump = [&](std::size_t k, int step) {
      std::vector<int> next = state;
      next[k] += step;
      return terms.bias[policy.states.index(next)] - terms.bias[number];
    };
    const auto at_worst = [](Range rate, double gain) {
      return std::min(rate.low * gain, rate.high * gain);
    };
    double drift = 0;
    for (std::size_t k = 0; k < state.size(); ++k) {
      const bool admitted = policy.admits(AdaptivePolicy::fallback, number, k);
      drift += state[k] * terms.weight[k] +
               at_worst(link.classes[k].arrival_rate, admitted ? jump(k, 1) : -terms.cost[k]);
      if (state[k] > 0) drift += at_worst(link.classes[k].holding_rate, state[k] * jump(k, -1));
      for (std::size_t table = 0; table < policy.tables && !policy.states.fits(state, k); ++table)
        CHECK_FALSE(policy.admits(table, number, k));
    }
    least = std::min(least, drift);
  }
  CHECK(least == Approx(floor).epsilon(1e-6).margin(1e-9));
}

TEST_CASE("the chosen tables are nearly the best at rates that they were not made for") {
  const Link link = voice_and_video();
  const AdaptivePolicy policy = adaptive_policy(link, {}, {});
  const AdmissionPolicy median = median_policy(link).policy;
  std::mt19937_64 random(1);
  double gained = 0;
  double possible = 0;
  for (int draw = 0; draw < 150; ++draw) {
    const LinkRates rates = random_rates(random, link);
    const double base = exact_throughput(link, median, rates);
    gained += exact_throughput(link, policy.table(policy.tree.table_for(rates)), rates) - base;
    possible += median_policy(link.at(rates)).value.value - base;
  }
  CHECK(gained > 0.93 * possible);
  CHECK(policy.coverage == Approx(gained / possible).margin(0.04));
}

TEST_CASE("six classes need few tables") {
  Link link{8, {}};
  for (int k = 0; k < 6; ++k)
    link.classes.push_back(calls(1 + k % 3, 0.03, 30 + 10 * k, 50, 1 + k * k % 7));
  const AdaptivePolicy policy = adaptive_policy(link, {}, {.budget = 0.5});
  CHECK(policy.tables > 2);
  CHECK(policy.tables <= 32);
  CHECK(policy.coverage > 0.5);
}

TEST_CASE("estimates settle on fixed rates, and follow a change long before the memory ends") {
  const Link link = voice_and_video();
  Contest contest(quick_controller(link), GENERATE(1U, 2U, 3U));
  const LinkRates& seen = contest.controller.estimates();
  contest.play(steady({{0.3, 0.012}, {0.022, 0.003}}), 6e4);
  CHECK(seen.arrival[0] == Approx(0.3).epsilon(0.03));
  CHECK(seen.holding[0] == Approx(0.022).epsilon(0.06));
  CHECK(seen.arrival[1] == Approx(0.012).epsilon(0.18));
  // The longest memory alone would have gone 15% of the way.
  contest.play(steady({{0.7, 0.022}, {0.011, 0.005}}), contest.controller.policy().memory / 6);
  CHECK(seen.arrival[0] == Approx(0.7).epsilon(0.09));
  CHECK(seen.holding[0] < std::midpoint(0.022, 0.011));
}

TEST_CASE(
    "an adversary that misleads the estimates breaks the guarantee only without the account") {
  const Link link = voice_and_video();
  const AdaptiveController controller = quick_controller(link);
  const Adversary easy = steady({{0.7, 0.024}, {0.009, 0.0022}});
  const double seconds = 3e5;
  const double promised =
      controller.guarantee().low - controller.policy().account.allowance / seconds;
  CHECK(earnings(controller, easy, misleading(link), seconds).high >= promised);
  CHECK(earnings(without_account(controller), easy, misleading(link), seconds).high < promised);
}

TEST_CASE("an adversary that is easy and then turns wins no more than the allowance") {
  const Link link = voice_and_video();
  const Objective objective = GENERATE(Objective::throughput, Objective::loss);
  const AdaptiveController controller = quick_controller(link, objective);
  const AdaptivePolicy& policy = controller.policy();
  Contest contest(controller, 1);
  contest.play(steady(link.nominal_rates()), 5e5);
  CHECK(contest.controller.account() <= policy.account.cap);
  CHECK(contest.controller.fallback_time() < 5e3);

  const double floor = (objective == Objective::loss ? -1 : 1) * controller.guarantee().value;
  const double seconds = 4 * policy.account.memory;
  const Estimate earned = earnings(controller, steady(link.nominal_rates()),
                                   following(link, policy.worst_rates()), seconds);
  CHECK(earned.high >= floor - policy.account.allowance / seconds);
  CHECK(earned.low <= floor);
}

TEST_CASE("a restored controller decides as the one that was saved") {
  const Link link = voice_and_video();
  const AdaptiveController fresh =
      quick_controller(link, GENERATE(Objective::throughput, Objective::loss));
  Contest unbroken(fresh, 5);
  const Adversary rates = misleading(link);
  unbroken.play(rates, 54'321);
  const std::string saved = unbroken.controller.save();

  Contest restarted = unbroken;
  restarted.controller = fresh;
  restarted.controller.restore(saved);
  CHECK(restarted.controller.save() == saved);
  restarted.controller.advance(restarted.now);
  CHECK(restarted.play(rates, 1e5) == unbroken.play(rates, 1e5));
  CHECK(restarted.controller.save() == unbroken.controller.save());

  // The time that it was down is not charged.
  AdaptiveController later = fresh;
  later.restore(saved);
  const double account = later.account();
  later.advance(1e9);
  CHECK(later.account() == account);
}

TEST_CASE("a damaged or foreign state is refused, and changes nothing") {
  Contest contest(quick_controller(voice_and_video()), 2);
  contest.play(steady(voice_and_video().nominal_rates()), 5e3);
  AdaptiveController& controller = contest.controller;
  const std::string saved = controller.save();
  for (std::size_t length = 0; length + 1 < saved.size(); length += 7)
    CHECK_THROWS_AS(controller.restore(saved.substr(0, length)), InvalidInput);
  const std::size_t second_line = saved.find('\n') + 1;
  CHECK_THROWS_WITH(controller.restore(std::string(saved).insert(second_line, "x")),
                    says("line 2"));
  CHECK_THROWS_WITH(controller.restore(std::string(saved).insert(second_line, "99")),
                    says("fit the capacity"));
  CHECK_THROWS_WITH(controller.restore(quick_controller(figure_1(20)).save()), says("capacity 16"));
  CHECK(controller.save() == saved);

  std::string windows;
  for (const char c : saved) windows += c == '\n' ? "\r\n" : std::string(1, c);
  controller.restore(windows);
  CHECK(controller.save() == saved);
}

TEST_CASE("misuse of the controller gets an error or a safe result") {
  AdaptiveController controller = quick_controller(voice_and_video());
  REQUIRE(controller.offer(1000, 0));
  const std::string before = controller.save();
  CHECK_THROWS_WITH(controller.release(1001, 1), says("no call of class") && says("in service"));
  CHECK_THROWS_WITH(controller.offer(1001, 2), says("no class 2"));
  CHECK_THROWS_WITH(controller.offer(std::nan(""), 0), says("the time is nan"));
  CHECK_THROWS_AS(controller.advance(HUGE_VAL), InvalidInput);
  CHECK_THROWS_AS(controller.set_calls(std::vector{1, 4}), InvalidInput);
  CHECK_THROWS_AS(controller.set_calls(std::vector{-1, 0}), InvalidInput);
  CHECK_THROWS_AS(controller.set_calls(std::vector{1}), InvalidInput);
  CHECK_THROWS_WITH(adaptive_controller(voice_and_video(), {.memory = 0}), says("memory"));
  CHECK(controller.save() == before);

  AdaptiveController stepped = controller;
  stepped.advance(-500);
  CHECK(stepped.save() == before);
  stepped.advance(-490);
  controller.advance(1010);
  CHECK(stepped.save() == controller.save());

  controller.set_calls(std::vector{0, 4});
  CHECK_FALSE(controller.offer(1011, 0));
  // However many calls come at one instant, or none for an age, the estimates stay in their ranges.
  for (int call = 0; call < 2000; ++call) controller.offer(call < 1000 ? 1011 : 1e15, 0);
  CHECK(voice_and_video().classes[0].arrival_rate.contains(controller.estimates().arrival[0]));
  CHECK(std::isfinite(controller.account()));
}

TEST_CASE("with known rates there is nothing to learn") {
  const AdaptiveController controller = adaptive_controller(figure_2(0.2, 0));
  CHECK(controller.policy().tables == 1);
  CHECK(proves(controller.guarantee(), median_policy(figure_2(0.2, 0)).value.value));
}
