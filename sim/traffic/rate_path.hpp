#pragma once

#include <optional>
#include <span>

#include "sim/traffic/random.hpp"
#include "sim/traffic/traffic.hpp"

namespace holdfast {

/// Draws every rate from its range: uniformly, or at either end with equal chance. If the last draw
/// is still above the cap, its arrival rates are lowered to meet it.
void draw_rates(const Link& link, bool corners, Xoshiro256& random, LinkRates& rates);

/// Phases themselves, or draws at the corners unless those are very many. Nothing for other
/// traffic.
std::optional<Phases> as_phases(const Link& link, const Traffic& traffic);

/// One replication's rates over time, as a series of constant stretches. Unless it follows the
/// state, the path does not depend on the policy or the engine. Keeps references to its arguments.
class RatePath {
 public:
  /// A timetable is entered at a random time, or else `at_zero`.
  RatePath(const Link& link, const Traffic& traffic, const StreamKey& key, bool at_zero = false);

  /// Moves to the next stretch, or at first to the first, and returns its length. Paced rates need
  /// the calls in service and waiting, by class.
  double next(std::span<const int> calls = {}, std::span<const int> waiting = {});
  /// In place of next(), for phases and paced rates: what happens at one tick of a Poisson clock
  /// whose mean gap is `dwell`, which is that of the traffic.
  void tick(double dwell, std::span<const int> calls, std::span<const int> waiting);
  const LinkRates& rates() const { return chosen_ != nullptr ? *chosen_ : rates_; }
  /// Of the stretch, if the capacity varies.
  std::optional<std::size_t> slot() const { return slot_; }
  /// By how much its capacity is below the link's.
  int shortfall() const {
    return slot_ ? link_->capacity - std::get<Timetable>(*traffic_).capacity[*slot_] : 0;
  }

 private:
  std::size_t pick(std::span<const double> chances);

  const Link* link_;
  const Traffic* traffic_;
  Xoshiro256 random_;
  LinkRates rates_;
  const LinkRates* chosen_ = nullptr;  // among those of the traffic
  std::size_t row_ = 0;
  std::optional<std::size_t> slot_;
  double skipped_ = 0;
};

}  // namespace holdfast
