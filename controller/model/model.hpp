#pragma once

#include <boost/range/irange.hpp>
#include <string>
#include <vector>

#include "controller/model/parameters.hpp"

namespace holdfast {

/// The paper's Ω'_ij. `noise` is the size of what cancelled when the ends were computed.
struct RateRange {
  double low = 0;
  double high = 0;
  double noise = 0;
};

struct Arc {
  Index target = 0;
  Index rate = 0;  ///< into Model::rates, which many arcs share
};

/// A continuous-time decision process with uncertain rates, under average reward.
///
/// A state holds independent decisions, a decision holds actions, and an action holds arcs. A link
/// has a yes/no decision per class, so its 2^M joint actions are never listed. A model with one
/// action per decision is a chain. Discrete time and discounting reduce to this form.
struct Model {
  std::vector<Index> first_decision{0};  ///< per state, and one past the end
  std::vector<Index> first_action{0};    ///< per decision, likewise
  std::vector<Index> first_arc{0};       ///< per action, likewise
  std::vector<Arc> arcs;
  std::vector<double> state_reward;
  std::vector<double> action_reward;  ///< empty if all are 0
  std::vector<double> arc_reward;     ///< earned at each transition; empty if all are 0
  std::vector<double> action_total;   ///< if positive, what its rates sum to; may be empty
  std::vector<Affine> rates;
  /// Per arc, as far as any is set: it and the arc before are two outcomes of one event, so their
  /// rates are at the same end of their ranges. A method that ignores this gives nature more
  /// freedom.
  std::vector<char> tied = {};
  std::vector<RateRange> ranges;  ///< of each rate, over the whole parameter set
  /// On a link, per rate: its class's holding rate, which sets its time scale. It only steers.
  std::vector<double> paces;
  ParameterSet parameters;
  std::vector<std::string> state_names;  ///< for messages; may be empty
  Index initial = 0;
  bool unichain = false;   ///< known to have one closed class under every policy and rate
  bool separable = false;  ///< no parameter ties two arcs, so dependent means independent
  bool drifts = false;     ///< its states flow one way, as a queue's do. It only steers.

  Index states() const { return static_cast<Index>(first_decision.size() - 1); }
  Index decisions() const { return static_cast<Index>(first_action.size() - 1); }
  Index actions() const { return static_cast<Index>(first_arc.size() - 1); }
  bool has_choices() const { return actions() > decisions(); }

  auto decisions_of(Index state) const { return between(first_decision, state); }
  auto actions_of(Index decision) const { return between(first_action, decision); }
  auto arcs_of(Index action) const { return between(first_arc, action); }
  /// Of all a state's actions.
  auto arcs_from(Index state) const {
    return boost::integer_range<Index>(first_arc[first_action[first_decision[state]]],
                                       first_arc[first_action[first_decision[state + 1]]]);
  }
  /// The other outcome of an arc's event, or else the arc itself.
  Index partner_of(Index arc) const {
    const auto is_tied = [&](Index own) { return own < tied.size() && tied[own] != 0; };
    return is_tied(arc) ? arc - 1 : is_tied(arc + 1) ? arc + 1 : arc;
  }
  double reward_of(Index action) const { return action_reward.empty() ? 0 : action_reward[action]; }
  double total_of(Index action) const { return action_total.empty() ? 0 : action_total[action]; }

  // A model is built by adding arcs and closing each level in turn.
  void end_action() { first_arc.push_back(static_cast<Index>(arcs.size())); }
  void end_decision() { first_action.push_back(actions()); }
  void end_state(double reward) {
    first_decision.push_back(decisions());
    state_reward.push_back(reward);
  }

  /// The rates' ranges over a part of the parameter box.
  std::vector<RateRange> ranges_over(const Box& box) const;
  std::vector<RateRange> ranges_at(const Point& point) const { return ranges_over(box_at(point)); }

 private:
  static boost::integer_range<Index> between(const std::vector<Index>& first, Index item) {
    return {first[item], first[item + 1]};
  }
};

/// The model with one exact rate per arc.
Model with_rates(Model model, const std::vector<double>& arc_rate);

/// What rounding can leave of a rate that is 0, such as 1 − p − q at 0.7 and 0.3. Whether a rate is
/// 0 decides which states are reached, so an end within this of 0 is taken as 0.
double residue_of(const Affine& rate, double noise);

/// The range of an affine rate over a box, ignoring constraints.
RateRange rate_range(const Affine& rate, const Box& box);

}  // namespace holdfast
