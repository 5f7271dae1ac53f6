#include "controller/numeric/evaluator.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

#include "controller/numeric/iterative.hpp"

namespace holdfast {
namespace {

/// The work of a banded elimination in the given order: a quick guide to the sparse one's.
double banded_work(const Generator& generator) {
  double work = 0;
  for (Index state = 0; state < generator.states(); ++state) {
    Index earliest = state;
    for (Index arc = generator.first[state]; arc < generator.first[state + 1]; ++arc) {
      earliest = std::min(earliest, generator.arcs[arc].target);
    }
    work += std::pow(state - earliest, 2);
  }
  return work;
}

}  // namespace

Evaluator::Evaluator(const Model& model)
    : generator(model),
      iterative_(model.drifts ? sweeping_solver() : multigrid_solver()),
      residual_(model.states()),
      drifts_(model.drifts) {
  // Iteration wins early on a lattice. Other models may be stiff or have several closed classes.
  const double states = model.states();
  if (model.drifts) {
    if (states <= 1e5 || banded_work(generator) <= 1500 * states)
      prefer_elimination(2e5 + 3000 * states);
  } else if (!model.unichain && states <= 2e5) {
    prefer_elimination(1e9);
  } else if (banded_work(generator) <= 2e5 + 1500 * states) {
    prefer_elimination(infinity);
  }
}

bool Evaluator::prefer_elimination(double most_work) {
  if (elimination_) return true;
  elimination_ = Elimination::plan(generator, most_work);
  if (!elimination_) return false;
  work_ += std::exchange(iterative_, nullptr)->work;
  factored_ = false;
  return true;
}

bool Evaluator::fall_back() {
  if (elimination_ || std::exchange(last_resort_, true)) return false;
  if (!prefer_elimination(drifts_ ? 3e9 : 1e11)) {
    work_ += std::exchange(iterative_, sturdy_solver())->work;
    factored_ = false;
  }
  return true;
}

Range Evaluator::find_residual(std::span<const double> reward, const Bias& bias) {
  const double leak = elimination_ ? elimination_->leak() : generator.discount;
  const Potential origin = bias[elimination_ ? elimination_->reference() : 0];
  Range level{infinity, -infinity};
  double magnitude = 0;
  double check = 0;
  for (Index state = 0; state < generator.states(); ++state) {
    double sum = reward[state];
    double size = std::abs(sum);
    for (Index arc = generator.first[state]; arc < generator.first[state + 1]; ++arc) {
      const double term = generator.rate[arc] * (bias[generator.arcs[arc].target] - bias[state]);
      sum += term;
      size += std::abs(term);
    }
    if (leak > 0) sum += leak * (origin - bias[state]);
    residual_[state] = sum;
    level = {std::min(level.low, sum), std::max(level.high, sum)};
    magnitude = std::max(magnitude, size);
    check += size;
  }
  work_ += 2.0 * static_cast<double>(generator.rate.size());
  rounding_ = 4 * std::numeric_limits<double>::epsilon() * magnitude;
  return std::isfinite(check) ? level : Range{-infinity, infinity};
}

Range Evaluator::solve(std::span<const double> reward, Bias& bias, double accuracy, bool persist) {
  const auto prepare = [&] {
    if (!std::exchange(factored_, true)) solver().factor(generator);
    return find_residual(reward, bias);
  };
  const auto advance = [&] {
    for (std::size_t state = 0; state < bias.size(); ++state) bias[state].add(step_[state]);
    return find_residual(reward, bias);
  };
  const auto is_finite = [&] {
    return std::ranges::all_of(step_, [](double x) { return std::abs(x) < 1e280; });
  };

  Range level = prepare();
  int stalls = 0;
  for (int round = 0; round < 60 && level.width() > std::max(accuracy, rounding_); ++round) {
    if (work() > deadline) return level;
    const double before = level.width();
    step_ = residual_;
    for (double& entry : step_) entry -= level.middle();
    solver().solve(step_, std::clamp(0.7 * accuracy / before, 1e-7, 0.1));
    const bool finite = is_finite();
    if (finite) level = advance();
    if (level.width() < 0.7 * before) continue;
    if (level.width() < 100 * rounding_) break;
    if (!persist && !elimination_ && !drifts_) break;
    // In a stiff chain, rounding a huge step can raise the residual that the next step removes.
    if (finite && ++stalls < 3) continue;
    if (!fall_back()) break;
    std::ranges::fill(bias, Potential{});
    level = prepare();
    stalls = 0;
  }
  for (int round = 0; round < extra_rounds_ && elimination_ && std::isfinite(level.width());
       ++round) {
    step_ = residual_;
    solver().solve(step_, 0);
    if (is_finite()) level = advance();
  }
  return level;
}

}  // namespace holdfast
