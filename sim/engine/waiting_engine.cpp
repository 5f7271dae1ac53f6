#include <algorithm>
#include <limits>
#include <utility>

#include "controller/link/methods.hpp"
#include "sim/engine/engine.hpp"
#include "sim/engine/single_precision.hpp"
#include "sim/engine/waiting_lanes.hpp"

namespace holdfast {

void WaitingLine::clear_out(double now) {
  const std::size_t end = std::exchange(end_, first_);
  soonest = HUGE_VAL;
  for (std::size_t place = first_; place < end; ++place) {
    const Call call = ring_[place & mask_];
    if (now - call.arrival > call.patience) {
      ++abandoned;
      waited += call.patience;
    } else {
      push(call);
      soonest = std::min(soonest, call.arrival + call.patience);
    }
  }
  if (2 * size() <= ring_.size()) return;
  std::vector<Call> larger(2 * ring_.size());
  for (std::size_t place = first_; place < end_; ++place)
    larger[place & (larger.size() - 1)] = ring_[place & mask_];
  ring_ = std::move(larger);
  mask_ = ring_.size() - 1;
}

double WaitingLine::waited_so_far(double now) const {
  double sum = 0;
  for (std::size_t place = first_; place < end_; ++place) sum += now - ring_[place & mask_].arrival;
  return sum;
}

namespace {

class WaitingBatch final : public Batch {
 public:
  WaitingBatch(Link known, const AdmissionPolicy& policy,
               const std::vector<HoldingLaw>& patience_laws, StreamKey key)
      : link_(std::move(known)) {
    double arrivals = 0;
    for (std::size_t k = 0; k < link_.classes.size(); ++k) {
      const CallClass& calls = link_.classes[k];
      const bool hangs_up = calls.patience().high > 0;
      const auto goes_before = [&](const CallClass& other) {
        return other.priority > calls.priority;
      };
      lanes_.classes.push_back(
          {.arrivals_end = static_cast<float>(arrivals += calls.arrival_rate.high),
           .holding = static_cast<float>(calls.holding_rate.high),
           .size = static_cast<float>(calls.size),
           .most_in_use =
               static_cast<float>(link_.capacity - calls.size - policy.rule().reserve[k]),
           .limit = static_cast<float>(policy.rule().limit[k].value_or(most_capacity)),
           .rank = static_cast<std::uint64_t>(std::ranges::count_if(link_.classes, goes_before)),
           .places =
               static_cast<std::size_t>(calls.places().value_or(std::numeric_limits<int>::max())),
           .mean_patience = 1 / calls.patience().high,
           .within = calls.service_level.value_or(ServiceLevel{}).within,
           .patience = patience_sampler(hangs_up, patience_laws, k),
           .bins = WaitBins(link_, k)});
      lanes_.most_in_use = std::max(lanes_.most_in_use, lanes_.classes.back().most_in_use);
    }
    lanes_.scalar_random = Xoshiro256(key.seeds(StreamKey::Use::reviews));
    for (std::size_t lane = 0; lane < row_lanes; ++lane, ++key.replication) {
      SplitMix64 seeds = key.seeds(StreamKey::Use::calls);
      for (auto& words : lanes_.random) words[lane] = static_cast<std::uint32_t>(seeds());
      const std::vector<int> calls = start_state(link_, policy, key.replication);
      for (std::size_t k = 0; k < calls.size(); ++k)
        lanes_.classes[k].calls[lane] = static_cast<float>(calls[k]);
    }
  }

  void advance(double duration, std::span<Tally> tallies) override {
    const Tally blank(link_, true);
    std::vector<Tally> own(row_lanes, tallies[0].waits.empty() ? blank.without_bins() : blank);
    for (std::size_t lane = 0; lane < row_lanes; ++lane) count_state(-1, lane, own[lane]);
    time_ += duration;
    double blocks = 0;
    for (bool goes_on = true; goes_on; ++blocks) {
      for (std::size_t lane = 0; lane < row_lanes; ++lane)
        lanes_.end[lane] = static_cast<float>(std::min(time_ - lanes_.origin[lane], 1e30));
      run_block(lanes_);
      goes_on = false;
      for (std::size_t lane = 0; lane < row_lanes; ++lane) goes_on |= end_block(lane, own[lane]);
    }
    for (std::size_t lane = 0; lane < row_lanes; ++lane) {
      report(lane, own[lane]);
      own[lane].time = duration;
      own[lane].effort = blocks * block_length + steps_per_delay * sum_of(own[lane].fates).delayed;
      if (lane < tallies.size()) tallies[lane] += own[lane];
    }
  }

