#pragma once

#include <cstddef>
#include <optional>
#include <vector>

namespace holdfast {

/// Decides how long each replication runs, and which part of it is measured.
///
/// Time passes in stages, each making the run √2 times as long. Unless a warm-up is set,
/// the first quarter of the run is discarded, so the warm-up grows with the run and its bias falls
/// much faster than the interval narrows. A run ends once it is settled, precise and has judged its
/// targets.
class RunLength {
 public:
  struct Plan {
    double shortest = 0;         ///< no run counts as settled before this many seconds
    double first_stage = 0;      ///< a length that is cheap to simulate
    double period = 0;           ///< if positive, long stages are whole multiples of it
    bool whole_periods = false;  ///< and so are short ones
    std::optional<double> warmup;
    std::optional<double> horizon;
    double most_effort = 0;
  };

  /// What the measured stages show, for the worst of the policies.
  struct Evidence {
    double effort = 0;         ///< of the whole run so far
    double imprecision = 0;    ///< half-width over the half-width wanted
    double steady_chance = 1;  ///< the least p-value among the tests for a remembered start
    double indecision = 0;     ///< as imprecision, for judging the blocking targets
    double shortest = 0;       ///< as Plan::shortest, for what the run has shown
  };

  explicit RunLength(const Plan& plan);

  /// The length of the stage to simulate now.
  double stage() const { return stage_; }
  /// Counts that stage as done. Returns how many of the oldest stages kept are now warm-up.
  std::size_t end_stage();
  /// Whether the stages kept are enough to be worth testing.
  bool wants_evidence() const;
  /// Plans the next stage; false if there is none.
  bool plan_next(const Evidence& evidence);

  double elapsed() const { return elapsed_; }
  double shortest() const { return plan_.shortest; }
  double warmup() const { return discarded_; }
  double horizon() const { return elapsed_ - discarded_; }
  bool settled() const { return settled_; }
  bool capped() const { return capped_; }
  double most_effort() const { return plan_.most_effort; }

 private:
  void set_stage(double length);

  Plan plan_;
  std::optional<double> warmup_;  // as set, or once found for a set horizon
  std::vector<double> ends_;      // of the stages kept
  double stage_ = 0;
  double elapsed_ = 0;
  double discarded_ = 0;
  bool settled_ = false;
  bool capped_ = false;
};

}  // namespace holdfast
