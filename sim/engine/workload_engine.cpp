#include <algorithm>
#include <bit>
#include <numeric>

#include "controller/link/counts.hpp"
#include "controller/link/methods.hpp"
#include "sim/engine/engine.hpp"
#include "sim/engine/single_precision.hpp"
#include "sim/engine/workload_run.hpp"

namespace holdfast {
namespace {

class WorkloadBatch final : public Batch {
 public:
  WorkloadBatch(const Link& link, const AdmissionPolicy& policy,
                const std::vector<HoldingLaw>& laws, const std::vector<HoldingLaw>& patience_laws,
                const Traffic& traffic, StreamKey key)
      : model_{link, traffic, policy.rule().reserve[0]},
        lanes_(model_.servers_at(envelope(link, traffic).capacity)) {
    const Link bounds = envelope(link, traffic);
    model_.long_calls = LongCalls::of(bounds, laws);
    for (std::size_t k = 0; k < link.classes.size(); ++k) {
      const CallClass& calls = bounds.classes[k];
      const bool hangs_up = calls.places() != 0 && calls.patience().high > 0;
      model_.classes.push_back({WorkSampler(laws.empty() ? HoldingLaw{} : laws[k]),
                                patience_sampler(hangs_up, patience_laws, k), WaitBins(link, k),
                                calls.service_level.value_or(ServiceLevel{}).within});
    }
    lanes_.classes.resize(link.classes.size());
    add_draws(&WorkloadModel::Class::work, &WorkloadLanes::Class::work);
    add_draws(&WorkloadModel::Class::patience, &WorkloadLanes::Class::patience);
    lanes_.spare_random = Xoshiro256(key.seeds(StreamKey::Use::reviews));
    runs_.reserve(row_lanes);
    for (std::size_t lane = 0; lane < row_lanes; ++lane, ++key.replication)
      runs_.emplace_back(model_, lanes_, lane, key, first_calls(bounds, policy, key.replication));
    draw_calls(lanes_);
  }

  void advance(double duration, std::span<Tally> tallies) override {
    std::vector<Tally> unwanted(runs_.size() - tallies.size(), Tally(model_.link));
    for (std::size_t lane = 0; lane < runs_.size(); ++lane)
      runs_[lane].start_turn(
          duration, lane < tallies.size() ? tallies[lane] : unwanted[lane - tallies.size()]);
    const std::uint64_t before = lanes_.calls;
    double stopped = 0;
    for (unsigned stops = 0; !std::ranges::all_of(runs_, &WorkloadRun::waits);) {
      const std::uint64_t first = lanes_.calls;
      stops = serve_calls(lanes_, stops != 0);
      count_delayed(first);
      stopped += std::popcount(stops);
      for (unsigned left = stops; left != 0; left &= left - 1)
        runs_[static_cast<std::size_t>(std::countr_zero(left))].prepare();
      if (stops != 0) continue;
      for (WorkloadRun& run : runs_) run.end_block();
      draw_calls(lanes_);
    }
    for (Tally& tally : tallies)
      tally.effort +=
          2 * static_cast<double>(lanes_.calls - before) + steps_per_stop * stopped / row_lanes;
  }

 private:
  /// A link that is full of long calls is overloaded for many of their lengths, and none of that
  /// time could be skipped. So they start just well above their mean.
  std::vector<int> first_calls(const Link& bounds, const AdmissionPolicy& policy,
                               std::size_t replication) const {
    std::vector<int> calls = start_state(bounds, policy, replication);
    for (std::size_t k = 0; k < calls.size() && model_.long_calls; ++k) {
      const double load = bounds.classes[k].arrival_rate.high / bounds.classes[k].holding_rate.low;
      if (model_.long_calls->has(k))
        calls[k] = std::min(calls[k], static_cast<int>(load + std::sqrt(load) + 1));
    }
    return calls;
  }

  /// Classes of one law share its draws.
  void add_draws(WorkSampler WorkloadModel::Class::*law, std::size_t WorkloadLanes::Class::*place) {
    const auto first = static_cast<std::ptrdiff_t>(lanes_.draws.size());
    for (std::size_t k = 0; k < lanes_.classes.size(); ++k) {
      const WorkSampler& own = model_.classes[k].*law;
      const auto known = std::ranges::find(lanes_.draws.begin() + first, lanes_.draws.end(), own,
                                           &WorkloadLanes::Draws::law);
      lanes_.classes[k].*place = static_cast<std::size_t>(known - lanes_.draws.begin());
      if (known == lanes_.draws.end()) lanes_.draws.push_back({.law = own});
    }
  }

  void count_delayed(std::uint64_t first) {
    const std::size_t begin = first % block_length, end = begin + (lanes_.calls - first);
    for (std::size_t call = begin; call < end; ++call) {
      for (unsigned left = lanes_.delayed[call]; left != 0; left &= left - 1) {
        const auto lane = static_cast<std::size_t>(std::countr_zero(left));
        runs_[lane].count_delayed(static_cast<std::size_t>(lanes_.call_class[call][lane]),
                                  lanes_.wait[call][lane], (lanes_.lost[call] >> lane & 1U) != 0);
      }
    }
  }

