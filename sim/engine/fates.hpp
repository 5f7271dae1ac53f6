#pragma once

#include <algorithm>
#include <array>
#include <vector>

#include "controller/link/target.hpp"

namespace holdfast {

/// What became of some offered attempts, in a simulation or in a replay. Each class's measure is
/// one of these counters over its base().
struct Fates {
  double offered = 0, blocked = 0, abandoned = 0;
  double delayed = 0;   ///< did not start at once, blocked ones too
  double late = 0;      ///< did not start within the time of a service level, lost ones too
  double waited = 0;    ///< seconds
  double stranded = 0;  ///< wait for ever, and so make their class miss any target
  double retried = 0;   ///< were lost, and are made again

  static constexpr std::array counters{&Fates::offered,  &Fates::blocked, &Fates::abandoned,
                                       &Fates::delayed,  &Fates::late,    &Fates::waited,
                                       &Fates::stranded, &Fates::retried};

  Fates& add(const Fates& other, double factor = 1) {
    for (const auto counter : counters) this->*counter += factor * other.*counter;
    return *this;
  }
  bool operator==(const Fates&) const = default;

  double lost() const { return blocked + abandoned; }
  /// Each is counted at its last attempt.
  double calls() const { return offered - retried; }
  double failed() const { return lost() - retried; }
  /// What a measure is a mean over.
  double base(Measure::Kind kind) const { return about({kind}).is_per_call ? calls() : offered; }
  /// The calls that were lost or late.
  double let_down() const { return std::max(lost() + stranded, late); }
  /// The calls that count against a class's measure, or for a time their seconds.
  double harm(Measure::Kind kind) const;
  /// The measure times its base.
  double amount(Measure::Kind kind) const {
    return about({kind}).worse == Extreme::max ? harm(kind) : offered - harm(kind);
  }
  /// The measure. Without calls, there is no harm.
  double of(Measure::Kind kind) const {
    return base(kind) > 0                    ? amount(kind) / base(kind)
           : kind == Measure::Kind::attempts ? 1
                                             : harm_of({kind}, 0);
  }

  /// Whether they miss a target, even if they are all that goes wrong among `out_of` calls.
  bool miss(const Target& target, double out_of) const;
  /// Whether they miss any target of this class, by themselves.
  bool miss(const Link& link, std::size_t k) const;
};

Fates sum_of(const std::vector<Fates>& classes);

}  // namespace holdfast
