#pragma once

#include <algorithm>
#include <bit>
#include <cstdint>
#include <vector>

#include "sim/engine/lane_rows.hpp"
#include "sim/engine/tally.hpp"
#include "sim/traffic/random.hpp"
#include "sim/traffic/work_sampler.hpp"

namespace holdfast {

/// One class's waiting calls in one replication, in their order of arrival. No rule looks at the
/// queues, so a call that has hung up may stay here until its turn comes.
class WaitingLine {
 public:
  struct Call {
    double arrival = 0, patience = 0;
  };

  std::size_t size() const { return end_ - first_; }
  bool is_full() const { return size() == ring_.size(); }
  const Call& first() const { return ring_[first_ & mask_]; }
  /// Needs room.
  void push(const Call& call) { ring_[end_++ & mask_] = call; }
  Call pop() { return ring_[first_++ & mask_]; }
  /// Counts and removes the calls that have hung up, and leaves room for as many as are left.
  void clear_out(double now);
  double waited_so_far(double now) const;

  /// At most the time at which any of its calls hangs up.
  double soonest = HUGE_VAL;
  // Since the last report. A call is delayed when it joins, and its wait counts when it leaves.
  double delayed = 0, blocked = 0, abandoned = 0, timely = 0, waited = 0, answered_wait = 0;
  double* waits = nullptr;  ///< its bins in the tally, if that has them

 private:
  std::vector<Call> ring_ = std::vector<Call>(8);
  std::size_t mask_ = 7, first_ = 0, end_ = 0;
};

/// The state of the kernel for queues under any rule, at fixed rates and with exponential holding
/// times. The calls in service are counts, on vector lanes. Those that wait are followed one by
/// one.
struct WaitingLanes {
  struct Class {
    Row<float> calls{}, waiting{};
    Row<float> call_time{};  ///< in this block
    Row<std::int32_t> offered{};
    float arrivals_end = 0;  ///< the rate of this class and those before it
    float holding = 0, size = 0;
    /// It is admitted with at most so many units in use, and fewer calls of its own than this.
    float most_in_use = 0, limit = 0;
    std::uint64_t rank = 0;  ///< of its priority, from 0 for the highest
    std::size_t places = 0;
    double mean_patience = 0, within = 0;
    WorkSampler patience;
    WaitBins bins;
    std::array<WaitingLine, row_lanes> lines{};
  };

  /// For a call that was not admitted.
  void join(std::size_t lane) {
    Class& own = classes[static_cast<std::size_t>(joining[lane])];
    WaitingLine& line = own.lines[lane];
    const double time = origin[lane] + now[lane];
    ++line.delayed;
    if (line.is_full() || (line.size() >= own.places && line.soonest < time)) line.clear_out(time);
    if (line.size() < own.places) {
      const double patience = own.patience(scalar_random) * own.mean_patience;
      line.push({time, patience});
      line.soonest = std::min(line.soonest, time + patience);
    } else {
      ++line.blocked;
    }
    own.waiting[lane] = static_cast<float>(static_cast<std::int64_t>(line.size()));
  }

  /// After a departure: starts every call that can, by priority and then by arrival.
  void start_calls(std::size_t lane) {
    constexpr std::uint64_t none = ~std::uint64_t{0}, class_bits = most_classes - 1;
    const double time = origin[lane] + now[lane];
    for (float units = in_use[lane]; units <= most_in_use;) {
      // A key holds the rank, the time of arrival but for its last bits, and the class.
      std::uint64_t next = none, k = 0;
      for (const Class& own : classes) {
        const std::uint64_t key =
            own.rank << 57U |
            (std::bit_cast<std::uint64_t>(own.lines[lane].first().arrival) >> 6U & ~class_bits) |
            k++;
        // Without a branch, which the processor could not predict.
        const auto bit = [](bool holds) { return static_cast<std::uint64_t>(holds); };
        const std::uint64_t can_start = bit(own.waiting[lane] > 0) & bit(units <= own.most_in_use) &
                                        bit(own.calls[lane] < own.limit);
        next = std::min(next, key | (can_start - 1));
      }
      if (next == none) return;
      Class& own = classes[next & class_bits];
      WaitingLine& line = own.lines[lane];
      const auto [arrival, patience] = line.pop();
      const double wait = time - arrival;
      --own.waiting[lane];
      if (wait > patience) {
        ++line.abandoned;
        line.waited += patience;
        continue;
      }
      line.answered_wait += wait;
      line.timely += static_cast<double>(wait < own.within);
      if (line.waits != nullptr) ++line.waits[own.bins.of(wait)];
      ++own.calls[lane];
      units += own.size;
    }
  }

  std::array<Row<std::uint32_t>, 4> random{};
  Row<float> now{}, end{};  ///< from the origin. A lane waits once it is at its end
  Row<float> in_use{};
  Row<std::int32_t> joining{};  ///< the class of the call that was last not admitted
  std::array<double, row_lanes> origin{};
  std::vector<Class> classes;
  Xoshiro256 scalar_random{SplitMix64(0)};
  float most_in_use = 0;  ///< of any class
};

/// Takes block_length steps in every lane.
void run_block(WaitingLanes& lanes);

}  // namespace holdfast
