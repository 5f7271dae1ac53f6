#pragma once

#include <deque>

#include "sim/engine/engine.hpp"
#include "sim/study/context.hpp"
#include "sim/study/experiment/controls.hpp"
#include "sim/study/experiment/estimates.hpp"
#include "sim/study/experiment/setup.hpp"

namespace holdfast {

/// All policies under one regime, or under one of its random draws. They run over the same stages
/// on the same random streams, so that their differences can be paired.
class Experiment {
 public:
  Experiment(const Scenario& scenario, Setup setup);
  Experiment(const Experiment&) = delete;
  Experiment& operator=(const Experiment&) = delete;

  /// A batch of one policy's replications, and where its next stage is tallied.
  struct Task {
    Batch* batch = nullptr;  ///< null if another process runs it
    int turns = 1;
    double duration = 0;  ///< of each turn
    std::span<Tally> tallies;
  };

  /// Adds the next stage's tasks. `is_mine` is asked once per batch, at the first stage.
  void open_stage(const std::function<bool()>& is_mine, std::vector<Task>& tasks);
  void close_stage();
  bool running() const { return running_; }
  double imprecision() const { return imprecision_; }

  Sample throughput(std::size_t policy) const;
  /// The interval misses with the given chance. Nothing for the wait in a queue that grows, or for
  /// a measure that the engine cannot tell.
  std::optional<Estimate> estimate(std::size_t policy, Measure measure, double miss = 0.05) const;
  /// The same for each class's measures.
  Values values(std::size_t policy, double miss) const;
  Sample fallback_share(std::size_t policy) const;
  /// A class whose queue grows misses all its targets. Otherwise a
  /// run that has not settled tells nothing.
  TargetVerdict target_verdict(std::size_t policy, const Target& target) const;
  // These need a timetable with capacities.
  std::vector<Slot> slots(std::size_t policy, double miss) const;
  std::vector<Slot> pooled(std::size_t policy, std::span<const Pool> pools, double miss) const;
  /// The worst over all targets, and all the slots or days that they are for.
  TargetVerdict verdict_by_slot(std::size_t policy) const;
  /// Whether the class's queue has no end: by the loads, or by what the run shows.
  bool grows(std::size_t policy, std::size_t k) const;

  bool is_fixed_by_the_model(std::size_t policy, Measure measure) const;
  /// Each replication's tally over the measured stages. It has slots and bins once the run has
  /// ended.
  const std::vector<Tally>& measured(std::size_t policy) const { return measured_[policy]; }
  Kernel kernel() const { return setup_.kernel; }
  double resolution() const { return setup_.resolution; }
  /// Whether it was ended because its queues took too much memory.
  bool overflowed() const { return overflowed_; }
  double events(std::size_t policy) const { return totals_[policy].events; }
  double effort(std::size_t policy) const { return totals_[policy].effort; }
  const Traffic& traffic(std::size_t policy) const { return setup_.traffic[policy]; }
  const Link& link() const { return scenario_.link; }
  const std::vector<HoldingLaw>& laws() const { return scenario_.laws; }
  const RunLength& length() const { return length_; }
  std::size_t replications() const { return replications_; }

 private:
  std::vector<Tally> sum(std::size_t policy, std::size_t first, std::size_t end, const Tally& empty,
                         bool with_bins = false) const;
  Sample throughput(std::size_t policy, std::size_t first, std::size_t end) const;
  Background background(std::size_t policy, Columns controls) const;
  Columns path_controls(Measure measure) const;
  double steady_chance(std::size_t policy) const;

  bool piles_up() const;
  bool has_open_slots();
  double indecision_of(std::size_t policy) const;
  double imprecision_of(std::size_t policy) const;

  const Scenario& scenario_;
  Setup setup_;
  std::size_t replications_;
  Tally blank_, bare_;  // with bins for the waits, and without
  Tally overall_;       // without slots too
  RunLength length_;
  std::optional<PathControls> paths_;
  std::vector<Link> envelopes_;                      // per policy
  std::vector<std::vector<double>> spells_, lumps_;  // per policy
  std::vector<std::unique_ptr<Batch>> batches_;
  std::deque<std::vector<Tally>> stages_;     // each by policy, then replication
  std::vector<Tally> warmup_;                 // the same, of the stages that were dropped
  std::vector<Tally> totals_;                 // per policy, warm-up included
  std::vector<std::vector<Tally>> measured_;  // per policy: the sum of the stages kept
  double imprecision_ = 0;
  bool overflowed_ = false;
  bool running_ = true;
};

/// Runs experiments to their ends, stage by stage, on all threads and processes.
void run_experiments(std::deque<Experiment>& experiments, const Context& context);

}  // namespace holdfast
