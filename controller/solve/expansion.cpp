#include "controller/solve/expansion.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

namespace holdfast {
namespace {

constexpr Index still = ~Index{0};

/// c + b·δ + δᵀHδ on a box of offsets that holds 0.
class Quadratic {
 public:
  explicit Quadratic(std::vector<Range> offsets)
      : offsets_(std::move(offsets)), n_(offsets_.size()), b_(n_), h_(n_ * n_), corner_(n_) {}

  void reset(double constant) {
    c_ = constant;
    size_ = std::abs(constant);
    std::ranges::fill(b_, 0);
    std::ranges::fill(h_, 0);
  }

  void add_linear(double constant, const std::vector<double>& slopes, double size) {
    c_ += constant;
    size_ += size;
    for (std::size_t k = 0; k < n_; ++k) b_[k] += slopes[k];
  }

  /// Adds (rate + Σ terms·δ) × (step + steps·δ). Terms are numbered as the offsets are.
  void add_product(double rate, const std::vector<Term>& terms, double rate_size, double step,
                   const std::vector<double>& steps) {
    c_ += rate * step;
    double step_size = std::abs(step);
    for (std::size_t k = 0; k < n_; ++k) {
      b_[k] += rate * steps[k];
      step_size += std::abs(steps[k]) * offsets_[k].width();
    }
    size_ += rate_size * step_size;
    for (const auto& [k, coefficient] : terms) {
      b_[k] += coefficient * step;
      for (std::size_t l = 0; l < n_; ++l) h_[k * n_ + l] += coefficient * steps[l];
    }
  }

  /// A lower bound on sign × this. It is exact at the corner that the linear term favours, so long
  /// as the slopes there outweigh the curvature.
  double least(double sign, std::vector<double>& curvature) {
    double at_corner = sign * c_;
    double termwise = at_corner;
    for (std::size_t k = 0; k < n_; ++k) {
      corner_[k] = sign * b_[k] > 0 ? offsets_[k].low : offsets_[k].high;
    }
    double descent = 0;
    for (std::size_t k = 0; k < n_; ++k) {
      const double span = opposite(k) - corner_[k];
      double slope = sign * b_[k];
      double bend = 0;
      at_corner += slope * corner_[k];
      termwise += slope * corner_[k];
      for (std::size_t l = 0; l < n_; ++l) {
        const double h = sign * (h_[k * n_ + l] + h_[l * n_ + k]) / 2;
        at_corner += h * corner_[k] * corner_[l];
        slope += 2 * h * corner_[l];
        bend += std::min(0.0, h * span * (opposite(l) - corner_[l]));
        const double most = reach(k) * reach(l);
        termwise -= (k == l ? std::max(-h, 0.0) : std::abs(h)) * most;
        curvature[k] += std::abs(h) * most;
      }
      descent += std::min(0.0, slope * span + bend);
    }
    return std::max(at_corner + descent, termwise) - 1e-13 * size_;
  }

 private:
  double reach(std::size_t k) const { return std::max(-offsets_[k].low, offsets_[k].high); }
  double opposite(std::size_t k) const {
    return corner_[k] == offsets_[k].low ? offsets_[k].high : offsets_[k].low;
  }

  std::vector<Range> offsets_;
  std::size_t n_;
  double c_ = 0;
  double size_ = 0;
  std::vector<double> b_, h_, corner_;
};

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
          const auto [target, rate] = model.arcs[arc];
          source_[state] += coefficient[rate] * (solver_.bias[target] - solver_.bias[state]);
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
      quadratic.add_product(rate.at_point, rate.terms, rate.size,
                            weight * (solver_.bias[target] - solver_.bias[state]), steps);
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
