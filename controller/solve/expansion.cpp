#include "controller/solve/expansion.hpp"

#include <algorithm>
#include <cmath>

#include "controller/numeric/quadratic.hpp"

namespace holdfast {
namespace {

constexpr Index still = ~Index{0};

}  // namespace

Expansion::Expansion(PolicyIteration& at_point)
    : solver_(at_point), slopes_(at_point.model.parameters.box.size()) {
  const Model& model = solver_.model;
  std::vector<bool> in_use(model.rates.size()), used(slopes_.size());
  for (const Arc& arc : model.arcs) in_use[arc.rate] = true;
  for (std::size_t rate = 0; rate < in_use.size(); ++rate) {
    if (!in_use[rate]) continue;
    for (const Term& term : model.rates[rate].terms) used[term.parameter] = true;
  }
  for (Index k = 0; k < used.size(); ++k) {
    if (used[k]) parameters_.push_back(k);
  }
}

double Expansion::worth(Index state, Index arc) const {
  const Model& model = solver_.model;
  const double step = solver_.bias[model.arcs[arc].target] - solver_.bias[state];
  return model.arc_reward.empty() ? step : step + model.arc_reward[arc];
}

Affine Expansion::expand(const Point& point, const Box& box, double accuracy) {
  const Model& model = solver_.model;
  point_ = point;
  moving_.clear();
  Affine gradient;
  std::vector<double> coefficient(model.rates.size());
  for (const Index k : parameters_) {
    if (box[k].width() == 0) continue;
    moving_.push_back(k);
    for (std::size_t rate = 0; rate < coefficient.size(); ++rate) {
      const auto& terms = model.rates[rate].terms;
      const auto term = std::ranges::find(terms, k, &Term::parameter);
      coefficient[rate] = term == terms.end() ? 0 : term->coefficient;
    }
    // Eq. (11) differentiated: Q₀ν_k + Q_k ν₀ = ∂R/∂θ_k.
    source_.assign(model.states(), 0);
    for (Index state = 0; state < model.states(); ++state) {
      for (const Index decision : model.decisions_of(state)) {
        for (const Index arc : model.arcs_of(solver_.policy.action[decision])) {
          source_[state] += coefficient[model.arcs[arc].rate] * worth(state, arc);
        }
      }
    }
    slopes_[k].resize(model.states());
    const Range slope = solver_.evaluator.solve(source_, slopes_[k], accuracy / box[k].width());
    if (std::isfinite(slope.middle())) gradient.terms.push_back({k, slope.middle()});
    solver_.add_work(5.0 * static_cast<double>(model.arcs.size()));
  }
  return gradient;
}

Expansion::Rewards Expansion::rewards(const Box& box, Extreme extreme,
                                      const Affine& penalty) const {
  const Model& model = solver_.model;
  const double sign = sign_of(extreme);
  const std::size_t n = moving_.size();
  std::vector<Index> slot(box.size(), still);
  std::vector<Range> offsets;
  for (const Index k : moving_) {
    slot[k] = static_cast<Index>(offsets.size());
    offsets.push_back({box[k].low - point_[k], box[k].high - point_[k]});
  }

  struct LocalRate {
    double at_point, size;
    std::vector<Term> terms;
  };
  std::vector<LocalRate> rates;
  for (const Affine& rate : model.rates) {
    rates.push_back({rate.at(point_), rate.magnitude(box), {}});
    for (const auto& [k, coefficient] : rate.terms) {
      if (slot[k] != still) rates.back().terms.push_back({slot[k], coefficient});
    }
  }
  std::vector<double> penalty_slopes(n);
  double penalty_least = penalty.constant;
  for (const auto& [k, coefficient] : penalty.terms) {
    if (slot[k] == still) {
      penalty_least += std::min(coefficient * box[k].low, coefficient * box[k].high);
    } else {
      penalty_least += coefficient * point_[k];
      penalty_slopes[slot[k]] = sign * coefficient;
    }
  }

  Quadratic quadratic(offsets);
  std::vector<double> steps(n), flat(n), curvature(n), ignored(n);
  const auto add_action = [&](Index state, Index action, double weight) {
    quadratic.add_linear(weight * model.reward_of(action), flat, std::abs(model.reward_of(action)));
    for (const Index arc : model.arcs_of(action)) {
      const Index target = model.arcs[arc].target;
      const LocalRate& rate = rates[model.arcs[arc].rate];
      for (std::size_t k = 0; k < n; ++k) {
        steps[k] = weight * (slopes_[moving_[k]][target] - slopes_[moving_[k]][state]);
      }
      quadratic.add_product(rate.at_point, rate.terms, rate.size, weight * worth(state, arc),
                            steps);
    }
  };

  Rewards result{std::vector<double>(model.states()),
                 std::vector<double>(model.has_choices() ? model.actions() : 0),
                 std::vector<double>(box.size())};
  const double penalty_size = penalty.magnitude(box);
  for (Index state = 0; state < model.states(); ++state) {
    quadratic.reset(model.state_reward[state]);
    quadratic.add_linear(sign * penalty_least, penalty_slopes, penalty_size);
    for (const Index decision : model.decisions_of(state)) {
      add_action(state, solver_.policy.action[decision], 1);
    }
    result.state[state] = sign * quadratic.least(sign, curvature);
    // Another action earns its advantage over the current one.
    for (const Index decision : model.decisions_of(state)) {
      for (const Index action : model.actions_of(decision)) {
        if (action == solver_.policy.action[decision]) continue;
        quadratic.reset(0);
        add_action(state, action, 1);
        add_action(state, solver_.policy.action[decision], -1);
        result.action[action] = sign * quadratic.least(sign, ignored);
      }
    }
  }
  for (std::size_t k = 0; k < n; ++k) result.curvature[moving_[k]] = curvature[k];
  solver_.add_work(
      static_cast<double>(4 * (n + 1) * model.arcs.size() + 4 * n * n * model.actions()));
  return result;
}

}  // namespace holdfast
