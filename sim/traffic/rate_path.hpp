#pragma once

#include "sim/traffic/random.hpp"
#include "sim/traffic/traffic.hpp"

namespace holdfast {

/// Draws every rate from its range: uniformly, or at either end with equal chance. If the last draw
/// is still above the cap, its arrival rates are lowered to meet it.
void draw_rates(const Link& link, bool corners, Xoshiro256& random, LinkRates& rates);

/// One replication's rates over time, as a series of constant stretches. The path does not depend
/// on the policy or the engine. Keeps references to its arguments.
class RatePath {
 public:
  RatePath(const Link& link, const Traffic& traffic, const StreamKey& key);

  /// Moves to the next stretch, or at first to the first, and returns its length.
  double next();
  const LinkRates& rates() const { return rates_; }
  /// Of the stretch, if the capacity varies.
  std::optional<std::size_t> slot() const { return slot_; }
  /// By how much its capacity is below the link's.
  int shortfall() const {
    return slot_ ? link_->capacity - std::get<Timetable>(*traffic_).capacity[*slot_] : 0;
  }

 private:
  const Link* link_;
  const Traffic* traffic_;
  Xoshiro256 random_;
  LinkRates rates_;
  std::size_t row_ = 0;
  std::optional<std::size_t> slot_;
  double skipped_ = 0;
};

}  // namespace holdfast
