#include "sim/engine/lane_controllers.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace holdfast {
namespace {

constexpr std::uint64_t steps_per_review = AdaptivePolicy::events_per_review;

/// The kernel counts each step for its mean length, where a controller would see the sum of so many
/// exponential times. This is their sum over its mean: the first two moments are exact.
double luck_of(std::uint64_t steps, std::uint64_t word) {
  double sum = 0;
  for (unsigned shift = 0; shift < 64; shift += 16)
    sum += static_cast<double>(word >> shift & 0xffffU);
  const double normal = (sum / 0xffff - 2) * std::sqrt(3.0);
  return std::max(1 + normal / std::sqrt(static_cast<double>(steps)), 0.0);
}

}  // namespace

template <class Real>
LaneControllers<Real>::LaneControllers(const AdaptivePolicy& policy, Lanes<Real>& lanes,
                                       StreamKey first)
    : policy_(policy),
      lanes_(lanes),
      before_(lanes.classes),
      seen_(before_.size()),
      calls_(before_.size()) {
  const RateEstimator fresh(policy.link, policy.memory);
  controllers_.reserve(lane_count);
  for (std::size_t lane = 0; lane < lane_count; ++lane, ++first.replication) {
    controllers_.push_back(
        {fresh, first.seeds(StreamKey::Use::reviews), policy.account.cap, bias_in(lane)});
    choose_table(lane);
  }
}

template <class Real>
double LaneControllers<Real>::bias_in(std::size_t lane) {
  for (std::size_t k = 0; k < calls_.size(); ++k)
    calls_[k] = static_cast<int>(lanes_.classes[k].calls[lane]);
  return policy_.account.bias[policy_.states.index(calls_)];
}

template <class Real>
void LaneControllers<Real>::choose_table(std::size_t lane) {
  const Lane& own = controllers_[lane];
  const std::size_t table =
      own.account > 0 ? policy_.tree.table_for(own.estimator.rates()) : AdaptivePolicy::fallback;
  lanes_.table_offset[lane] =
      static_cast<Real>(static_cast<double>(table) * lanes_.tables->table_stride);
}

template <class Real>
void LaneControllers<Real>::review(std::size_t lane) {
  const double counted = lanes_.time[lane] - time_before_[lane];
  if (counted == 0) return;
  Lane& own = controllers_[lane];
  const AccountTerms& terms = policy_.account;
  const double luck = luck_of(steps_, own.random());
  const double bias = bias_in(lane);
  double earned = bias - std::exchange(own.bias, bias) - terms.charge * luck * counted;
  double offered_earlier = 0;
  for (std::size_t k = 0; k < seen_.size(); ++k) {
    const auto& now = lanes_.classes[k];
    const auto& then = before_[k];
    const double so_far = now.offered_so_far[lane] - then.offered_so_far[lane];
    const double admitted = now.admitted[lane] - then.admitted[lane];
    seen_[k] = {.offered = so_far - std::exchange(offered_earlier, so_far),
                .ended = admitted + then.calls[lane] - now.calls[lane],
                .call_time = luck * (now.call_time[lane] - then.call_time[lane])};
    earned += terms.weight[k] * seen_[k].call_time - terms.cost[k] * (seen_[k].offered - admitted);
  }
  if (own.account <= 0) own.fallback_time += counted;
  own.account = std::min(own.account + earned, terms.cap);
  own.estimator.learn(luck * counted, seen_);
  choose_table(lane);
}

template <class Real>
void LaneControllers<Real>::review() {
  for (std::size_t lane = 0; lane < lane_count; ++lane) review(lane);
  before_ = lanes_.classes;
  time_before_ = lanes_.time;
  steps_ = 0;
}

template <class Real>
void LaneControllers<Real>::run(std::uint64_t steps) {
  while (steps > 0) {
    const std::uint64_t block = std::min(steps, steps_per_review - steps_);
    run_lanes(lanes_, block);
    steps -= block;
    steps_ += block;
    if (steps_ == steps_per_review) review();
  }
}

template <class Real>
PerLane<double> LaneControllers<Real>::close() {
  review();
  for (auto& state : before_) state.call_time = state.offered_so_far = state.admitted = {};
  time_before_ = {};
  PerLane<double> times{};
  for (std::size_t lane = 0; lane < lane_count; ++lane)
    times[lane] = std::exchange(controllers_[lane].fallback_time, 0);
  return times;
}

template class LaneControllers<float>;
template class LaneControllers<double>;

}  // namespace holdfast
