#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cstdint>
#include <vector>

#include "sim/engine/fates.hpp"

namespace holdfast {

/// What one replication saw during a stretch of time.
struct Tally {
  /// `timed` is for an engine that follows each call, and so knows how long each waited.
  explicit Tally(const Link& link, bool timed = false, std::size_t slots = 0);

  Tally& operator+=(const Tally& other) { return add(other, 1); }
  Tally& add(const Tally& other, double factor);

  double time = 0;
  double reward = 0;         ///< throughput × time
  double events = 0;         ///< offered calls, departures and hang-ups
  double effort = 0;         ///< events, and the steps spent on idle ticks and changes of rate
  double fallback_time = 0;  ///< for which an adaptive controller followed max–min
  // Per class:
  std::vector<Fates> fates;
  std::vector<double> ended;
  std::vector<double> call_time;  ///< calls in service × time
  /// If refusals are watched: the calls that were to be expected, and those of them that came, or
  /// would have come, in states that refuse them. They have the means of the offered and the
  /// blocked calls, and less noise.
  std::vector<double> expected, refused;
  /// If refusals are watched on the jump chain: each step's change of the work in service, less its
  /// expected change, weighted by the link's fullness to the powers 0, 2 and 8. Each sum has mean
  /// 0.
  std::vector<double> surprise;
  static constexpr std::size_t surprises = 3;
  // Per class, if the link has queues:
  std::vector<double> growth;  ///< of the calls that wait
  // Per class, if the link has retries or serves in vain:
  std::vector<double>
      backlog_growth;             ///< of the callers about to retry, and the places kept in vain
  std::vector<double> vain_time;  ///< as `call_time`, which leaves these calls out
  // Per class, if any waits and the tally is timed. These count the calls that started after a
  // wait.
  std::vector<double> answered_wait;  ///< the sum of their waits
  std::vector<double> waits;          ///< then per bin of WaitBins; it may be empty
  /// If the capacity varies: per slot and then per class, for the calls that arrived in it.
  std::vector<Fates> by_slot;

  /// If not, all delayed calls count as late.
  bool is_timed() const { return !answered_wait.empty(); }
  /// Without the bins, which are most of its size.
  Tally without_bins() const;
  Fates& in_slot(std::size_t slot, std::size_t k) { return by_slot[slot * fates.size() + k]; }

  static constexpr std::array numbers{&Tally::time, &Tally::reward, &Tally::events, &Tally::effort,
                                      &Tally::fallback_time};
  static constexpr std::array lists{
      &Tally::ended,          &Tally::call_time, &Tally::growth,  &Tally::answered_wait,
      &Tally::waits,          &Tally::expected,  &Tally::refused, &Tally::surprise,
      &Tally::backlog_growth, &Tally::vain_time};
  static constexpr std::array lists_of_fates{&Tally::fates, &Tally::by_slot};
};

/// Bins for a class's waits, 3 to 6% wide. The first reaches down to 0, and the last has no end.
class WaitBins {
 public:
  static constexpr int per_octave = 16, octaves = 28;
  static constexpr std::size_t count = std::size_t{per_octave} * octaves;

  WaitBins(const Link& link, std::size_t k);

  /// A double's exponent and its first four bits number its bin.
  std::size_t of(double wait) const {
    const auto bits = [](double value) {
      return static_cast<std::int64_t>(std::bit_cast<std::uint64_t>(value) >> 48U);
    };
    return static_cast<std::size_t>(
        std::clamp<std::int64_t>(bits(wait * per_least_) - bits(1), 0, count - 1));
  }
  double end_of(std::size_t bin) const;

 private:
  double per_least_;
};

}  // namespace holdfast
