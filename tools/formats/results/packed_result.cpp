#include "tools/formats/results/packed_result.hpp"

#include <fmt/format.h>

#include <boost/crc.hpp>
#include <cereal/archives/portable_binary.hpp>
#include <cereal/types/array.hpp>
#include <cereal/types/optional.hpp>
#include <cereal/types/string.hpp>
#include <cereal/types/vector.hpp>
#include <sstream>

// A structured binding fails to compile if the struct gains a field, so none can be forgotten.
#define HOLDFAST_FIELDS(Type, ...)                \
  template <class Archive>                        \
  void serialize(Archive& archive, Type& whole) { \
    auto& [__VA_ARGS__] = whole;                  \
    archive(__VA_ARGS__);                         \
  }

namespace holdfast {

HOLDFAST_FIELDS(Range, low, high)
HOLDFAST_FIELDS(Bracket, value, low, high, converged)
HOLDFAST_FIELDS(Estimate, mean, low, high)
HOLDFAST_FIELDS(ServiceLevel, share, within)
HOLDFAST_FIELDS(Law, kind, cv)
HOLDFAST_FIELDS(Retry, share, rate, nominal_rate, attempts, backoff, law)
HOLDFAST_FIELDS(CallClass, name, size, arrival_rate, holding_rate, weight, nominal_arrival_rate,
                nominal_holding_rate, max_blocking, cost, patience_rate, nominal_patience_rate,
                max_waiting, priority, max_abandonment, max_mean_wait, service_level, retry,
                serves_abandoned, max_failure, sources)
HOLDFAST_FIELDS(Link, capacity, classes, shared_holding, max_load, max_states, unit, shrinkage,
                dwell, over)
HOLDFAST_FIELDS(LinkRates, arrival, holding, patience, retry)
HOLDFAST_FIELDS(Bounds, min, max)
HOLDFAST_FIELDS(Analysis, nominal, blocking, independent, dependent, min_at, max_at, optimum, paced)
HOLDFAST_FIELDS(Refusal, state, call_class, reachable, admit)
HOLDFAST_FIELDS(ActionShare, state, action, probability)
HOLDFAST_FIELDS(Verdict, within, promised)
HOLDFAST_FIELDS(Verdicts, independent, dependent, paced, exact)
HOLDFAST_FIELDS(Measure, kind, call_class)
HOLDFAST_FIELDS(Rule, reserve, limit)
HOLDFAST_FIELDS(WorstCase, nominal, dependent, independent, at, moving, moving_states, paced)
HOLDFAST_FIELDS(Stability, in_view, at)
HOLDFAST_FIELDS(Measured, value, low, high, converged, at)
HOLDFAST_FIELDS(Plan, capacity, rule, evidence, values, slots, at_least, confidence, tried_at,
                rates_searched)
HOLDFAST_FIELDS(CapacityPlan, admit_all, rule, least_possible, least_is_reached)
HOLDFAST_FIELDS(CurvePoint, capacity, nominal, dependent)
HOLDFAST_FIELDS(Waits::Percentile, share, wait)
HOLDFAST_FIELDS(Waits::Step, wait, share)
HOLDFAST_FIELDS(Waits, grows, delayed, answered_mean, percentiles, distribution)
HOLDFAST_FIELDS(CapacityPlans, nominal, dependent, independent, curve)
HOLDFAST_FIELDS(Slot, start, capacity, values)
HOLDFAST_FIELDS(DrawResult, at, throughput, optimum)
HOLDFAST_FIELDS(PolicyVerdict, answer, basis, load, worst, growing, rates_searched, would_decide)
HOLDFAST_FIELDS(PolicyResult, name, kind, rates, analysis, refusals, actions, regimes, objective,
                service, rule, proven_best, listed, adaptation, follows_slots, verdict)
HOLDFAST_FIELDS(SimulatedPlans, nominal, dependent, searched, other_laws, admit_all, cure)
HOLDFAST_FIELDS(Cure, places, plan)
HOLDFAST_FIELDS(Recovery::Moment, time, calm, storm)
HOLDFAST_FIELDS(Recovery, recovers, outage, time, moments, load)
HOLDFAST_FIELDS(Trace::Call, offered, wait, duration, call_class, outcome)
HOLDFAST_FIELDS(Trace::Change, time, rates)
HOLDFAST_FIELDS(Trace, policy, regime, length, calls, changes)
HOLDFAST_FIELDS(Result, link, parameters, states, policies, notes, plans, simulated_plans, traces,
                other_laws)

template <class Archive, class Value>
void serialize(Archive& archive, ByMeasure<Value>& whole) {
  archive(whole.throughput, whole.loss);
  for (const auto list : whole.lists) archive(whole.*list);
}

/// A struct with a base has no structured binding, so the check is that it takes no further field.
template <class Base, class Archive, class Whole, class... Fields>
void serialize_with_base(Archive& archive, Whole& whole, Fields&... fields) {
  static_assert(
      requires(Base base) {
        Whole{base, fields...};
      } &&
      !requires(Base base) {
        Whole{base, fields..., {}};
      });
  archive(static_cast<Base&>(whole), fields...);
}

template <class Archive>
void serialize(Archive& archive, Service& own) {
  serialize_with_base<ByMeasure<WorstCase>>(archive, own, own.any_holding_law, own.stability);
}

template <class Archive>
void serialize(Archive& archive, RegimeResult& own) {
  serialize_with_base<ByMeasure<Estimate>>(
      archive, own, own.name, own.kind, own.dwell, own.aim, own.against, own.verdicts, own.targets,
      own.versus_first, own.draws, own.fallback_share, own.shortfall, own.waits, own.occupancy,
      own.slots, own.period, own.verdict_by_slot, own.engine, own.events, own.replications,
      own.warmup, own.horizon, own.settled, own.precise, own.exact, own.recovery);
}

template <class Archive>
void serialize(Archive& archive, SimulatedPlan& own) {
  serialize_with_base<Plan>(archive, own, own.engine, own.events, own.curve);
}

/// The controller is large, and can be computed again.
template <class Archive>
void serialize(Archive& archive, Adaptation& whole) {
  auto& [guarantee, ceiling, allowance, memory, tables, points, coverage, controller] = whole;
  archive(guarantee, ceiling, allowance, memory, tables, points, coverage);
}

namespace {

constexpr std::size_t seal_length = 16;
/// Raised whenever bytes that were packed before must not be trusted or cannot be read.
constexpr std::uint64_t layout = 13;

std::string seal(std::string_view body, std::uint64_t key) {
  return fmt::format("{:016x}", fingerprint(body, key + layout));
}

}  // namespace

std::uint64_t fingerprint(std::string_view bytes, std::uint64_t so_far) {
  boost::crc_optimal<64, 0x42F0E1EBA9EA3693> crc(~so_far);
  crc.process_bytes(bytes.data(), bytes.size());
  return crc.checksum() + bytes.size();
}

std::string pack(const Result& result, std::uint64_t key) {
  std::ostringstream stream;
  cereal::PortableBinaryOutputArchive{stream}(result);
  const std::string body = stream.str();
  return seal(body, key) + body;
}

std::optional<Result> unpack(std::string_view bytes, std::uint64_t key) {
  if (bytes.size() <= seal_length || !bytes.starts_with(seal(bytes.substr(seal_length), key)))
    return std::nullopt;
  std::istringstream stream{std::string(bytes.substr(seal_length))};
  Result result;
  cereal::PortableBinaryInputArchive{stream}(result);
  return result;
}

}  // namespace holdfast
