#pragma once

#include <algorithm>
#include <deque>
#include <functional>
#include <span>
#include <vector>

#include "controller/plan/judge.hpp"
#include "sim/planning/judges/confirmation.hpp"

namespace holdfast {

/// Of its highest rate: with queues, a class with a target is tried with no fewer calls than this,
/// as its measures would take ever longer to see.
inline constexpr double least_arrivals_that_wait = 0.05;

/// The scenario on this link, with enough calls of each class that has a target to see its
/// measures. One that never arrives gets a trickle, which shows what its first call would meet.
Scenario searched_scenario(Scenario scenario, const Link& link);

/// What the steps of one search may cost.
struct Allowances {
  explicit Allowances(double whole)
      : for_guesses(0.8 * whole),
        for_rules(0.42 * whole),
        for_rates(0.15 * whole),
        for_a_trial(whole / 90),
        for_confirming(0.25 * whole) {}
  double for_guesses;  ///< no rule is searched for once all steps together have cost this
  double for_rules, for_rates, for_a_trial, for_confirming;
};

/// Where the upper end of an interval on this mean would lie in a confirmation, with `times` the
/// work of a run whose 95% interval is `seen`. It treats the harm as a count of lumps, so it also
/// serves where few or none were seen.
double confirmed_end(const Estimate& seen, double mean, double times);

/// Guesses by short runs whether candidates would be confirmed, at the worst rates found so far.
/// All runs share their random numbers, so neighbours compare well.
class SimulationJudge final : public Judge {
 public:
  /// Keeps references to both.
  SimulationJudge(Trials& trials, const Allowances& allowances);

  /// Per class: its harm over what is allowed, with the margin that a confirmation needs. A queue
  /// that grows counts as far off.
  std::vector<double> strains(const Plan& candidate) override;
  bool is_spent() const override {
    return spent_on_rules_ > allowances_.for_rules ||
           trials_.spent() - start_ > allowances_.for_guesses;
  }
  /// For a new search from a plan that passes. Until the next find_worst_rates(), it runs only the
  /// heaviest rates, and takes the others to be as much worse as they were for that plan.
  void start_again(const Plan& from);
  bool has_set_aside() const { return !set_aside_.empty(); }
  /// Allows half as much again, since the rules so far were fitted to milder rates.
  void renew() { spent_on_rules_ = std::min(spent_on_rules_, allowances_.for_rules / 2); }

  /// The least candidate that has only just failed.
  const std::optional<Plan>& nearest_miss() const { return nearest_; }

  /// Searches the ranges, and keeps any rates that are worse for some measure than those known.
  void find_worst_rates(const Plan& candidate);
  /// At those, and at a few more where the last such search could not rule out a miss.
  Confirmation confirm(const Plan& candidate, int attempt, const ConfirmationLength& length);
  /// Takes a failed confirmation's word over that of its own runs.
  void correct(const Confirmation& failed);
  /// The candidate with its values from short runs.
  Plan glance_at(const Plan& candidate);

 private:
  struct Known {
    Plan candidate;
    LinkRates at;
    Reading reading;
  };
  struct Worst {
    LinkRates at;
    Estimate harm;
    bool misses = false;
  };

  /// One per point.
  std::vector<Reading> readings(const Plan& candidate, std::span<const LinkRates> at,
                                std::string_view doing);
  /// Per measure; 0 without a target.
  double strain_of(const Reading& reading, std::size_t m) const;
  double doubt_about_targets(const Reading& reading, bool has_failed) const;
  bool clearly_fails(const Reading& reading) const;
  double worst_strain(const Reading& reading) const;
  double doubt_about_worst(const Reading& reading, std::span<const Worst> worst) const;
  std::vector<Reading> read(const Plan& candidate, std::span<const LinkRates> at,
                            const std::function<double(const Reading&)>& doubt,
                            std::string_view doing);
  /// Returns whether any was worse.
  bool keep_worse(std::span<const LinkRates> at, std::span<const Reading> readings,
                  std::vector<Worst>& worst) const;

  void keep_doubtful(const Plan& candidate, std::span<const LinkRates> seen);

  Trials& trials_;
  const Allowances& allowances_;
  std::vector<double> allowed_;  // per measure; 0 without a target
  std::vector<double>
      handicap_;  // per measure: how far these random numbers have been seen to flatter
  std::vector<LinkRates> points_, doubtful_, set_aside_;
  std::deque<Known> known_;
  std::vector<Plan> refuted_;
  std::size_t rates_searched_ = 1;
  std::optional<Plan> searched_;  // the last candidate whose worst rates were looked for
  std::optional<Plan> nearest_;
  double nearest_strain_ = 0, spent_on_rules_ = 0, start_ = 0;
};

}  // namespace holdfast
