#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "sim/engine/calendar.hpp"
#include "sim/engine/tally.hpp"
#include "sim/traffic/random.hpp"
#include "sim/traffic/work_sampler.hpp"

namespace holdfast {

/// The calls that wait, in one run of the event engine.
///
/// Patience runs out as work does: on a clock per class that goes at its current rate. A class's
/// calls are also linked in their order of arrival, by their leaves of the calendar.
class WaitingRoom {
 public:
  /// `laws` has one entry per class, or none.
  WaitingRoom(const Link& link, const std::vector<HoldingLaw>& laws);

  const std::vector<int>& waiting() const { return waiting_; }
  double next_hang_up() const { return next_hang_up_; }

  /// For a call that was not admitted. False if it finds no place.
  bool join(std::size_t k, double now, double work, SplitMix64& random);
  void hang_up();
  /// The class of the first call, by priority and then by arrival, among those that `admits`
  /// accepts.
  template <class Admits>
  std::optional<std::size_t> first_where(Admits admits) const {
    std::optional<std::size_t> first;
    for (const std::size_t k : by_priority_) {
      if (waiting_[k] == 0) continue;
      if (first && lines_[k].priority < lines_[*first].priority) break;
      if ((!first || lines_[k].first().arrival < lines_[*first].first().arrival) && admits(k))
        first = k;
    }
    return first;
  }
  /// Takes a class's first call, and returns its work.
  double start(std::size_t k, double now);

  void set_rates(const std::vector<double>& patience, double now);
  /// Makes the present time 0.
  void restart_clocks(double now);
  /// Moves what has happened to the tally, at time 0.
  void report(Tally& tally);

 private:
  static constexpr std::uint32_t none = ~std::uint32_t{0};

  struct Call {
    double arrival = 0, work = 0;
    std::uint32_t before = none, behind = none;
  };
  struct Line {
    WorkSampler patience;
    WaitBins bins;
    int places = 0, priority = 0;
    double within = 0;
    std::vector<Call> calls = {};  // by leaf
    std::uint32_t head = none, tail = none;
    double rate = 0, clock_at_zero = 0, next_hang_up = Calendar::never;

    const Call& first() const { return calls[head]; }
  };

  void leave(std::size_t k, std::uint32_t leaf, double now);
  void find_next_hang_up(std::size_t changed);

  std::vector<Line> lines_;
  std::vector<std::size_t> by_priority_;
  std::vector<int> waiting_;
  Calendar deadlines_;
  double next_hang_up_ = Calendar::never;
  std::size_t leaving_ = 0;
  Tally seen_;
};

}  // namespace holdfast
