#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "controller/adaptive/adaptive_controller.hpp"
#include "controller/plan/plan.hpp"
#include "sim/stats/estimate.hpp"
#include "sim/study/scenario.hpp"
#include "sim/study/simulated_plan.hpp"
#include "sim/study/trace.hpp"

namespace holdfast {

inline Measured measured(const Estimate& estimate) {
  return {estimate.mean, estimate.low, estimate.high};
}
/// For values whose evidence is no proof.
inline Estimate as_estimate(const Measured& seen) { return {seen.value, seen.low, seen.high}; }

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
  /// Where the dependent bounds are reached: a link's arrival rates, its holding rates and any
  /// rates of patience and of retries; or a general model's parameters.
  std::vector<double> min_at, max_at;
  std::optional<Bracket> optimum;  ///< of the best pure policy, on this policy's objective
  /// If the link has a dwell: over rates that change no more often than that.
  std::optional<Bounds> paced = {};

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

inline bool is_broken(const std::optional<Verdict>& verdict) {
  return verdict && verdict->promised && !verdict->within;
}

/// Whether a simulated measure is no worse than its worst value. Absent without that bound.
struct Verdicts {
  std::optional<Verdict> independent, dependent;
  std::optional<Verdict> paced = {};
  std::optional<Verdict> exact = {};  ///< whether throughput agrees with the regime's exact value
};

/// Each verdict with its key, from the widest bounds to the narrowest.
inline constexpr std::array<std::pair<const char*, std::optional<Verdict> Verdicts::*>, 4>
    verdict_kinds{{{"independent", &Verdicts::independent},
                   {"paced", &Verdicts::paced},
                   {"dependent", &Verdicts::dependent},
                   {"exact", &Verdicts::exact}}};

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
  // From a kernel that follows each call. The first two are over the calls that started.
  std::optional<Estimate> answered_mean = {};
  std::vector<Percentile> percentiles = {};
  std::vector<Step> distribution = {};
};

/// What follows an outage, in which no call starts and a backlog builds up.
struct Recovery {
  /// The mean backlog at one time: the attempts in queues, and the callers about to retry.
  struct Moment {
    double time = 0;  ///< seconds since the outage ended
    double calm = 0;  ///< in runs without the outage
    double storm = 0;
  };

  bool recovers = true;  ///< false if a backlog feeds itself
  double outage = 0;     ///< seconds
  /// From its end until the backlog is no greater than without it. Absent if that was not seen.
  std::optional<Estimate> time = {};
  std::vector<Moment> moments = {};  ///< none if the outage alone would take too many events
  /// The units that the calls take in a storm, if that decides beside the capacity.
  std::optional<double> load = {};
};

/// An estimate of each measure under one regime. Its mean is not a number where estimate() has
/// none.
struct RegimeResult : ByMeasure<Estimate> {
  std::string name = {};
  Regime::Kind kind = Regime::Kind::fixed;
  std::optional<double> dwell = {};
  std::optional<Measure> aim = {};  ///< what the rates are worst or best for, if they are
  std::optional<std::string> against = {};

  /// Against the bounds. Only throughput has them if the service was not computed.
  ByMeasure<Verdicts> verdicts = {};
  ByMeasure<std::optional<TargetVerdict>> targets = {};
  Estimate versus_first = {};  ///< this policy's throughput minus the first policy's, paired
  std::vector<DrawResult> draws = {};           ///< fixed at random
  std::optional<Estimate> fallback_share = {};  ///< adaptive: of the time, under max–min
  /// The best throughput for one who always knows the rates in force, less this policy's.
  std::optional<Estimate> shortfall = {};
  std::vector<Waits> waits = {};           ///< per class, if the link has queues
  std::optional<Estimate> occupancy = {};  ///< with queues: the share of the capacity in use

  std::vector<Slot> slots = {};  ///< if the capacity varies; no bound then applies
  double period = 0;             ///< of those slots
  std::optional<TargetVerdict> verdict_by_slot = {};  ///< the worst of theirs, if there are targets

  EngineKind engine = EngineKind::vector;
  std::uint64_t events = 0;
  int replications = 0;
  double warmup = 0;    ///< seconds per replication; with draws, the longest
  double horizon = 0;   ///< likewise
  bool settled = true;  ///< false if the start may still bias the estimate
  bool precise = true;  ///< false if the cap on effort came before the precision or horizon
  /// The true throughput, under phases or draws at the corners, if the states can be listed.
  std::optional<Bracket> exact = {};
  /// With retries or vain work, unless the link is too busy to try it.
  std::optional<Recovery> recovery = {};

