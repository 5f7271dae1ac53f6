#pragma once

#include <optional>
#include <vector>

#include "controller/link/link.hpp"
#include "sim/traffic/holding_law.hpp"

namespace holdfast {

/// The two timescales of a link on which long calls come and go so seldom that the short ones reach
/// a steady state in between. A sample of that state then stands for the rest of it.
class LongCalls {
 public:
  /// Nothing if the link has no such classes. There is one holding law per class, or none.
  static std::optional<LongCalls> of(const Link& envelope, const std::vector<HoldingLaw>& laws);

  bool has(std::size_t k) const { return is_long_[k]; }

  /// After how many seconds the short calls have forgotten a change to so many servers, but for
  /// e⁻⁵ of it, if a call would then have waited for `backlog` seconds. Infinite near overload.
  double time_to_settle(const LinkRates& rates, double servers, double backlog) const;

  /// About the share of the time that is simulated, if each sample is as long as the settling.
  double share_simulated(const LinkRates& rates, double servers) const;
  /// How many long calls start or end in a second.
  double changes(const LinkRates& rates) const;

 private:
  std::vector<bool> is_long_;
  std::vector<double> variability_;  // (1 + cv²) / 2, and at least 1
  bool short_calls_wait_ = false, any_waits_ = false;
};

}  // namespace holdfast
