#pragma once

#include <memory>

#include "sim/engine/arrival_block.hpp"
#include "sim/engine/calendar.hpp"
#include "sim/engine/callers.hpp"
#include "sim/engine/engine.hpp"
#include "sim/engine/gate.hpp"
#include "sim/engine/next_event.hpp"
#include "sim/engine/observer.hpp"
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
  /// `states` is needed only for rates that follow every event of a link without queues. With an
  /// `observer`, a timetable starts at its time 0.
  Replication(const Link& link, const Control& control, Gate gate,
              const std::vector<HoldingLaw>& laws, const std::vector<HoldingLaw>& patience_laws,
              const Traffic& traffic, const StateSpace* states, const StreamKey& key,
              Observer* observer = nullptr);

  void advance(double duration, Tally& tally);
  /// In place of advance(), from an empty link: offers calls for so long, and then lets them end.
  /// The rates stay as they were when the last could come.
  void run_out(double duration);
  /// While it is on, no call starts. It needs a rule.
  void set_outage(bool is_on);

  const std::vector<int>& calls() const { return calls_; }
  /// The attempts that have places in a queue, and the callers who are about to retry.
  double backlog() const;
  /// By class; empty if none waits.
  std::vector<int> waiting() const { return room_ ? room_->waiting() : std::vector<int>(); }
  const LinkRates& rates() const { return rates_; }
  const AdaptiveController* adaptive() const { return adaptive_; }

 private:
  struct ClassState {
    WorkSampler work;
    double clock_at_zero = 0;
    double mean_holding = 0;

    double cumulative_share = 0;  // of the arrivals, up to and with this class
    std::uint64_t offered = 0;
    std::uint64_t blocked = 0;
    std::uint64_t ended = 0;
    double call_time = 0;  // the sum of the calls' ends less their starts
    double expected = 0, refused = 0;
    std::uint64_t offered_before = 0, blocked_before = 0;  // the slot
    // Of the calls in service that had hung up:
    std::vector<char> is_vain = {};  // by leaf of the calendar
    int vain_calls = 0;
    double vain_time = 0;
    int backlog = 0;  // as last tallied
  };

  /// A call draws from a stream of its own, so it is the same call under every policy.
  struct Offer {
    double gap = 0;  // to the next, in means
    std::size_t call_class = 0;
    double luck = 0, work = 0;
    SplitMix64 own{0};
    int lost = 0;  // attempts of its call before
  };

  void run_for(double duration, Tally& tally);
  void run_until(double end, ArrivalBlock* block);
  void run_block(double end, ArrivalBlock& block);
  Offer draw_offer(Xoshiro256& random, bool with_work) const;
  Offer returning_offer();
  /// `Returns` is for a link with retries, sources or vain work.
  template <bool Reactive, bool Waits, bool Observed, bool Returns>
  void run_events(double end);
  template <bool Observed, bool Returns>
  void run_events(double end);
  void start_waiting_calls(double time);
  /// Before the class's earliest call leaves the calendar.
  void free_caller(std::size_t k, double time);
  /// For an attempt that is blocked.
  void send_away(const Offer& offer, double time);
  void report(Tally& tally);
  void watch_refusals();

  bool admits(double time, std::size_t k, double luck);
  double next_stretch();
  void set_rates(const LinkRates& rates);
  void enter_slot();
  void count_slot(Tally& tally);
  void follow_state();
  double departure_of(std::size_t k) const {
    return (calendar_.earliest(k) - classes_[k].clock_at_zero) * classes_[k].mean_holding;
  }

  void restart_clocks();

  const Link& link_;
  Gate gate_;
  bool watches_refusals_;
  std::shared_ptr<Controller> controller_;
  AdaptiveController* adaptive_ = nullptr;  // the same, if it is that one
  Observer* observer_;
  const StateSpace* states_;
  const RateTable* table_ = nullptr;
  RatePath path_;
  Xoshiro256 random_;
  std::vector<ClassState> classes_;
  std::vector<int> calls_;
  Calendar calendar_;
  NextEvent departure_;
  std::optional<WaitingRoom> room_;
  std::optional<Callers> callers_;
  std::vector<int> outside_;  // as RateTable::number takes them
  LinkRates rates_, wanted_;
  double now_ = 0;
  double epoch_ = 0;  // the controller's time at this clock's 0
  double next_change_ = 0;
  double next_arrival_ = Calendar::never;

  double arrival_rate_ = 0;
  double arrival_hazard_left_ = 0;  // kept while no calls arrive
  double longest_leg_ = 0;
  bool mostly_blocked_ = false;
  bool is_out_ = false;
};

}  // namespace holdfast
