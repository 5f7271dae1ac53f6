#pragma once

#include <deque>
#include <optional>
#include <vector>

#include "sim/engine/long_calls.hpp"
#include "sim/engine/tally.hpp"
#include "sim/engine/workload_lanes.hpp"
#include "sim/traffic/rate_path.hpp"

namespace holdfast {

/// What the replications of one batch of the workload kernel share.
struct WorkloadModel {
  struct Class {
    WorkSampler work, patience;
    WaitBins bins;
    double within = 0;  ///< of its service level
  };

  Link link;
  const Traffic& traffic;
  int reserve = 0;                                         ///< units that no call may take
  bool changes_all_rates = dwell_of(traffic).has_value();  ///< and not only those of arrivals
  std::vector<Class> classes = {};
  std::optional<LongCalls> long_calls = {};

  std::size_t servers_at(int capacity) const {
    return static_cast<std::size_t>(std::max(capacity - reserve, 0) / link.classes[0].size);
  }
};

/// One replication on a lane of the workload kernel. It does what is rare, while the kernel stops:
/// changes of rate and of capacity, and the long calls. A call is tallied whole when it arrives.
class WorkloadRun {
 public:
  /// Keeps references to the model and the lanes. `calls` are in service at the start, by class.
  WorkloadRun(const WorkloadModel& model, WorkloadLanes& lanes, std::size_t lane,
              const StreamKey& key, const std::vector<int>& calls);

  /// The lane then runs for so many more seconds, and waits after that.
  void start_turn(double duration, Tally& tally);
  bool waits() const { return tally_ == nullptr; }

  /// Makes the lane ready for the call before which it has stopped the kernel.
  void prepare();
  void end_block();

  /// For a call that did not start at once.
  void count_delayed(std::size_t k, double wait, bool is_lost) {
    const WorkloadModel::Class& own = model_.classes[k];
    const auto lost = static_cast<double>(is_lost);
    Counted& counted = counted_[k];
    counted.delayed += 1;
    counted.lost += lost;
    counted.late += static_cast<double>(is_lost | (wait >= own.within));
    counted.waited += wait;
    counted.lost_waited += lost * wait;
    if (waits_ != nullptr) waits_[k * WaitBins::count + own.bins.of(wait)] += weight_ * (1 - lost);
  }

 private:
  struct Stretch {
    double end = 0;
    LinkRates rates;
    std::optional<std::size_t> slot;
    std::size_t servers = 0;
  };
  /// Since the last report().
  struct Counted {
    double offered = 0, delayed = 0, lost = 0, late = 0, waited = 0, lost_waited = 0, held = 0;
  };

  const Stretch& stretch(std::size_t ahead);
  /// How long it takes from `start` to use up so much work or patience, at the rates of the path.
  double time_for(double amount, double start, std::vector<double> LinkRates::*rates,
                  std::size_t k);
  void set_rates();
  void set_stops();
  double next_stop() const;
  /// Does what is due at that time.
  void stop_at(double time);
  void count_block();
  void report();

  void move_origin(double time);
  void fetch_servers();
  void store_servers();
  /// When a call that arrives now would start. The changes of capacity until then are made.
  double next_start(double arrival);

  void offer_long_call();
  /// Chooses what to simulate until the next change among the long calls.
  void plan_sample();
  void skip_to(double time);

  const WorkloadModel& model_;
  WorkloadLanes& lanes_;
  std::size_t lane_;
  RatePath path_;
  Xoshiro256 random_;
  std::deque<Stretch> stretches_;  // from that of the arrivals
  std::size_t staffed_ = 0;  // the one whose capacity the next call to start meets, or an earlier
  double origin_ = 0;        // the time that the kernel calls 0
  double turn_end_ = 0;
  double arrival_rate_ = 0;  // of the kernel's calls
  /// When each server comes free, in order. The first `closed_` are out of use, and the kernel has
  /// the others.
  std::vector<double> free_at_, merged_;
  std::size_t closed_ = 0;

  std::vector<Counted> counted_;
  Tally* tally_ = nullptr;
  double* waits_ = nullptr;  // its bins
  double weight_ = 1;        // of each call

  std::vector<double> long_ends_;  // the latest first
  double next_long_call_ = HUGE_VAL, next_change_ = HUGE_VAL;
  double sample_start_ = HUGE_VAL, sample_end_ = HUGE_VAL;
};

}  // namespace holdfast
