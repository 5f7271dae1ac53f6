#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "controller/adaptive/adaptive_controller.hpp"
#include "controller/plan/plan.hpp"
#include "sim/stats/estimate.hpp"
#include "sim/study/scenario.hpp"
#include "sim/study/simulated_plan.hpp"

namespace holdfast {

struct Bounds {
  Bracket min;
  Bracket max;
};

/// What the solver proves about one policy.
struct Analysis {
  Bracket nominal;
  std::vector<Bracket> blocking;  ///< links, per class, at the nominal rates
  Bounds independent;
  std::optional<Bounds> dependent;
  /// Where the dependent bounds are reached: a link's arrival rates, its holding rates and, with
  /// queues, its patience rates; or a general model's parameters.
  std::vector<double> min_at, max_at;
  std::optional<Bracket> optimum;  ///< of the best pure policy, on this policy's objective

  bool has_independent() const {
    return independent.min.is_computed() && independent.max.is_computed();
  }
};

/// What the solver proves about an adaptive policy.
struct Adaptation {
  Bracket guarantee;  ///< max–min's: the least long-run throughput, or the greatest loss
  /// For throughput: max–max's best case, which no policy passes.
  std::optional<Bracket> ceiling = {};
  /// Over any stretch of time, the expected total misses the guarantee by at most this.
  double allowance = 0;
  double memory = 0;       ///< seconds
  std::size_t tables = 0;  ///< with max–min's
  std::size_t points = 0;  ///< of the ranges, at which tables were compared
  double coverage = 1;     ///< there: the tables' gain on median, over that of knowing the rates
  /// A new one, to embed. Absent in a result that was stored.
  std::optional<AdaptiveController> controller = {};
};

/// A call that fits and is not always admitted.
struct Refusal {
  std::uint32_t state = 0;  ///< numbered by StateSpace
  std::uint16_t call_class = 0;
  bool reachable = false;
  double admit = 0;  ///< probability
};

struct ActionShare {
  std::string state;
  std::string action;
  double probability = 0;
};

/// Whether a simulated value lies within a pair of bounds, allowing for chance.
struct Verdict {
  bool within = true;
  bool promised = true;  ///< whether theory says it must, for this kind of regime
};

/// Whether a simulated measure is no worse than its worst value. Absent without that bound.
struct Verdicts {
  std::optional<Verdict> independent, dependent;
};

struct DrawResult {
  LinkRates at;
  Estimate throughput;
  std::optional<Bracket> optimum = {};  ///< the best throughput for one who knows these rates
};

/// What a simulation says of a target. Borderline is too near to call, though the value is known to
/// 5% of what the target allows.
enum class TargetVerdict { met, borderline, unknown, missed };

/// What a simulation saw of one class's waits, beyond its measures.
struct Waits {
  struct Percentile {
    double share = 0;
    Estimate wait;
  };
  struct Step {
    double wait = 0;
    double share = 0;  ///< of the offered calls, that started within it
  };

  bool grows = false;     ///< its queue did, without end
  Estimate delayed = {};  ///< the share of offered calls that did not start at once
  // From the event engine. The first two are over the calls that started.
  std::optional<Estimate> answered_mean = {};
  std::vector<Percentile> percentiles = {};
  std::vector<Step> distribution = {};
};

/// For the calls that arrive in one row of a timetable whose capacity varies.
struct SlotResult {
  double start = 0;
  int capacity = 0;
  /// For each of class_measures(). Nothing where no call arrives, or the engine cannot tell.
  std::vector<std::optional<Estimate>> values = {};
};

struct RegimeResult {
  std::string name;
  Regime::Kind kind = Regime::Kind::fixed;
  Estimate throughput;
  std::vector<Estimate> blocking;
  Estimate versus_first;  ///< this policy's throughput minus the first policy's, paired
  std::optional<Verdict> independent, dependent;
  std::vector<DrawResult> draws;  ///< fixed at random
  std::optional<double> dwell;
  EngineKind engine = EngineKind::vector;
  std::uint64_t events = 0;
  int replications = 0;
  double warmup = 0;    ///< seconds per replication; with draws, the longest
  double horizon = 0;   ///< likewise
  bool settled = true;  ///< false if the start may still bias the estimate
  bool precise = true;  ///< false if the cap on effort came before the precision or horizon
  Estimate loss = {};
  std::optional<Measure> aim = std::nullopt;  ///< what the rates are worst or best for, if they are
  std::vector<Verdicts> blocking_verdicts = {};  ///< per class, if the service was computed
  Verdicts loss_verdicts = {};
  std::optional<Estimate> fallback_share = {};  ///< adaptive: of the time, under max–min
  /// Fixed and slow: the mean best throughput at the rates in force, less this policy's.
  std::optional<Estimate> shortfall = {};
  std::vector<std::optional<TargetVerdict>> targets = {};  ///< per class, if any has a target
  std::optional<std::string> against = {};

