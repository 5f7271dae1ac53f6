#pragma once

#include <functional>
#include "sim/engine/engine.hpp"
#include "sim/stats/run_length.hpp"
#include "sim/study/experiment/kernel.hpp"

namespace holdfast {

class Experiment;

/// What one experiment simulates.
struct Setup {
  std::vector<Traffic> traffic;  ///< per policy
  Measure measure;               ///< that the precision applies to
  std::uint64_t draw = 0;
  int draws = 1;
  int replications = 0;
  Kernel kernel = Kernel::counts;
  double resolution = 0;  ///< the engine's own relative error
  /// Of the adaptive policies' estimates and accounts: the longest, in seconds.
  double memory = 0, account_memory = 0;
  std::vector<std::shared_ptr<Engine>> engines = {};  ///< per policy
  std::vector<AdmissionPolicy> policies = {};
  /// If set, this ends the run in place of the precision and the targets. It is asked after each
  /// stage how many times too wide the intervals still are.
  std::function<double(const Experiment&)> doubt = nullptr;
  /// A rough run only steers a search, so it may be short and is not tested for steadiness.
  bool is_rough = false;
  /// Under a timetable: even the first stages are whole periods, so that fewer of them settle.
  bool whole_periods = false;
  /// A replication may see few draws of the rates, or one period of a timetable. That is no bias,
  /// since each starts at a fair draw or phase.
  bool is_brief = false;
  bool wants_percentiles = false;
  std::optional<double> most_effort = {};  ///< its share of a budget, in place of `max_events`

  void add_policy(const Control& control, Traffic rates);
  /// Admit-all for a table, which no queue can have.
  Rule rule_of(std::size_t policy, const Link& link) const;
};

RunLength::Plan plan_for(const Scenario& scenario, const Setup& setup);
/// In baseline events: the shortest run of all its policies that can settle.
double least_cost(const Scenario& scenario, const Setup& setup);

/// In all of a policy's replications together. A run ends there.
double most_waiting_calls(const Setup& setup);

/// The setup's own, or fewer and so longer ones, where they could not settle within the cap on
/// effort or their queues would not fit in memory.
int replications_that_settle(const Scenario& scenario, Setup setup);

/// Into how many turns a stage is cut, for threads to share. It does not depend on their number.
int turns_for(const Scenario& scenario, const Setup& setup, double stage);

}  // namespace holdfast
