#pragma once

#include <map>
#include <vector>

#include "controller/model/model.hpp"

namespace holdfast {

/// A stationary policy: pure, or randomized if `probabilities` is filled.
struct Policy {
  std::vector<Index> action;               ///< per decision
  std::vector<double> probabilities = {};  ///< per action: the paper's d_i^u

  /// Each decision takes its first action.
  static Policy first_actions(const Model& model) {
    return {{model.first_action.begin(), model.first_action.end() - 1}};
  }
  double probability(Index decision, Index candidate) const {
    if (!probabilities.empty()) return probabilities[candidate];
    return action[decision] == candidate ? 1 : 0;
  }
  bool operator==(const Policy&) const = default;
};

/// A model under a fixed policy (Eq. 2), cut down to the states reached from the initial one.
struct Chain {
  Model model;
  std::vector<Index> origin;  ///< each state's number in the full model, ascending
};

Chain chain_of(const Model& model, const Policy& policy);

/// Adds probability × rate to a chain's rates, once for each such pair.
class ThinnedRates {
 public:
  explicit ThinnedRates(Model& chain) : chain_(chain) {}
  Index operator()(Index rate, double probability);

 private:
  Model& chain_;
  std::map<std::pair<Index, double>, Index> known_;
};

/// Marks the states that the policy can reach from the initial one.
std::vector<bool> reachable_states(const Model& model, const Policy& policy);

/// The policy that takes every action, and so reaches whatever any policy reaches.
Policy any_action(const Model& model);

}  // namespace holdfast
