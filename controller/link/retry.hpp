#pragma once

#include <algorithm>
#include <cmath>
#include <optional>

#include "controller/model/law.hpp"
#include "controller/model/range.hpp"

namespace holdfast {

inline constexpr int most_attempts_of_a_call = 1000;

/// What a caller does after an attempt that is blocked, or that hangs up.
struct Retry {
  double share = 0;  ///< the chance of another attempt
  Range rate;        ///< per second: 1 / the mean delay before the second attempt
  std::optional<double> nominal_rate = std::nullopt;  ///< default: the midpoint
  std::optional<int> attempts = std::nullopt;         ///< the most in all; default: no limit
  double backoff = 1;  ///< each mean delay is so many times the one before
  Law law = {};        ///< of the delays

  /// The chance of another attempt once so many have been lost.
  double chance_after(int lost) const { return attempts && lost >= *attempts ? 0 : share; }
  /// The mean delay then, over the first.
  double stretch_after(int lost) const {
    return backoff == 1 ? 1 : std::min(std::pow(backoff, lost - 1), 1e12);
  }
  bool never_gives_up() const { return share == 1 && !attempts; }
  /// The mean attempts of a call if all are lost. It may be infinite.
  double most_attempts() const {
    if (share == 1) return attempts ? *attempts : HUGE_VAL;
    return (1 - (attempts ? std::pow(share, *attempts) : 0)) / (1 - share);
  }
};

}  // namespace holdfast
