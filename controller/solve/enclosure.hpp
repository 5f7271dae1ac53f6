#pragma once

#include <optional>
#include <vector>

#include "controller/solve/policy_iteration.hpp"

namespace holdfast {

/// A finite model may stand for a larger chain. Its actions are then what the states beyond it may
/// do, and its greatest average of any reward plus this allowance is at least the chain's average.
struct Allowance {
  std::vector<double> state, arc;
};

/// Rewards per second in each state, and for each transition. The second may be empty.
struct Earnings {
  std::vector<double> state, arc;

  /// sign × these, plus any allowance.
  Earnings raised(double sign, const Allowance* allowance) const;
};

/// Encloses the extremes of a chain: directly, or from both sides if a model only stands for it.
class Enclosure {
 public:
  /// Keeps references to the model and the allowance, which is null for a plain chain.
  Enclosure(const Model& model, const Allowance* allowance,
            const std::function<void()>& checkpoint);

  Range run(const Earnings& rewards, Extreme nature, const Goal& goal);
  /// What holds nature's last answer.
  PolicyIteration& solver() { return above_; }

  /// Before other rewards, for which the last bias is no guide.
  void forget();
  void prefer_elimination(double most_work);
  /// As PolicyIteration::limit_work(), for both ends together.
  void limit_work(double amount);
  double work() const { return above_.work() + (below_ ? below_->work() : 0); }

 private:
  const Allowance* allowance_;
  PolicyIteration above_;
  std::optional<PolicyIteration> below_;
};

/// The game of a chain under these rewards. Keeps references to both.
Game game_of(const Model& model, const Earnings& rewards, Extreme nature);

}  // namespace holdfast
