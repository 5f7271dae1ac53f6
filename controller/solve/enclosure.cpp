#include "controller/solve/enclosure.hpp"

#include <algorithm>

namespace holdfast {

Earnings Earnings::raised(double sign, const Allowance* allowance) const {
  Earnings sum = *this;
  for (auto* list : {&sum.state, &sum.arc}) {
    for (double& reward : *list) reward *= sign;
  }
  if (allowance == nullptr) return sum;
  sum.arc.resize(allowance->arc.size());
  std::ranges::transform(sum.state, allowance->state, sum.state.begin(), std::plus());
  std::ranges::transform(sum.arc, allowance->arc, sum.arc.begin(), std::plus());
  return sum;
}

Game game_of(const Model& model, const Earnings& rewards, Extreme nature) {
  Game game(model, model.ranges, nature);
  game.state_reward = rewards.state;
  game.arc_reward = rewards.arc;
  return game;
}

Enclosure::Enclosure(const Model& model, const Allowance* allowance,
                     const std::function<void()>& checkpoint)
    : allowance_(allowance), above_(model, checkpoint) {
  if (allowance != nullptr) below_.emplace(model, checkpoint);
}

void Enclosure::forget() {
  for (PolicyIteration* solver : {&above_, below_ ? &*below_ : &above_}) {
    std::ranges::fill(solver->bias, Potential{});
    solver->policy = Policy::first_actions(solver->model);
  }
}

void Enclosure::limit_work(double amount) {
  above_.limit_work(below_ ? amount / 2 : amount);
  if (below_) below_->limit_work(amount / 2);
}

void Enclosure::prefer_elimination(double most_work) {
  if (above_.evaluator.prefer_elimination(most_work) && below_)
    below_->evaluator.prefer_elimination(most_work);
}

Range Enclosure::run(const Earnings& rewards, Extreme nature, const Goal& goal) {
  const Model& model = above_.model;
  if (!below_) return above_.run(game_of(model, rewards, nature), goal);
  Goal side = goal;
  side.tolerance /= 3;
  side.accuracy /= 3;
  const double high = above_.run(game_of(model, rewards.raised(1, allowance_), nature), side).high;
  side.trace = nullptr;
  const Extreme opposite = nature == Extreme::max ? Extreme::min : Extreme::max;
  return {-below_->run(game_of(model, rewards.raised(-1, allowance_), opposite), side).high, high};
}

}  // namespace holdfast
