#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "controller/link/admission_policy.hpp"
#include "controller/link/controller.hpp"
#include "controller/link/measure.hpp"
#include "controller/solve/options.hpp"
#include "sim/traffic/holding_law.hpp"
#include "sim/traffic/regime.hpp"

namespace holdfast {

enum class PolicyKind {
  median,
  maxmin,
  maxmax,
  admit_all,
  reserve,
  table,
  rule,
  best_rule,
  adaptive,
  controller
};

struct PolicyChoice {
  std::string name;
  PolicyKind kind = PolicyKind::median;
  Rates rates = Rates::independent;  ///< maxmin and maxmax
  /// A link's reserve, rule and table policies.
  std::optional<AdmissionPolicy> given = std::nullopt;
  /// A general model's table policy: a probability per action.
  std::vector<double> probabilities = {};
  Objective objective = Objective::throughput;  ///< maxmin, best_rule and adaptive
  std::optional<double> memory = std::nullopt;  ///< adaptive: see AdaptiveOptions
  ControllerMaker controller = nullptr;         ///< controller: called once for each replication
};

enum class EngineKind { automatic, vector, event };

struct SimulationOptions {
  std::uint64_t seed = 1;
  /// The 95% half-width wanted, over the mean. Default: 0.1%, or 1% with targets or a controller.
  std::optional<double> precision = std::nullopt;
  std::optional<double> horizon = std::nullopt;    ///< instead: seconds measured per replication
  std::optional<int> replications = std::nullopt;  ///< default: 128, or 32 for each random draw
  std::optional<double> warmup = std::nullopt;     ///< default: found as the run goes
  /// Ends one policy's simulation under one regime or draw. Default: 10¹⁰ steps on the vector
  /// engine and 10⁹ on the event engine, or no limit if a horizon and a warm-up are set.
  std::optional<double> max_events = std::nullopt;
  EngineKind engine = EngineKind::automatic;
  /// Also keeps one run of each policy under each regime, in which calls come for so many seconds.
  std::optional<double> trace = std::nullopt;
};

struct Scenario {
  std::string name = {};
  Link link;
  std::vector<HoldingLaw> laws = {};  ///< one per class, or none for all exponential
  std::vector<PolicyChoice> policies;
  std::vector<Regime> regimes = {};
  SolveOptions solver = {};
  bool dependent_bounds = true;
  SimulationOptions simulation = {};
  std::vector<HoldingLaw> patience_laws = {};  ///< as `laws`
  /// Whether a simulated verdict is to cover just `regimes`. If not, or if there are none, it
  /// searches the ranges.
  bool names_its_regimes = true;
  bool names_its_policies = true;  ///< if not, they are the defaults that the link allows
};

}  // namespace holdfast
