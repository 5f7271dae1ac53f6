#include "controller/plan/feasibility.hpp"

#include <algorithm>
#include <numeric>

#include "controller/model/linear_program.hpp"

namespace holdfast {
namespace {

constexpr int most_rounds = 200;
constexpr double work_per_program = 1e5;

struct Hardest {
  std::vector<double> weights;  // under which the best of the policies is worst
  double value = 0;             // its value under them
  std::vector<double> mixture;  // of the policies, with no class above that value
};

Hardest hardest_weights(const std::vector<std::vector<double>>& policies, const Link& link) {
  LinearProgram program;
  const int sum = program.add_row({1, 1});
  for (const CallClass& calls : link.classes)
    program.set(sum, program.add_column({0, calls.max_blocking ? 1.0 : 0}, 0), 1);
  const int least = program.add_column({0, unbounded}, -1);
  for (const std::vector<double>& strain : policies) {
    const int row = program.add_row({0, unbounded});
    program.set(row, least, -1);
    for (std::size_t k = 0; k < strain.size(); ++k)
      program.set(row, static_cast<int>(k), strain[k] < 1e-12 ? 0 : strain[k]);
  }
  const LinearProgram::Solution solution = program.solve();
  Hardest hardest{.weights = {solution.columns.begin(), solution.columns.end() - 1},
                  .value = solution.columns.back(),
                  .mixture = {solution.duals.begin() + 1, solution.duals.end()}};
  for (double& weight : hardest.weights) weight = std::max(weight, 0.0);
  for (double& share : hardest.mixture) share = std::abs(share);
  return hardest;
}

}  // namespace

Feasibility::Feasibility(const LinkModel& link, const LinkRates& rates, const SolveOptions& options)
    : link_(link),
      ranges_(link.ranges_at(rates)),
      solver_(link.model, options.checkpoint),
      biases_(link.link.classes.size()) {
  // No policy loses much less of the load than admit-all, so that is the weighting to try first.
  const double load = link.link.load(rates);
  for (std::size_t k = 0; k < link.link.classes.size(); ++k) {
    const CallClass& calls = link.link.classes[k];
    const double own = calls.size * rates.arrival[k] / rates.holding[k];
    weights_.push_back(calls.max_blocking.value_or(0) * (own + 1e-6 * load + 1e-100));
  }
  const double sum = std::reduce(weights_.begin(), weights_.end());
  for (double& weight : weights_) weight /= sum > 0 ? sum : 1;
}

/// Minus Σ weight × refusal / target, as rewards for time in states and for actions.
void Feasibility::reward(const std::vector<double>& weights) {
  const std::vector<CallClass>& classes = link_.link.classes;
  state_reward_.assign(link_.model.states(), 0);
  action_reward_.assign(link_.model.actions(), 0);
  link_.states.for_each([&](std::size_t state, std::span<const int> calls) {
    Index decision = link_.model.first_decision[state];
    for (std::size_t k = 0; k < classes.size(); ++k) {
      const bool fits = link_.states.fits(calls, link_.counts.of_class[k]);
      (fits ? action_reward_[link_.model.first_action[++decision] + 1] : state_reward_[state]) -=
          weights[k] / classes[k].max_blocking.value_or(1);
    }
  });
}

/// Each class's blocking over its target, under the solver's policy.
std::vector<double> Feasibility::strain() {
  const Model& model = link_.model;
  const std::vector<CallClass>& classes = link_.link.classes;
  std::vector<std::vector<double>> refused(classes.size(), std::vector<double>(model.states(), 1));
  link_.for_each_decision(
      [&](std::size_t state, std::span<const int>, std::size_t k, Index decision) {
        if (solver_.policy.action[decision] == model.first_action[decision]) refused[k][state] = 0;
      });
  const bool direct = solver_.evaluator.is_direct();
  const std::vector<double> time = direct ? solver_.evaluator.stationary() : std::vector<double>();
  time_.resize(time.size());
  std::ranges::transform(time, time_, time_.begin(), std::plus());
  std::vector<double> strain(classes.size());
  for (std::size_t k = 0; k < classes.size(); ++k) {
    if (!classes[k].max_blocking) continue;
    const double target = *classes[k].max_blocking;
    biases_[k].resize(direct ? 0 : model.states());
    strain[k] = (direct ? std::inner_product(time.begin(), time.end(), refused[k].begin(), 0.0)
                        : solver_.evaluator.solve(refused[k], biases_[k], 1e-5 * target).middle()) /
                target;
  }
  return strain;
}

Range Feasibility::least_strain(const std::vector<double>& weights, std::span<const char> allowed,
                                double enough) {
  reward(weights);
  Game game(link_.model, ranges_, Extreme::max);
  game.state_reward = state_reward_;
  game.action_reward = action_reward_;
  game.allowed = allowed;
  Range most = solver_.run(game, {.tolerance = 0.03});
  // A policy that is nearly the best serves as well to find harder weights.
  if (!(-most.high > enough)) most = solver_.run(game, {.tolerance = 1e-3});
  if (enough == infinity || most.contains(-enough)) most = solver_.run(game, {.tolerance = 1e-7});
  return {-most.high, -most.low};
}

bool Feasibility::proves_possible(Effort& effort) {
  const double before = solver_.work();
  solver_.limit_work(infinity);
  std::vector<double> strain(weights_.size());
  for (std::size_t table = 0; table < mixture_.size(); ++table) {
    std::vector<char> allowed(link_.model.actions());
    for (const Index action : tables_[table].action) allowed[action] = 1;
    for (std::size_t k = 0; k < strain.size() && mixture_[table] > 0; ++k) {
      if (!link_.link.classes[k].max_blocking) continue;
      std::vector<double> only(strain.size());
      only[k] = 1;
      strain[k] += mixture_[table] * least_strain(only, allowed, infinity).high;
    }
  }
  effort.left -= solver_.work() - before;
  const double whole = std::reduce(mixture_.begin(), mixture_.end());
  return whole > 0 &&
         std::ranges::all_of(strain, [&](double own) { return own <= whole * (1 - 1e-12); });
}

Feasibility::Outcome Feasibility::run(std::span<const char> allowed, Effort& effort) {
  time_.clear();
  tables_.clear();
  mixture_.clear();
  std::vector<std::vector<double>> policies;
  std::vector<double> weights = weights_;
  for (int round = 0; round < most_rounds && !effort.is_spent(); ++round) {
    const double before = solver_.work();
    solver_.limit_work(std::max(effort.left, work_per_state * link_.model.states()));
    const double too_much = (1 + 1e-12) * std::reduce(weights.begin(), weights.end());
    const bool impossible = least_strain(weights, allowed, too_much).low > too_much;
    if (!impossible) policies.push_back(strain());
    effort.left -= solver_.work() - before + 5.0 * link_.model.actions();
    if (impossible) {
      weights_ = weights;  // they will often do for the next set too
      return Outcome::impossible;
    }
    tables_.push_back(solver_.policy);
    if (std::ranges::max(policies.back()) <= 1) {
      mixture_.assign(tables_.size(), 0);
      mixture_.back() = 1;
      return Outcome::likely;
    }
    effort.left -= work_per_program;
    const auto [harder, value, mixture] = hardest_weights(policies, link_.link);
    mixture_ = mixture;
    if (value <= 1) return Outcome::likely;
    if (harder == weights || !(std::reduce(harder.begin(), harder.end()) > 0.5)) break;
    weights = harder;
  }
  return Outcome::open;
}

}  // namespace holdfast
