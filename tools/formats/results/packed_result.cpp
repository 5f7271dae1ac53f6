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
HOLDFAST_FIELDS(CallClass, name, size, arrival_rate, holding_rate, weight, nominal_arrival_rate,
                nominal_holding_rate, max_blocking, cost, patience_rate, nominal_patience_rate,
                max_waiting, priority, max_abandonment, max_mean_wait, service_level)
HOLDFAST_FIELDS(Link, capacity, classes, shared_holding, max_load, max_states, unit, shrinkage)
HOLDFAST_FIELDS(LinkRates, arrival, holding, patience)
HOLDFAST_FIELDS(Bounds, min, max)
HOLDFAST_FIELDS(Analysis, nominal, blocking, independent, dependent, min_at, max_at, optimum)
HOLDFAST_FIELDS(Refusal, state, call_class, reachable, admit)
HOLDFAST_FIELDS(ActionShare, state, action, probability)
HOLDFAST_FIELDS(Verdict, within, promised)
HOLDFAST_FIELDS(Verdicts, independent, dependent)
HOLDFAST_FIELDS(Measure, kind, call_class)
HOLDFAST_FIELDS(Rule, reserve, limit)
HOLDFAST_FIELDS(WorstCase, nominal, dependent, independent, at, moving, moving_states)
HOLDFAST_FIELDS(Stability, in_view, at)
HOLDFAST_FIELDS(Service, blocking, loss, any_holding_law, waiting, stability)
HOLDFAST_FIELDS(Design, capacity, rule, blocking, at_least, waiting)
HOLDFAST_FIELDS(CapacityPlan, admit_all, rule, least_possible, least_is_reached)
HOLDFAST_FIELDS(CurvePoint, capacity, nominal, dependent, nominal_waiting, dependent_waiting)
HOLDFAST_FIELDS(Waits::Percentile, share, wait)
HOLDFAST_FIELDS(Waits::Step, wait, share)
HOLDFAST_FIELDS(Waits, grows, delayed, answered_mean, percentiles, distribution)
HOLDFAST_FIELDS(CapacityPlans, nominal, dependent, independent, curve)
HOLDFAST_FIELDS(SlotResult, start, capacity, values)
HOLDFAST_FIELDS(DrawResult, at, throughput, optimum)
HOLDFAST_FIELDS(RegimeResult, name, kind, throughput, blocking, versus_first, independent,
                dependent, draws, dwell, engine, events, replications, warmup, horizon, settled,
                precise, loss, aim, blocking_verdicts, loss_verdicts, fallback_share, shortfall,
                targets, against, waiting, waiting_verdicts, waiting_targets, waits, occupancy,
                slots, period, verdict_by_slot)
HOLDFAST_FIELDS(PolicyVerdict, answer, basis, load, worst, growing, rates_searched, would_decide)
HOLDFAST_FIELDS(PolicyResult, name, kind, rates, analysis, refusals, actions, regimes, objective,
                partial, service, rule, proven_best, listed, adaptation, follows_slots, verdict)
HOLDFAST_FIELDS(SimulatedPlan::Worst, measure, value, at)
HOLDFAST_FIELDS(SimulatedPlan::Point, capacity, worst)
HOLDFAST_FIELDS(SimulatedPlan, capacity, rule, confidence, tried_at, rates_searched, worst, engine,
                events, curve)
HOLDFAST_FIELDS(SimulatedPlans, nominal, dependent, searched, other_laws, admit_all)
HOLDFAST_FIELDS(Result, link, parameters, states, policies, notes, plans, simulated_plans)

template <class Archive, class Value>
void serialize(Archive& archive, Waiting<Value>& whole) {
  archive(whole.abandonment, whole.mean_wait, whole.service_level);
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
constexpr std::uint64_t layout = 10;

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
