#pragma once

#include "sim/engine/calendar.hpp"
#include "sim/engine/engine.hpp"
#include "sim/engine/waiting_room.hpp"
#include "sim/traffic/rate_path.hpp"
#include "sim/traffic/work_sampler.hpp"

namespace holdfast {

/// One run of the event engine. Keeps references to its arguments.
///
/// Each class has a clock of work done, which runs at its current holding rate, and a calendar of
/// the readings at which its calls end. A change of rate so reaches every call in one step.
class Replication {
 public:
  /// `states` is needed only for rates that follow the state of a link without queues.
  Replication(const Link& link, const Control& control, const std::vector<HoldingLaw>& laws,
              const std::vector<HoldingLaw>& patience_laws, const Traffic& traffic,
              const StateSpace* states, const StreamKey& key);

  void advance(double duration, Tally& tally);

  const std::vector<int>& calls() const { return calls_; }
  /// By class; empty if none waits.
  std::vector<int> waiting() const { return room_ ? room_->waiting() : std::vector<int>(); }
  const LinkRates& rates() const { return rates_; }
  const std::optional<AdaptiveController>& controller() const { return controller_; }

 private:
  struct ClassState {
    WorkSampler work;
    double clock_at_zero = 0;
    double mean_holding = 0;
    double next_departure = Calendar::never;
    double cumulative_share = 0;  // of the arrivals, up to and with this class
    std::uint64_t offered = 0;
    std::uint64_t blocked = 0;
    std::uint64_t ended = 0;
    double call_time = 0;  // the sum of the calls' ends less their starts
  };

  void run_until(double end);
  template <bool Reactive, bool Waits>
  void run_events(double end);
  void start_waiting_calls(double time);
  void set_rates(const LinkRates& rates);
  void follow_state();
  void find_next_departure();
  void restart_clocks();

  const Link& link_;
  const AdmissionPolicy& policy_;
  std::optional<AdaptiveController> controller_;
  const StateSpace* states_;
  const RateTable* table_ = nullptr;
  RatePath path_;
  Xoshiro256 random_;
  std::vector<ClassState> classes_;
  std::vector<int> calls_;
  Calendar calendar_;
  std::optional<WaitingRoom> room_;
  LinkRates rates_, wanted_;
  double now_ = 0;
  double next_change_ = 0;
  double next_arrival_ = Calendar::never;
  double next_departure_ = Calendar::never;
  std::size_t departing_ = 0;
  double arrival_rate_ = 0;
  double arrival_hazard_left_ = 0;  // kept while no calls arrive
  double longest_leg_ = 0;
};

}  // namespace holdfast
