#pragma once

#include <algorithm>
#include <cstdint>
#include <limits>
#include <optional>
#include <vector>

#include "sim/engine/calendar.hpp"
#include "sim/engine/callers.hpp"
#include "sim/engine/next_event.hpp"
#include "sim/engine/observer.hpp"
#include "sim/engine/queues.hpp"
#include "sim/engine/tally.hpp"
#include "sim/traffic/random.hpp"
#include "sim/traffic/work_sampler.hpp"

namespace holdfast {

/// The calls that wait, in one run of the event engine.
///
/// Patience runs out as work does: on a clock per class that goes at its current rate. Most calls
/// start before anyone hangs up, so their deadlines enter the calendar only once the soonest of
/// them has come.
class WaitingRoom {
 public:
  /// `laws` has one entry per class, or none.
  WaitingRoom(const Link& link, const std::vector<HoldingLaw>& laws, std::size_t slots = 0);

  /// By class, with those who hung up and kept their places.
  const std::vector<int>& waiting() const { return queues_.waiting(); }
  int waiting_in_vain(std::size_t k) const { return lines_[k].in_vain; }
  bool is_empty() const { return queues_.is_empty(); }
  double next_hang_up() const { return hang_up_.time(); }

  /// For an attempt that was not admitted, after so many of its call were `lost`. False if it finds
  /// no place.
  bool join(std::size_t k, double now, double work, SplitMix64& random, int lost = 0);
  /// At next_hang_up(). The call may have started by then, and nothing happens. Either may be null.
  void hang_up(Observer* observer, Callers* callers = nullptr);
  /// For an attempt that is blocked now, and will be made again.
  void count_retry(std::size_t k) { count(slot_, k, &Fates::retried, 1); }
  template <class Admits>
  std::optional<std::size_t> next_to_start(Admits admits) const {
    return queues_.next_to_start(admits);
  }
  /// Whether a class's first call has hung up.
  bool is_first_in_vain(std::size_t k) const {
    return queues_.at(k, queues_.first(k)).leaf == hung_up;
  }
  /// Takes a class's first call, and returns its work.
  double start(std::size_t k, double now);

  /// Calls that join from now on count in this slot.
  void enter_slot(std::size_t slot) { slot_ = static_cast<std::uint16_t>(slot); }
  void set_rates(const std::vector<double>& patience, double now);
  /// Makes the present time 0.
  void restart_clocks(double now);
  /// Moves what has happened to the tally, at time 0.
  void report(Tally& tally);

 private:
  static constexpr std::uint32_t not_entered = std::numeric_limits<std::uint32_t>::max(),
                                 hung_up = not_entered - 1;
  struct Call {
    double arrival = 0, work = 0, deadline = 0;
    std::uint32_t leaf = 0;  // of the calendar
    std::uint16_t slot = 0, lost = 0;
  };
  using Seat = Queues<Call>::Seat;
  struct Line {
    WorkSampler patience;
    WaitBins bins;
    double within = 0;
    bool serves_abandoned = false;
    int in_vain = 0;
    std::vector<Seat> of_leaf = {};
    double soonest = Calendar::never;  // at most each deadline that is not entered
    double rate = 0, mean = 0, clock_at_zero = 0;
  };

  static double time_of(const Line& line, double reading) {
    if (line.rate == 0) return Calendar::never;
    return std::max(reading - line.clock_at_zero, 0.0) * line.mean;
  }
  /// The call keeps its seat.
  void end_wait(std::size_t k, Seat seat, double now);
  /// In the whole run, and in the slot of the call's arrival.
  void count(std::uint32_t slot, std::size_t k, double Fates::*counter, double amount) {
    seen_.fates[k].*counter += amount;
    if (!seen_.by_slot.empty()) seen_.in_slot(slot, k).*counter += amount;
  }
  void enter_deadlines(std::size_t k);
  void find_next_hang_up(std::size_t changed);

  std::vector<Line> lines_;
  Queues<Call> queues_;
  Calendar deadlines_;
  NextEvent hang_up_;
  Tally seen_;
  std::uint16_t slot_ = 0;
};

}  // namespace holdfast
