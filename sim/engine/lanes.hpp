#pragma once

#include <array>
#include <cstdint>
#include <functional>
#include <type_traits>
#include <vector>

#include "sim/engine/lane_tables.hpp"
#include "sim/engine/tally.hpp"

namespace holdfast {

/// Replications per batch, the same on every instruction set.
inline constexpr std::size_t lane_count = 32;

template <class T>
struct alignas(64) PerLane : std::array<T, lane_count> {};

/// What one step of the vector engine is.
enum class Stepping {
  /// The jump chain: every step is an event, and counts for its state's mean holding time.
  jumps,
  /// The same, with the rates read from the tables at each state.
  reactive_jumps,
  /// Uniformization: steps are the ticks of a Poisson clock that no policy affects, so policies
  /// share their arrivals and rate paths. Some ticks are idle.
  ticks,
  /// The same, with the rates redrawn at a tick if at least one change fell since the last.
  redrawing_ticks,
  /// The same, under a cap on the load.
  capped_ticks,
  /// The same, with each lane's new rates set by `Lanes::change_rates`.
  chosen_ticks,
};

/// The state of a batch between two runs of the kernel. Real is float or double.
template <class Real>
struct Lanes {
  using Word = std::conditional_t<sizeof(Real) == 4, std::uint32_t, std::uint64_t>;

  /// The callers of a class who have lost so many attempts, or any number, and will try again.
  struct Orbit {
    PerLane<Real> callers{};
    Real pace = 1;  ///< their rate, over the class's rate of retries
    Real next = 0;  ///< the orbit that they go to if they retry once more, or else -1
  };

  struct Class {
    PerLane<Real> calls{}, arrival{}, holding{};
    Real arrival_low = 0, arrival_high = 0, holding_low = 0, holding_high = 0;
    Real stride = 0, limit = 0, most_calls = 0, size = 0;
    Real work = 0;  ///< size × mean holding time, on any scale

    PerLane<double> call_time{};       ///< calls in service × time
    PerLane<double> offered_so_far{};  ///< calls offered, of this class and those before it
    PerLane<double> admitted{};
    PerLane<double> expected{}, refused{};  ///< as in a Tally

    // With queues, which count the blocked calls in place of the admitted ones.
    std::size_t number = 0;  ///< on the link
    Real patience_low = 0, patience_high = 0, places = 0, reserve = 0, per_size = 0;
    PerLane<Real> waiting{}, patience{};
    PerLane<double> wait_time{}, delayed{}, blocked{}, abandoned{};

    // Where callers return. An open class is like one source that is always idle.
    Real sources = 1, per_source = 1, is_closed = 0;
    Real retry_low = 0, retry_high = 0, retry_share = 0;
    PerLane<Real> retry{};
    std::vector<Orbit> orbits = {};
    PerLane<double> repeats{}, retried{};

    Real about_to_retry(std::size_t lane) const;
  };

  /// In a rare state the rates add up to more than the tick rate. The excess is a Poisson clock of
  /// its own, and this makes the departures, hang-ups and retries that it brings before the next
  /// tick.
  [[gnu::cold]] void depart_between_ticks(std::size_t first, std::size_t end);
  /// Sets the rates that follow the state of a link with queues, lane by lane.
  void follow_queues(std::size_t first, std::size_t end);
  void start_waiting_calls(std::size_t lane);
  double total_rate(std::size_t lane) const;
  /// Makes the event that lies so far before the end of all the lane's rates.
  void take_event(std::size_t lane, double point);
  void retry(Class& state, Orbit& orbit, std::size_t lane);
  /// For an attempt that is lost, whose caller may go to this orbit.
  void lose(Class& state, Real orbit, std::size_t lane);

  std::array<PerLane<Word>, 4> random{};
  PerLane<std::uint64_t> excess_random{};
  std::vector<Class> classes;
  /// Of the adaptive policy's table that the lane follows. Under a rule it counts as units in use,
  /// and so takes them off a capacity that varies.
  PerLane<Real> table_offset{};
  PerLane<Real> tick_rate{};
  PerLane<double> tick_length{};  ///< 0 in a lane that waits for the others
  PerLane<double> time{};
  std::array<PerLane<double>, Tally::surprises> surprise{};  ///< as in a Tally

  Stepping stepping = Stepping::jumps;
  const LaneTables* tables = nullptr;
  Real least_total = 0;  ///< reactive_jumps: keeps time finite in a state with no way out
  Real redraw_chance = 0;
  /// chosen_ticks: is given a bit for each lane that has a change.
  std::function<void(std::uint64_t)> change_rates;
  Real max_load = 0;
  bool corners = false;
  bool shared_holding = false;
  bool calls_wait = false;  ///< or retry
  bool callers_return = false;
  bool is_plain = false;  ///< every call takes one unit, and waits until one is free
  bool watches_refusals = false;
  Real capacity = 0;
  /// Fullness is 1 from so many units in use, and falls by so much with each unit fewer.
  Real full = 0, per_reach = 0;
};

/// Takes `steps` steps in every lane, with the chosen instruction set.
void run_lanes(Lanes<float>& lanes, std::uint64_t steps);
void run_lanes(Lanes<double>& lanes, std::uint64_t steps);

}  // namespace holdfast
