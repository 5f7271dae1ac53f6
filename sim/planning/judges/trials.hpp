#pragma once

#include <algorithm>
#include <cmath>
#include <functional>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "sim/planning/judges/period_runs.hpp"
#include "sim/study/context.hpp"
#include "sim/study/experiment/experiment.hpp"

namespace holdfast {

/// What one run shows of a candidate at some fixed rates.
struct Reading {
  /// Under each of class_measures(), so that less is better. It is 0 for what cannot happen, and
  /// absent for the wait in a queue that grows and must not.
  using Harms = std::vector<std::optional<Estimate>>;

  std::vector<Harms> slots = {};  ///< a candidate without slots has one
  std::vector<bool> grew = {};    ///< per class: its queue, without end
  double cost = 0;
  double periods = 0;  ///< of a schedule: those measured, in all replications together
  bool settled = false;
  /// Of a schedule whose targets are for days or the period: the values of each, and last of all.
  std::vector<Slot> spans = {};
  bool has_storm = false;  ///< it does not recover from a backlog, and then has no harms

  const Harms& harm() const { return slots.front(); }
  double mean(std::size_t m, std::size_t slot = 0) const {
    return slots[slot][m].value_or(Estimate{.mean = HUGE_VAL}).mean;
  }
};

inline const Reading& worst_reading(std::span<const Reading> readings, std::size_t m,
                                    std::size_t slot = 0) {
  return *std::ranges::max_element(readings, {},
                                   [=](const Reading& own) { return own.mean(m, slot); });
}

/// Simulates candidates, and counts the cost. That is in steps, weighted so that one is about a
/// baseline event of the benchmark.
class Trials {
 public:
  struct Order {
    LinkRates at;
    double most_cost = 0;
    /// How many times too wide the intervals still are.
    std::function<double(const Reading&)> doubt = nullptr;
  };
  struct Manner {
    /// Runs with one `draw` share their random numbers. Those of schedules never do.
    std::uint64_t draw = 0;
    bool is_rough = true;
    double miss = 0.05;  ///< of the intervals that are returned, and that `doubt` gets
    /// For a schedule, whose runs are this long whatever the orders' costs and doubts.
    double periods = 0;
    std::vector<bool> asked = {};  ///< the only slots to tell of, if any
  };

  /// Keeps a reference to the context. `view` names the rates in the progress. A `given` policy
  /// stands in for every candidate's rule, and may let the queue of a class without targets grow.
  Trials(Scenario scenario, const Context& context, std::string view,
         std::optional<Control> given = std::nullopt);
  /// For candidates with this rule and a slot for each row. Such a queue may grow here too.
  Trials(const Scenario& scenario, const Context& context, const Rule& rule,
         const Timetable& timetable);

  std::vector<Reading> run(const Plan& candidate, std::span<const Order> orders,
                           const Manner& manner, std::string_view doing);

  /// The candidate with the worst values that the readings show. They are one for each point.
  Plan plan_from(Plan candidate, std::span<const LinkRates> points,
                 std::span<const Reading> readings) const;

  const Link& link() const { return scenario_.link; }
  const std::vector<Measure>& measures() const { return measures_; }
  /// Needs a timetable.
  const PeriodRuns& period_runs() const { return *period_runs_; }

  Kernel kernel_for(const Plan& candidate, const LinkRates& at) const;
  double cost_of_step(const Plan& candidate, const LinkRates& at) const;
  /// What one of simulation.max_events buys. A search mixes the kernels that follow calls, so they
  /// all count as the slowest.
  double cost_of_event(const Plan& candidate, const LinkRates& at) const;
  /// Of a second of the link's time, in one replication.
  double cost_of_second(const Plan& candidate, const LinkRates& at) const;
  /// Of the shortest run that means anything, without slots.
  double least_cost(const Plan& candidate, const LinkRates& at, bool is_rough) const;

  /// One that no run has had.
  std::uint64_t fresh_draw() { return ++draws_; }

  double spent() const { return spent_; }
  double events() const { return events_; }

 private:
  Scenario scenario_for(const Plan& candidate) const;
  Control control_for(const Plan& candidate) const;
  Setup setup_for(const Plan& candidate, const LinkRates& at, bool is_rough) const;
  /// Sets the options of `built` to match.
  Setup setup_for(Scenario& built, const Plan& candidate, const Order& order,
                  const Manner& manner) const;
  /// Takes the harms from the reading of a candidate that does not recover from a backlog.
  void try_storm(const Scenario& built, const Plan& candidate, const Order& order,
                 std::uint64_t draw, Reading& reading) const;
  bool has_calls(std::size_t slot, std::size_t k) const;
  Reading reading_of(const Experiment& experiment, double miss,
                     std::span<const SlotPart> parts = {}) const;

  Scenario scenario_;
  const Context& context_;
  std::string view_;
  std::optional<Control> given_;
  std::optional<PeriodRuns> period_runs_;
  std::vector<Measure> measures_;
  std::uint64_t runs_ = 0, draws_ = 0;
  double spent_ = 0, events_ = 0;
};

}  // namespace holdfast
