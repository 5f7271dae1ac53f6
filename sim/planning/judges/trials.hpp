#pragma once

#include <algorithm>
#include <cmath>
#include <functional>
#include <optional>
#include <span>
#include <string>
#include <vector>
#include "sim/planning/judges/candidate.hpp"
#include "sim/study/context.hpp"
#include "sim/study/experiment/experiment.hpp"

namespace holdfast {

/// What one run shows of a candidate at some fixed rates.
struct Reading {
  /// Under each of class_measures(), so that less is better. Nothing for the wait in a queue that
  /// grows.
  std::vector<std::optional<Estimate>> harm;
  double cost = 0;
  bool settled = false;

  double mean(std::size_t m) const { return harm[m].value_or(Estimate{.mean = HUGE_VAL}).mean; }
};

inline const Reading& worst_reading(std::span<const Reading> readings, std::size_t m) {
  return *std::ranges::max_element(readings, {}, [m](const Reading& own) { return own.mean(m); });
}

/// Simulates candidates, and counts the cost. That is in steps, weighted so that one is about a
/// baseline event of the benchmark.
class Trials {
 public:
  struct Order {
    LinkRates at;
    double most_cost = 0;
    /// How many times too wide the intervals still are.
    std::function<double(const Reading&)> doubt;
  };
  /// Runs with one `draw` share their random numbers.
  struct Manner {
    std::uint64_t draw = 0;
    bool is_rough = true;
    double miss = 0.05;  ///< of the intervals that are returned, and that `doubt` gets
  };

  /// Keeps a reference to the context. `view` names the rates in the progress. A `given` policy
  /// stands in for every candidate's rule, and may let the queue of a class without targets grow.
  Trials(Scenario scenario, const Context& context, std::string view,
         std::optional<Control> given = std::nullopt);

  std::vector<Reading> run(const Candidate& candidate, std::span<const Order> orders,
                           const Manner& manner, std::string_view doing);

  const Link& link() const { return scenario_.link; }
  const std::vector<Measure>& measures() const { return measures_; }

  EngineKind engine_for(const Candidate& candidate, const LinkRates& at) const;
  double cost_of_step(EngineKind engine) const { return holdfast::cost_of_step(link(), engine); }
  /// Of the shortest run that means anything.
  double least_cost(const Candidate& candidate, const LinkRates& at, bool is_rough) const;

  double spent() const { return spent_; }
  double events() const { return events_; }

 private:
  Scenario scenario_for(const Candidate& candidate) const;
  Control control_for(const Link& built, const Candidate& candidate) const;
  Setup setup_for(const Scenario& built, const Candidate& candidate, const LinkRates& at,
                  bool is_rough) const;
  Reading reading_of(const Experiment& experiment, double miss) const;

  Scenario scenario_;
  const Context& context_;
  std::string view_;
  std::optional<Control> given_;
  std::vector<Measure> measures_;
  double spent_ = 0, events_ = 0;
};

/// Per measure that has a value: the worst of the readings, which has one for each point.
std::vector<SimulatedPlan::Worst> worst_of(const Trials& trials, std::span<const LinkRates> points,
                                           std::span<const Reading> readings);

}  // namespace holdfast
