#pragma once

#include <numeric>
#include <span>
#include <vector>

#include "controller/model/model.hpp"

namespace holdfast {

/// The transition rates of one chain, on the arcs of a model. Arcs not in use have rate 0.
struct Generator {
  Generator() = default;
  explicit Generator(const Model& model)
      : first(model.states() + 1), arcs(model.arcs), paces(model.paces), rate(model.arcs.size()) {
    for (Index state = 0; state <= model.states(); ++state) {
      first[state] = model.first_arc[model.first_action[model.first_decision[state]]];
    }
  }

  Index states() const { return static_cast<Index>(first.size() - 1); }

  /// Calls visit(target, rate) for each transition out of a state.
  template <class Visit>
  void for_each_out(Index state, Visit visit) const {
    for (Index arc = first[state]; arc < first[state + 1]; ++arc) {
      if (rate[arc] > 0 && arcs[arc].target != state) visit(arcs[arc].target, rate[arc]);
    }
  }

  /// Adds what each state earns per unit of time from rewards on its transitions.
  void add_flow_of(std::span<const double> arc_reward, std::span<double> state_reward) const {
    for (Index state = 0; state < states(); ++state) {
      for (Index arc = first[state]; arc < first[state + 1]; ++arc)
        state_reward[state] += rate[arc] * arc_reward[arc];
    }
  }

  std::vector<Index> first;
  std::span<const Arc> arcs;
  std::span<const double> paces;  ///< as Model::paces
  std::vector<double> rate;
  double discount = 0;  ///< if positive, the bias is that of rewards discounted at this rate

  double mean_outflow() const { return std::reduce(rate.begin(), rate.end()) / states(); }
};

/// Solves Eq. (11) approximately. Evaluator refines what it returns.
class PoissonSolver {
 public:
  virtual ~PoissonSolver() = default;
  virtual void factor(const Generator& generator) = 0;
  /// Replaces a reward vector by its bias, aiming to cut the residual by `reduction`.
  virtual void solve(std::vector<double>& values, double reduction) = 0;

  /// Arithmetic done so far, in about one multiply-add of a sparse matrix.
  double work = 0;
};

}  // namespace holdfast