  bool has_storm() const { return recovery && !recovery->recovers; }
  /// Nothing for the wait in a queue that grows, or for a measure of waiting that was not seen.
  std::optional<Estimate> estimate(Measure measure) const;
  /// The worst verdict on any target, or on any of one class's.
  std::optional<TargetVerdict> worst_target(std::optional<std::size_t> call_class = {}) const;
};

/// Whether a policy meets every target, for any fixed rates in the ranges.
struct PolicyVerdict {
  enum class Basis {
    bounds,   ///< proven by its brackets, or by a queue's load
    load,     ///< proven: the calls that the targets must have served do not fit
    search,   ///< simulated, at the worst rates that a search found
    regimes,  ///< simulated, under the scenario's regimes alone
    storm,    ///< simulated: it does not recover from a backlog
  };

  TargetVerdict answer = TargetVerdict::unknown;  ///< never borderline
  Basis basis = Basis::bounds;
  double load = 0;    ///< of those calls, in units
  Values worst = {};  ///< of each target, from a search, with 99.9% intervals or wider
  std::vector<std::size_t> growing = {};  ///< the classes whose queues grew in a search
  std::uint64_t rates_searched = 0;
  std::string would_decide = {};  ///< if it is unknown: why, and what to do, as a clause

  bool is_proven() const { return basis <= Basis::load && answer != TargetVerdict::unknown; }
};

struct PolicyResult {
  std::string name;
  PolicyKind kind = PolicyKind::median;
  Rates rates = Rates::independent;
  /// Unless the states are `listed`, it is what the product form, merged classes or the queues'
  /// methods give. It may then be absent, or have its independent bounds left uncomputed.
  std::optional<Analysis> analysis = {};
  std::vector<Refusal> refusals = {};     ///< links, in order of state
  std::vector<ActionShare> actions = {};  ///< general models, in order of state
  std::vector<RegimeResult> regimes = {};
  Objective objective = Objective::throughput;
  std::optional<Service> service = {};
  std::optional<Rule> rule = {};  ///< absent for a table
  bool proven_best = true;  ///< best_rule: false if the budget ended before all rules were covered
  bool listed = true;       ///< whether `refusals` is filled
  std::optional<Adaptation> adaptation = {};  ///< adaptive, in place of `analysis`
  /// The capacity varies, so `rule` describes it, and `refusals` only at the link's own.
  bool follows_slots = false;
  std::optional<PolicyVerdict> verdict = {};  ///< if there are targets

  /// Whether its decisions depend on more than the state.
  bool has_memory() const { return adaptation || kind == PolicyKind::controller; }
  /// What the throughput stays within however the rates move, if that is known.
  std::optional<Bounds> moving_bounds() const;
};

/// Whether two policies of one result act alike in every state that they reach.
bool act_alike(const PolicyResult& one, const PolicyResult& other);

/// The plans for one view of the rates, in the order in which to offer them. They point into a
/// Result.
struct Offer {
  const Plan* lead = nullptr;          ///< the proven one, or else the simulated one
  const Plan* without_rule = nullptr;  ///< with the same evidence; it may act like `lead`
  const Plan* simulated = nullptr;     ///< it may be `lead`
};

struct Result {
  std::optional<Link> link = {};             ///< absent for a general model
  std::vector<std::string> parameters = {};  ///< a general model's
  double states = 0;
  std::vector<PolicyResult> policies = {};
  std::vector<std::string> notes = {};
  std::optional<CapacityPlans> plans = {};  ///< from plan(), in place of policies
  SimulatedPlans simulated_plans = {};      ///< beside `plans`
  std::vector<Trace> traces = {};
  bool other_laws = false;  ///< its bounds are for exponential holding times, and it has others

  // These two need `plans`.
  Offer offer(View view) const;
  /// That of the plan to buy: fixed rates, or the nominal ones if nothing was found for those.
  View view_to_buy() const;

  /// Whether the states were listed, so that each policy has an analysis or an adaptation. With
  /// queues, whether each has its four bounds.
  bool has_bounds() const;
  /// False if a simulated value lies outside a bound that should hold for its kind of regime.
  bool promises_kept() const;
};

}  // namespace holdfast