 private:
  /// The change of the state over a turn tells how its queues grew, how many calls ended, and the
  /// waits of calls that have not left.
  void count_state(double sign, std::size_t lane, Tally& tally) {
    for (std::size_t k = 0; k < link_.classes.size(); ++k) {
      WaitingLanes::Class& own = lanes_.classes[k];
      const auto waiting = static_cast<double>(own.lines[lane].size());
      own.waiting[lane] = static_cast<float>(waiting);
      own.lines[lane].waits = tally.waits.empty() ? nullptr : &tally.waits[k * WaitBins::count];
      tally.growth[k] += sign * waiting;
      tally.fates[k].waited += sign * own.lines[lane].waited_so_far(time_);
      tally.ended[k] -= sign * (waiting + own.calls[lane]);
    }
  }

  /// Returns whether the lane has time left.
  bool end_block(std::size_t lane, Tally& tally) {
    for (std::size_t k = 0; k < link_.classes.size(); ++k) {
      tally.fates[k].offered += std::exchange(lanes_.classes[k].offered[lane], 0);
      tally.call_time[k] += std::exchange(lanes_.classes[k].call_time[lane], 0.0F);
    }
    const float passed = std::exchange(lanes_.now[lane], 0.0F);
    lanes_.origin[lane] = passed < lanes_.end[lane] ? lanes_.origin[lane] + passed : time_;
    return lanes_.origin[lane] < time_;
  }

  void report(std::size_t lane, Tally& tally) {
    for (std::size_t k = 0; k < link_.classes.size(); ++k) {
      WaitingLine& line = lanes_.classes[k].lines[lane];
      if (line.soonest < time_) line.clear_out(time_);
      Fates& fates = tally.fates[k];
      fates.delayed = std::exchange(line.delayed, 0);
      fates.late = fates.delayed - std::exchange(line.timely, 0);
      fates.blocked = std::exchange(line.blocked, 0);
      fates.abandoned = std::exchange(line.abandoned, 0);
      tally.answered_wait[k] = std::exchange(line.answered_wait, 0);
      fates.waited += tally.answered_wait[k] + std::exchange(line.waited, 0);
      tally.ended[k] += fates.offered - fates.lost();
      tally.reward += link_.classes[k].reward() * tally.call_time[k];
      tally.events += fates.offered + fates.abandoned;
    }
    count_state(1, lane, tally);
    for (const double ended : tally.ended) tally.events += ended;
  }

  Link link_;
  WaitingLanes lanes_;
  double time_ = 0;
};

class WaitingEngine final : public Engine {
 public:
  WaitingEngine(Link link, AdmissionPolicy policy, std::vector<HoldingLaw> patience_laws)
      : link_(std::move(link)),
        policy_(std::move(policy)),
        patience_laws_(std::move(patience_laws)) {}

  std::size_t batch_size() const override { return row_lanes; }

  std::unique_ptr<Batch> start(const Traffic& traffic, StreamKey first) override {
    return std::make_unique<WaitingBatch>(envelope(link_, traffic), policy_, patience_laws_, first);
  }

 private:
  Link link_;
  AdmissionPolicy policy_;
  std::vector<HoldingLaw> patience_laws_;
};

}  // namespace

bool waiting_calls_suffice(const Link& link, const Control& control,
                           const std::vector<HoldingLaw>& laws, const Traffic& traffic,
                           double resolution) {
  if (!std::holds_alternative<LinkRates>(traffic) || !has(link, Feature::waiting) ||
      !methods::call_kernels.handles(features_of(link, control.policy)) ||
      !std::ranges::all_of(laws, &HoldingLaw::is_exponential))
    return false;
  const Link known = envelope(link, traffic);
  return floats_suffice(known, traffic, resolution) && floats_tell_times(known, resolution);
}

std::unique_ptr<Engine> waiting_engine(const Link& link, const Control& control,
                                       const std::vector<HoldingLaw>& patience_laws) {
  methods::call_kernels.require(features_of(link, control.policy));
  return std::make_unique<WaitingEngine>(link, control.policy, patience_laws);
}

}  // namespace holdfast
