#include "controller/solve/expansion.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "controller/numeric/balance.hpp"
#include "controller/numeric/quadratic.hpp"

namespace holdfast {
namespace {

constexpr Index still = ~Index{0};
/// Of the accuracy: what may be given away by not expanding ν in a parameter.
constexpr double lure_share = 0.3;
/// A parameter is one-signed if its states' slopes add up to this share of their sizes.
constexpr double one_signed_share = 0.98;

void normalize(std::vector<double>& values) {
  const double total = std::reduce(values.begin(), values.end());
  for (double& value : values) value /= total;
}

}  // namespace

Expansion::Expansion(PolicyIteration& at_point)
    : solver_(at_point),
      slopes_(at_point.model.parameters.box.size()),
      expanded_(slopes_.size()),
      effects_(slopes_.size()) {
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

void Expansion::find_shares() {
  const Model& model = solver_.model;
  shares_.assign(model.states(), 1);
  if (model.unichain) {
    shares_ = balanced_log_shares(solver_.evaluator.generator);
    const double top = std::ranges::max(shares_);
    for (double& share : shares_) share = std::exp(share - top);
  }
  weights_ = shares_;
  for (double& weight : weights_) weight = std::sqrt(weight);
  normalize(shares_);
  normalize(weights_);
  solver_.add_work(15.0 * static_cast<double>(model.arcs.size()));
}

/// Eq. (11) differentiated is Q₀ν_k + Q_k ν₀ = ∂R/∂θ_k. This is its second term.
void Expansion::find_source(Index k) {
  const Model& model = solver_.model;
  std::vector<double> coefficient(model.rates.size());
  for (std::size_t rate = 0; rate < coefficient.size(); ++rate) {
    const auto& terms = model.rates[rate].terms;
    const auto term = std::ranges::find(terms, k, &Term::parameter);
    coefficient[rate] = term == terms.end() ? 0 : term->coefficient;
  }
  source_.assign(model.states(), 0);
  for (Index state = 0; state < model.states(); ++state) {
    for (const Index decision : model.decisions_of(state)) {
      for (const Index arc : model.arcs_of(solver_.policy.action[decision])) {
        const double factor = coefficient[model.arcs[arc].rate];
        if (factor != 0) source_[state] += factor * worth(state, arc);
      }
    }
  }
  solver_.add_work(3.0 * static_cast<double>(model.arcs.size()));
}

Affine Expansion::expand(const Point& point, const Box& box, double accuracy,
                         std::optional<Extreme> extreme) {
  point_ = point;
  moving_.clear();
  find_shares();
  Affine gradient;
  for (const Index k : parameters_) {
    if (box[k].width() == 0) continue;
    moving_.push_back(k);
    find_source(k);
    Effect& effect = effects_[k] = {};
    const double inwards = point[k] == box[k].low ? 1 : point[k] == box[k].high ? -1 : 0;
    const double gain = -inwards * sign_of(extreme.value_or(Extreme::min));
    double signed_sum = 0, size = 0;
    double lure = 0;  // what nature gains, per unit, in the states where it would leave that end
    for (std::size_t state = 0; state < source_.size(); ++state) {
      effect.slope += shares_[state] * source_[state];
      signed_sum += weights_[state] * source_[state];
      size += weights_[state] * std::abs(source_[state]);
      lure += weights_[state] * std::max(gain * source_[state], 0.0);
    }
    effect.one_signed = std::abs(signed_sum) > one_signed_share * size;
    expanded_[k] = !extreme || inwards == 0 || gain * effect.slope > 0 ||
                   lure * box[k].width() > lure_share * accuracy;
    if (expanded_[k]) {
      slopes_[k].resize(source_.size());
      effect.slope =
          solver_.evaluator.solve(source_, slopes_[k], accuracy / box[k].width()).middle();
    }
    if (std::isfinite(effect.slope)) gradient.terms.push_back({k, effect.slope});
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
  std::vector<double> steps(n), flat(n), blame(n);
  const auto add_action = [&](Index state, Index action, double weight) {
    quadratic.add_linear(weight * model.reward_of(action), flat, std::abs(model.reward_of(action)));
    for (const Index arc : model.arcs_of(action)) {
      const Index target = model.arcs[arc].target;
      const LocalRate& rate = rates[model.arcs[arc].rate];
      for (std::size_t k = 0; k < n; ++k) {
        const Bias& slope = slopes_[moving_[k]];
        steps[k] = expanded_[moving_[k]] ? weight * (slope[target] - slope[state]) : 0;
      }
      quadratic.add_product(rate.at_point, rate.terms, rate.size, weight * worth(state, arc),
                            steps);
    }
  };

  Rewards result{std::vector<double>(model.states()),
                 std::vector<double>(model.has_choices() ? model.actions() : 0),
                 std::vector<double>(box.size()), std::vector<double>(box.size())};
  const double penalty_size = penalty.magnitude(box);
  for (Index state = 0; state < model.states(); ++state) {
    quadratic.reset(model.state_reward[state]);
    quadratic.add_linear(sign * penalty_least, penalty_slopes, penalty_size);
    for (const Index decision : model.decisions_of(state)) {
      add_action(state, solver_.policy.action[decision], 1);
    }
    result.state[state] = sign * quadratic.least(sign, weights_[state], blame);
    for (std::size_t l = 0; l < n; ++l) {
      for (std::size_t k = 0; k < n && expanded_[moving_[l]]; ++k)
        result.swing[moving_[k]] +=
            weights_[state] * std::abs(quadratic.bend(k, l)) * offsets[l].width();
    }
    // Another action earns its advantage over the current one.
    for (const Index decision : model.decisions_of(state)) {
      for (const Index action : model.actions_of(decision)) {
        if (action == solver_.policy.action[decision]) continue;
        quadratic.reset(0);
        add_action(state, action, 1);
        add_action(state, solver_.policy.action[decision], -1);
        result.action[action] = sign * quadratic.least(sign, 0, blame);
      }
    }
  }
  for (std::size_t k = 0; k < n; ++k) result.blame[moving_[k]] = blame[k];
  solver_.add_work(
      static_cast<double>(4 * (n + 1) * model.arcs.size() + 4 * n * n * model.actions()));
  return result;
}

}  // namespace holdfast
