#include "controller/numeric/cycle.hpp"

#include <algorithm>
#include <functional>

namespace holdfast {
namespace {

constexpr Index coarsest_states = 50;
constexpr int pairings = 3;

}  // namespace

Cycle::Cycle(const Generator& generator, double& work)
    : Cycle(generator, std::vector<float>(generator.states(), 1), work) {}

Cycle::Cycle(const Generator& generator, const std::vector<float>& mass, double& work)
    : states_(generator.states()), work_(work) {
  if (states_ <= coarsest_states) return;
  work_ += 30.0 * static_cast<double>(generator.rate.size());
  aggregation_ = std::make_unique<Aggregation>(generator, mass, pairings);
  const Index groups = aggregation_->coarse.states();
  // Chains that will not coarsen, such as stars, are left to the smoother.
  if (groups > states_ / 3) return;
  coarser_ = std::make_unique<Cycle>(aggregation_->coarse, aggregation_->mass, work);
  for (auto* vector : {&coarse_rhs_, &coarse_x_, &coarse_image_, &coarse_step_})
    vector->resize(groups);
}

void Cycle::factor(const Generator& generator, double shift) {
  work_ += 8.0 * static_cast<double>(generator.rate.size());
  shift_ = shift;
  matrix_.factor(generator, shift);
  if (!coarser_) return;
  aggregation_->update_rates(generator);
  coarser_->factor(aggregation_->coarse, shift);
}

void Cycle::solve_coarse() {
  coarser_->apply(coarse_rhs_.data(), coarse_x_.data());
  coarser_->multiply(coarse_x_.data(), shift_, coarse_image_.data());
  std::ranges::transform(coarse_rhs_, coarse_image_, coarse_image_.begin(), std::minus());
  coarser_->apply(coarse_image_.data(), coarse_step_.data());
  std::ranges::transform(coarse_x_, coarse_step_, coarse_x_.begin(), std::plus());
}

void Cycle::apply(const float* rhs, float* x) {
  work_ += 3.0 * static_cast<double>(matrix_.entries());
  if (!coarser_) {
    std::fill_n(x, states_, 0);
    for (int sweep = 0; sweep < 4; ++sweep) matrix_.smooth(rhs, x);
    return;
  }
  const Index* group = aggregation_->group.data();
  const float* share = aggregation_->share.data();
  std::ranges::fill(coarse_rhs_, 0);
  for (Index i = 0; i < states_; ++i) coarse_rhs_[group[i]] += share[i] * rhs[i];
  solve_coarse();
  for (Index i = 0; i < states_; ++i) x[i] = coarse_x_[group[i]];
  matrix_.smooth(rhs, x);
}

}  // namespace holdfast
