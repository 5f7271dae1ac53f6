#include "controller/solve/dependent_max_min.hpp"

#include <algorithm>
#include <cmath>
#include <queue>
#include <set>
#include <utility>

#include "controller/solve/dependent.hpp"
#include "controller/solve/independent.hpp"
#include "controller/solve/multichain.hpp"

namespace holdfast {
namespace {

struct Node {
  double bound = 0;             // no policy in here guarantees more
  std::vector<Index> excluded;  // actions

  bool operator<(const Node& other) const { return bound < other.bound; }
};

/// Keeps the best policy so far, and the parameter points that have been some policy's worst case.
/// A policy is at most as good as its value at any such point, which rules out most of them
/// cheaply.
class PolicySearch {
 public:
  PolicySearch(const Model& model, const SolveOptions& options)
      : model_(model), options_(options), inner_(options), solver_(model, options.checkpoint) {
    inner_.dependent_tolerance /= 2;
    inner_.trace = nullptr;
    points_.push_back(model.ranges_at(model.parameters.nominal));
  }

  void judge(const Policy& policy);
  void change_one_at_a_time(double share_of_budget);
  void try_best_answers();
  double branch_on_actions();
  double simple_ceiling() { return relax(std::vector<char>(model_.actions(), 1)).first; }
  DependentOptimum result(double ceiling) const;

 private:
  bool exhausted(double share = 1) const {
    return work_ + solver_.work() > share * 1e9 * options_.budget;
  }
  double floor() const { return best_ ? best_->extreme.bracket.low : -infinity; }
  double cutoff() const {
    return floor() + 0.98 * options_.dependent_tolerance * std::abs(floor());
  }
  Range solve_at(std::size_t point, const std::vector<char>& allowed);
  std::vector<char> only(const Policy& policy) const;
  std::optional<std::size_t> refute(const Policy& policy);
  std::pair<double, Policy> relax(const std::vector<char>& allowed);
  std::optional<Index> action_to_branch_on(const Policy& policy, std::size_t point,
                                           const std::vector<char>& allowed);
  std::vector<Index> behaviour(const Policy& policy) const;

