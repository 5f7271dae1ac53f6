#pragma once

#include <algorithm>
#include <bit>
#include <cstdint>
#include <limits>
#include <optional>
#include <vector>

#include "sim/engine/calendar.hpp"
#include "sim/engine/next_event.hpp"
#include "sim/engine/tally.hpp"
#include "sim/traffic/random.hpp"
#include "sim/traffic/work_sampler.hpp"

namespace holdfast {

/// The calls that wait, in one run of the event engine.
///
/// Patience runs out as work does: on a clock per class that goes at its current rate. A class's
/// calls are linked in their order of arrival. Most start before anyone hangs up, so their
/// deadlines enter the calendar only once the soonest of them has come.
class WaitingRoom {
 public:
  /// `laws` has one entry per class, or none.
  WaitingRoom(const Link& link, const std::vector<HoldingLaw>& laws, std::size_t slots = 0);

  const std::vector<int>& waiting() const { return waiting_; }
  bool is_empty() const { return occupied_ == 0; }
  double next_hang_up() const { return hang_up_.time(); }

  /// For a call that was not admitted. False if it finds no place.
  bool join(std::size_t k, double now, double work, SplitMix64& random);
  /// At next_hang_up(). The call may have started by then, and nothing happens.
  void hang_up();
  /// The class of the first call, by priority and then by arrival, among those that `admits`
  /// accepts.
  template <class Admits>
  std::optional<std::size_t> first_where(Admits admits) const {
    std::optional<std::size_t> first;
    for (std::uint64_t left = occupied_; left != 0; left &= left - 1) {
      const std::size_t k = by_priority_[static_cast<std::size_t>(std::countr_zero(left))];
      if (!admits(k) || (first && lines_[k].first().arrival >= lines_[*first].first().arrival))
        continue;
      first = k;
      left &= lines_[k].peers;
    }
    return first;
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
    std::uint32_t before = 0, behind = 0;
    std::uint32_t leaf = 0;  // of the calendar
    std::uint32_t slot = 0;
  };
  struct Line {
    WorkSampler patience;
    WaitBins bins;
    int places = 0, priority = 0;
    double within = 0;
    std::uint64_t bit = 0;    // in a set of lines, by its place in `by_priority_`
    std::uint64_t peers = 0;  // the lines of its priority
    /// The first is no call, and closes the ring of the others.
    std::vector<Call> calls = {Call{}};
    std::vector<std::uint32_t> spare{}, of_leaf{};  // places in `calls`
    double soonest = Calendar::never;               // at most each deadline that is not entered

    double rate = 0, mean = 0, clock_at_zero = 0;

    const Call& first() const { return calls[calls[0].behind]; }
  };

  static double time_of(const Line& line, double reading) {
    if (line.rate == 0) return Calendar::never;
    return std::max(reading - line.clock_at_zero, 0.0) * line.mean;
  }
  void leave(std::size_t k, std::uint32_t place, double now);
  void count_in(std::uint32_t slot, std::size_t k, Tally::InSlot list, double amount) {
    if (!seen_.by_slot.empty()) seen_.in_slot(slot, k, list) += amount;
  }
  void enter_deadlines(std::size_t k);
  void find_next_hang_up(std::size_t changed);

  std::vector<Line> lines_;
  std::vector<std::size_t> by_priority_;
  std::vector<int> waiting_;
  std::uint64_t occupied_ = 0;  // the lines with calls
  Calendar deadlines_;
  NextEvent hang_up_;
  Tally seen_;
  std::uint32_t slot_ = 0;
};

}  // namespace holdfast