  /// Like `blocking`, `blocking_verdicts` and `targets`. Read the estimates through estimate().
  Waiting<Estimate> waiting = {};
  Waiting<Verdicts> waiting_verdicts = {};
  Waiting<std::optional<TargetVerdict>> waiting_targets = {};
  std::vector<Waits> waits = {};           ///< per class, if any waits
  std::optional<Estimate> occupancy = {};  ///< with queues: the share of the capacity in use
  std::vector<SlotResult> slots = {};      ///< if the capacity varies; no bound then applies
  double period = 0;                       ///< of those slots
  std::optional<TargetVerdict> verdict_by_slot = {};  ///< the worst of theirs, if there are targets

  /// Nothing for the wait in a queue that grows, or for a measure of waiting that was not seen.
  std::optional<Estimate> estimate(Measure measure) const;
  Verdicts verdicts_on(Measure measure) const;
  std::optional<TargetVerdict> target(Measure measure) const;
  /// Every verdict that was reached, on any measure.
  std::vector<Verdict> verdicts() const;
};

/// Whether a policy meets every target, for any fixed rates in the ranges.
struct PolicyVerdict {
  enum class Basis {
    bounds,   ///< proven by its brackets, or by a queue's load
    load,     ///< proven: the calls that the targets must have served do not fit
    search,   ///< simulated, at the worst rates that a search found
    regimes,  ///< simulated, under the scenario's regimes alone
  };

  TargetVerdict answer = TargetVerdict::unknown;  ///< never borderline
  Basis basis = Basis::bounds;
  double load = 0;                               ///< of those calls, in units
  std::vector<SimulatedPlan::Worst> worst = {};  ///< a search's, with 99.9% intervals or wider
  std::vector<std::size_t> growing = {};         ///< the classes whose queues grew in a search
  std::uint64_t rates_searched = 0;
  std::string would_decide = {};  ///< if it is unknown: why, and what to do, as a clause

  bool is_proven() const { return basis <= Basis::load && answer != TargetVerdict::unknown; }
};

struct PolicyResult {
  std::string name;
  PolicyKind kind = PolicyKind::median;
  Rates rates = Rates::independent;
  std::optional<Analysis> analysis =
      {};                              ///< absent if the link is too large to list, or has queues
  std::vector<Refusal> refusals = {};  ///< links, in order of state
  std::vector<ActionShare> actions = {};  ///< general models, in order of state
  std::vector<RegimeResult> regimes = {};
  Objective objective = Objective::throughput;
  /// In place of `analysis`, what the product form or merged classes give on a link too large to
  /// list, and what is proven of queues. Its independent bounds may be left uncomputed.
  std::optional<Analysis> partial = {};
  std::optional<Service> service = {};
  std::optional<Rule> rule = {};  ///< absent for a table
  bool proven_best = true;  ///< best_rule: false if the budget ended before all rules were covered
  bool listed = true;       ///< whether `refusals` is filled
  std::optional<Adaptation> adaptation = {};  ///< adaptive, in place of `analysis`
  /// The capacity varies, so `rule` describes it, and `refusals` only at the link's own.
  bool follows_slots = false;
  std::optional<PolicyVerdict> verdict = {};  ///< if there are targets

  /// `analysis` or `partial`; null without either.
  const Analysis* proven() const { return analysis ? &*analysis : partial ? &*partial : nullptr; }
  /// What the throughput stays within however the rates move, if that is known.
  std::optional<Bounds> moving_bounds() const;
};

/// Whether two policies of one result act alike in every state that they reach.
bool act_alike(const PolicyResult& one, const PolicyResult& other);

struct Result {
  std::optional<Link> link = {};             ///< absent for a general model
  std::vector<std::string> parameters = {};  ///< a general model's
  double states = 0;
  std::vector<PolicyResult> policies = {};
  std::vector<std::string> notes = {};
  std::optional<CapacityPlans> plans = {};  ///< from plan(), in place of policies
  SimulatedPlans simulated_plans = {};      ///< beside `plans`

  /// Whether the states were listed, so that each policy has an analysis or an adaptation. With
  /// queues, whether each has its four bounds.
  bool has_bounds() const;
  /// False if a simulated value lies outside a bound that should hold for its kind of regime.
  bool promises_kept() const;
};

}  // namespace holdfast