  const Model& model_;
  const SolveOptions& options_;
  SolveOptions inner_;
  PolicyIteration solver_;
  std::vector<std::vector<RateRange>> points_;
  std::set<std::vector<Index>> judged_;
  std::optional<DependentOptimum> best_;
  double work_ = 0;
};

Range PolicySearch::solve_at(std::size_t point, const std::vector<char>& allowed) {
  Game game(model_, points_[point], Extreme::max);
  game.allowed = allowed;
  return solve_from_initial(solver_, game, {.tolerance = 0.01 * options_.dependent_tolerance});
}

std::vector<char> PolicySearch::only(const Policy& policy) const {
  std::vector<char> allowed(model_.actions());
  for (const Index action : policy.action) allowed[action] = 1;
  return allowed;
}

/// The actions in the states that the policy reaches, which are all that tell policies apart.
std::vector<Index> PolicySearch::behaviour(const Policy& policy) const {
  const std::vector<bool> reached = reachable_states(model_, policy);
  std::vector<Index> actions;
  for (Index state = 0; state < model_.states(); ++state) {
    for (const Index decision : model_.decisions_of(state)) {
      if (reached[state] && model_.actions_of(decision).size() > 1) {
        actions.push_back(policy.action[decision]);
      }
    }
  }
  return actions;
}

/// A known point at which the policy does not beat the best one.
std::optional<std::size_t> PolicySearch::refute(const Policy& policy) {
  const std::vector<char> allowed = only(policy);
  for (std::size_t point = points_.size(); point-- > 0;) {
    if (solve_at(point, allowed).high <= cutoff()) return point;
  }
  return std::nullopt;
}

/// Finds the policy's dependent minimum, unless it proves worse than the best on the way.
void PolicySearch::judge(const Policy& policy) {
  if (!judged_.insert(behaviour(policy)).second) return;
  const DependentSolution worst =
      solve_dependent(chain_of(model_, policy).model, Extreme::min, inner_, {.enough = floor()});
  work_ += worst.work;
  points_.push_back(model_.ranges_at(worst.extreme.at));
  const Bracket& value = worst.extreme.bracket;
  // The proof must not get worse either, or the guarantee would.
  if (best_ && (value.value <= best_->extreme.bracket.value ||
                value.low < floor() - inner_.dependent_tolerance * std::abs(floor()))) {
    return;
  }
  best_ = {.policy = policy, .extreme = worst.extreme};
  if (options_.trace) options_.trace({"policy, Section 7", value.value, {value.low, infinity}});
}

void PolicySearch::change_one_at_a_time(double share_of_budget) {
  for (bool changed = true; std::exchange(changed, false);) {
    const std::vector<bool> reached = reachable_states(model_, best_->policy);
    for (Index state = 0; state < model_.states(); ++state) {
      for (const Index decision : model_.decisions_of(state)) {
        for (const Index action : model_.actions_of(decision)) {
          if (exhausted(share_of_budget)) return;
          if (!reached[state] || action == best_->policy.action[decision]) continue;
          Policy neighbour = best_->policy;
          neighbour.action[decision] = action;
          if (!refute(neighbour)) judge(neighbour);
          changed = changed || best_->policy == neighbour;
        }
      }
    }
  }
}

/// Tries the ordinary optimum at each worst case found, which changes many decisions at once.
void PolicySearch::try_best_answers() {
  const std::vector<char> all(model_.actions(), 1);
  for (std::size_t point = 1; point < points_.size() && !exhausted(0.5); ++point) {
    solve_at(point, all);
    const Policy answer = solver_.policy;
    if (!refute(answer)) judge(answer);
  }
}

/// Any one point's ordinary optimum bounds the max–min value. Returns the least, and its policy.
std::pair<double, Policy> PolicySearch::relax(const std::vector<char>& allowed) {
  std::pair<double, Policy> least{infinity, {}};
  for (std::size_t point = points_.size(); point-- > 0 && least.first > cutoff();) {
    const double value = solve_at(point, allowed).high;
    if (value < least.first) least = {value, solver_.policy};
  }
  return least;
}

/// The policy's action that costs it most at the point that refutes it.
std::optional<Index> PolicySearch::action_to_branch_on(const Policy& policy, std::size_t point,
                                                       const std::vector<char>& allowed) {
  solve_at(point, only(policy));
  std::vector<double> weight(model_.states(), 1);
  if (solver_.evaluator.is_direct()) weight = solver_.evaluator.stationary();
  Game game(model_, points_[point], Extreme::max);
  game.allowed = allowed;
  const std::vector<bool> reached = reachable_states(model_, policy);
  std::optional<Index> action;
  double most = 0;
  for (const ActionChange& change :
       bellman_pass(model_, game, policy, solver_.bias, solver_.evaluator.generator.rate).changes) {
    const double loss = change.gain * (weight[change.state] + 1e-30);
    if (reached[change.state] && loss > most) {
      most = loss;
      action = policy.action[change.decision];
    }
  }
  return action;
}

/// Returns a value that no pure policy's dependent minimum exceeds.
double PolicySearch::branch_on_actions() {
  double closed = -infinity;
  std::priority_queue<Node> open;
  open.push({infinity, {}});
  while (!open.empty() && open.top().bound > cutoff() &&
         (!exhausted() || open.top().bound == infinity)) {
    Node node = open.top();
    open.pop();
    std::vector<char> allowed(model_.actions(), 1);
    for (const Index action : node.excluded) allowed[action] = 0;
    const auto [bound, candidate] = relax(allowed);
    node.bound = std::min(node.bound, bound);

    std::optional<Index> action;
    if (node.bound > cutoff() && !exhausted()) {
      const std::size_t known = points_.size();
      if (const auto point = refute(candidate)) {
        action = action_to_branch_on(candidate, *point, allowed);
      } else if (judge(candidate); points_.size() > known) {
        open.push(node);
        continue;
      }
    }
    if (!action) {
      closed = std::max(closed, node.bound);
      continue;
    }
    Node taking = node;
    const auto decision = std::ranges::upper_bound(model_.first_action, *action) - 1;
    for (Index other = decision[0]; other < decision[1]; ++other) {
      if (other != *action) taking.excluded.push_back(other);
    }
    node.excluded.push_back(*action);
    open.push(std::move(taking));
    open.push(std::move(node));
  }
  return open.empty() ? closed : std::max(closed, open.top().bound);
}

DependentOptimum PolicySearch::result(double ceiling) const {
  DependentOptimum found = *best_;
  Bracket& value = found.extreme.bracket;
  const double scale = reward_scale(model_);
  const double tolerance = options_.dependent_tolerance;
  value.converged = bracket_of({value.low, value.high}, tolerance, scale).converged;
  found.optimum = bracket_of({value.low, std::max(ceiling, value.value)}, tolerance, scale);
  found.optimum.value = value.value;
  return found;
}

}  // namespace

DependentOptimum single_change_search(const Model& model, const Policy& start,
                                      const SolveOptions& options) {
  PolicySearch search(model, options);
  search.judge(start);
  search.change_one_at_a_time(1);
  return search.result(search.simple_ceiling());
}

DependentOptimum solve_dependent_max_min(const Model& model, const SolveOptions& options) {
  SolveOptions quiet = options;
  quiet.trace = nullptr;
  PolicySearch search(model, options);
  search.judge(solve_nominal(model, quiet).policy);
  const Solution independent = solve_independent(model, Extreme::min, quiet);
  search.judge(independent.policy);
  if (model.separable) return search.result(independent.value.high);
  search.try_best_answers();
  search.change_one_at_a_time(0.6);
  return search.result(search.branch_on_actions());
}

DependentOptimum solve_dependent_max_max(const Model& model, const SolveOptions& options) {
  DependentSolution best = solve_dependent(model, Extreme::max, options);
  return {
      .policy = std::move(best.policy), .extreme = best.extreme, .optimum = best.extreme.bracket};
}

}  // namespace holdfast
