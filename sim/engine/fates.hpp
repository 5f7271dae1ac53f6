#pragma once

#include <algorithm>
#include <array>
#include <vector>

#include "controller/link/target.hpp"

namespace holdfast {

/// What became of some offered calls, in a simulation or in a replay. Each class's measure is one
/// of these counters over `offered`.
struct Fates {
  double offered = 0, blocked = 0, abandoned = 0;
  double delayed = 0;   ///< did not start at once, blocked ones too
  double late = 0;      ///< did not start within the time of a service level, lost ones too
  double waited = 0;    ///< seconds
  double stranded = 0;  ///< wait for ever, and so make their class miss any target

  static constexpr std::array counters{&Fates::offered, &Fates::blocked, &Fates::abandoned,
                                       &Fates::delayed, &Fates::late,    &Fates::waited,
                                       &Fates::stranded};

  Fates& add(const Fates& other, double factor = 1) {
    for (const auto counter : counters) this->*counter += factor * other.*counter;
    return *this;
  }
  bool operator==(const Fates&) const = default;

  double lost() const { return blocked + abandoned; }
  /// The calls that were lost or late.
  double let_down() const { return std::max(lost() + stranded, late); }
  /// The calls that count against a class's measure, or for a time their seconds.
  double harm(Measure::Kind kind) const;
  /// The measure times the offered calls.
  double amount(Measure::Kind kind) const {
    return about({kind}).worse == Extreme::max ? harm(kind) : offered - harm(kind);
  }
  /// The measure. Without calls, there is no harm.
  double of(Measure::Kind kind) const {
    return offered > 0 ? amount(kind) / offered : harm_of({kind}, 0);
  }

  /// Whether they miss a target, even if they are all that goes wrong among `out_of` calls.
  bool miss(const Target& target, double out_of) const;
  /// Whether they miss any target of this class, by themselves.
  bool miss(const Link& link, std::size_t k) const;
};

Fates sum_of(const std::vector<Fates>& classes);

}  // namespace holdfast
