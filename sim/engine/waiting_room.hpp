#pragma once

#include <algorithm>
#include <cstdint>
#include <limits>
#include <optional>
#include <vector>

#include "sim/engine/calendar.hpp"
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

  const std::vector<int>& waiting() const { return queues_.waiting(); }
  bool is_empty() const { return queues_.is_empty(); }
  double next_hang_up() const { return hang_up_.time(); }

  /// For a call that was not admitted. False if it finds no place.
  bool join(std::size_t k, double now, double work, SplitMix64& random);
  /// At next_hang_up(). The call may have started by then, and nothing happens.
  void hang_up(Observer* observer);
  template <class Admits>
  std::optional<std::size_t> next_to_start(Admits admits) const {
    return queues_.next_to_start(admits);
  }
  /// Takes a class's first call, and returns its work.
  double start(std::size_t k, double now);

  /// Calls that join from now on count in this slot.
  void enter_slot(std::size_t slot) { slot_ = static_cast<std::uint32_t>(slot); }
  void set_rates(const std::vector<double>& patience, double now);
  /// Makes the present time 0.
  void restart_clocks(double now);
  /// Moves what has happened to the tally, at time 0.
  void report(Tally& tally);

 private:
  static constexpr std::uint32_t not_entered = std::numeric_limits<std::uint32_t>::max();
  struct Call {
    double arrival = 0, work = 0, deadline = 0;
    std::uint32_t leaf = 0;  // of the calendar
    std::uint32_t slot = 0;
  };
  using Seat = Queues<Call>::Seat;
  struct Line {
    WorkSampler patience;
    WaitBins bins;
    double within = 0;
    std::vector<Seat> of_leaf = {};
    double soonest = Calendar::never;  // at most each deadline that is not entered
    double rate = 0, mean = 0, clock_at_zero = 0;
  };

  static double time_of(const Line& line, double reading) {
    if (line.rate == 0) return Calendar::never;
    return std::max(reading - line.clock_at_zero, 0.0) * line.mean;
  }
  void leave(std::size_t k, Seat seat, double now);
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
  std::uint32_t slot_ = 0;
};

}  // namespace holdfast