  WorkloadModel model_;
  WorkloadLanes lanes_;
  std::vector<WorkloadRun> runs_;
};

class WorkloadEngine final : public Engine {
 public:
  WorkloadEngine(Link link, AdmissionPolicy policy, std::vector<HoldingLaw> laws,
                 std::vector<HoldingLaw> patience_laws)
      : link_(std::move(link)),
        policy_(std::move(policy)),
        laws_(std::move(laws)),
        patience_laws_(std::move(patience_laws)) {}

  std::size_t batch_size() const override { return row_lanes; }

  std::unique_ptr<Batch> start(const Traffic& traffic, StreamKey first) override {
    return std::make_unique<WorkloadBatch>(link_, policy_, laws_, patience_laws_, traffic, first);
  }

 private:
  Link link_;
  AdmissionPolicy policy_;
  std::vector<HoldingLaw> laws_, patience_laws_;
};

bool serves_in_order(const Link& link, const Rule& rule) {
  const auto waiting = std::ranges::find_if(
      link.classes, [](const CallClass& calls) { return calls.places() != 0; });
  for (std::size_t k = 0; k < link.classes.size(); ++k) {
    const CallClass& calls = link.classes[k];
    if (calls.size != link.classes[0].size || rule.reserve[k] != rule.reserve[0] ||
        binding_limit(link, rule, k))
      return false;
    if (calls.places() != 0 && (calls.places() || calls.priority != waiting->priority))
      return false;
  }
  return true;
}

/// Calls are tallied when they arrive, which is right only if each of them ends. The rates at which
/// patience runs out must be looked ahead to, and so must stay above 0 if they move.
bool every_wait_ends(const WorkloadModel& model, const Link& bounds) {
  const auto* timetable = std::get_if<Timetable>(&model.traffic);
  double spare = 0;
  for (std::size_t row = 0; row < (timetable != nullptr ? timetable->start.size() : 1); ++row) {
    auto left = static_cast<double>(
        model.servers_at(slots_of(model.traffic) > 0 ? timetable->capacity[row] : bounds.capacity));
    for (std::size_t k = 0; k < bounds.classes.size(); ++k) {
      const CallClass& calls = bounds.classes[k];
      if (calls.places() == 0 || calls.patience().low > 0) continue;
      if (calls.patience().high > 0) return false;
      left -= 1.0001 *
              (timetable != nullptr ? timetable->arrival[row][k] : calls.arrival_rate.high) /
              calls.holding_rate.low;
    }
    spare += left * (timetable != nullptr ? timetable->length_of(row) : 1);
  }
  return spare > 0;
}

/// Picks must tell the rarest class, and floats must still move the end of the longest call or wait
/// by a block's length.
bool floats_tell(const Link& bounds, double servers, double resolution) {
  double arrivals = 0, load = 0;
  for (const CallClass& calls : bounds.classes) {
    arrivals += calls.arrival_rate.high;
    load += calls.arrival_rate.high / calls.holding_rate.low;
  }
  const auto suits = [&](const CallClass& calls) {
    const double share = calls.arrival_rate.high / arrivals;
    const double slowest = calls.patience().low > 0 && load > servers
                               ? std::min(calls.patience().low, calls.holding_rate.low)
                               : calls.holding_rate.low;
    return (share == 0 || share * WorkloadLanes::picks * resolution >= 0.1) &&
           arrivals < 0x1p-2 * WorkloadLanes::picks * slowest;
  };
  return floats_tell_times(bounds, resolution) && std::ranges::all_of(bounds.classes, suits) &&
         servers <= std::min(100 * (load + 10), 1e5);
}

}  // namespace

bool workloads_suffice(const Link& link, const Control& control, const Traffic& traffic,
                       double resolution) {
  if (control.has_controller() || follows_state(traffic) ||
      !methods::call_kernels.handles(features_of(link, control.policy)))
    return false;
  const Link bounds = envelope(link, traffic);
  if (const std::optional<double> dwell = dwell_of(traffic)) {
    // A call that outlasts its rates stops the kernel.
    const auto is_long = [&](const CallClass& calls) {
      return calls.holding_rate.low * *dwell < 20;
    };
    if (std::ranges::any_of(bounds.classes, is_long)) return false;
  }
  const WorkloadModel model{link, traffic, control.policy.rule().reserve[0]};
  return serves_in_order(bounds, control.policy.rule()) && every_wait_ends(model, bounds) &&
         floats_tell(bounds, static_cast<double>(model.servers_at(bounds.capacity)), resolution);
}

std::unique_ptr<Engine> workload_engine(const Link& link, const Control& control,
                                        const std::vector<HoldingLaw>& laws,
                                        const std::vector<HoldingLaw>& patience_laws) {
  methods::call_kernels.require(features_of(link, control.policy));
  return std::make_unique<WorkloadEngine>(link, control.policy, laws, patience_laws);
}

}  // namespace holdfast
