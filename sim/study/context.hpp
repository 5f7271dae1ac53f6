#pragma once

#include <functional>
#include <string>
#include <string_view>
#include <vector>

#include "controller/model/general_model.hpp"
#include "sim/engine/control.hpp"
#include "sim/study/parallel.hpp"
#include "sim/study/result.hpp"

namespace holdfast {

/// Processes that share one study.
class Cluster {
 public:
  virtual ~Cluster() = default;
  virtual std::size_t rank() const = 0;
  virtual std::size_t size() const = 0;
  /// Gives every process what each one sent, in order of rank. All must call it. Throws Cancelled
  /// if another process has failed.
  virtual std::vector<std::string> exchange(const std::string& bytes) = 0;
  /// Throws Cancelled if another process has failed. Cheap, and safe from any thread.
  virtual void check() = 0;
};

/// The surroundings of a study. None of it changes the numbers, but for `studies`.
struct Context {
  std::function<void(std::string_view)> progress = nullptr;  ///< called from any thread
  /// Shows the solvers' steps, with the policy and quantity that they belong to.
  std::function<void(std::string_view, const Step&)> trace = nullptr;
  Cluster* cluster = nullptr;                  ///< if set, shares out the replications
  std::size_t studies = 1;                     ///< how many share the allowance for false alarms
  std::function<void()> checkpoint = nullptr;  ///< called often, from any thread; may throw
  /// Gets what is proven, before any simulation begins.
  std::function<void(const Result&)> proven = nullptr;

  void report(std::string_view text) const {
    if (progress) progress(text);
  }
  /// Throws if the work is no longer wanted.
  void check() const {
    stop_if_cancelled();
    if (checkpoint) checkpoint();
  }
};

struct ModelScenario {
  std::string name;
  GeneralModel model;
  std::vector<PolicyChoice> policies;
  SolveOptions solver;
  bool dependent_bounds = true;
};

Result solve(const Scenario& scenario, const Context& context);
Result solve(const ModelScenario& scenario, const Context& context);
Result run(const Scenario& scenario, const Context& context);
Result plan(const Scenario& scenario, const Context& context);

/// The scenario's policies alone, without their bounds.
std::vector<Control> admission_policies(const Scenario& scenario, const Context& context);

/// One policy of the scenario's result, by its number.
Control control_of(const Scenario& scenario, const Result& result, std::size_t number);

/// A stretch of one run, sampled at even steps.
struct SamplePath {
  std::string policy, regime;
  std::vector<double> time = {};  ///< over several changes of the rates
  std::vector<LinkRates> rates = {};
  // Of an adaptive policy; otherwise empty.
  std::vector<LinkRates> estimates = {};
  std::vector<double> account = {};
  /// The calls change on a scale of their own, so they have other times: around one change of the
  /// rates, or over one period of a timetable.
  std::vector<double> call_time = {};
  std::vector<std::vector<double>> calls = {};  ///< the means since the time before, by class
  // With queues; otherwise empty.
  std::vector<std::vector<double>> waiting = {};
  std::vector<std::vector<Waits::Step>> nominal_waits =
      {};  ///< per class, from one run at those rates
};

/// A path of the first adaptive policy, or else of the first, under the regime whose rates move
/// most visibly.
SamplePath sample_path(const Scenario& scenario, const Result& result);

}  // namespace holdfast
