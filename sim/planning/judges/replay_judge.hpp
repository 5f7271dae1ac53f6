#pragma once

#include "controller/plan/judge.hpp"
#include "sim/calls/replay.hpp"

namespace holdfast {

/// A plan on some calls of a log.
struct LogTrial {
  Plan plan;  ///< as it was given
  Replay replay;
  bool holds = false;  ///< whether it met every target there
};

/// With all that a replay shows. The link's own capacity is not used.
LogTrial try_on(const Link& link, const Plan& plan, const OfferedCalls& calls);

/// Plays candidates on a log, and stops each at the call that makes it miss a target. So it says
/// only whether one passes, and cannot steer a search over rules.
class ReplayJudge final : public Judge {
 public:
  /// `demand` is the calls' demand_of(). Keeps references to both.
  ReplayJudge(Link link, const OfferedCalls& calls, const Replay& demand);

  std::vector<double> strains(const Plan& candidate) override;
  bool is_spent() const override { return false; }

  /// Calls of their own sizes count as of size 1 here.
  const Link& link() const { return link_; }
  std::size_t calls_played() const { return played_; }

 private:
  Link link_;
  const OfferedCalls& calls_;
  const Replay& demand_;
  std::size_t played_ = 0;
};

}  // namespace holdfast
