#pragma once

#include "controller/link/admission_policy.hpp"
#include "sim/logs/call_log.hpp"

namespace holdfast {

struct Replay {
  struct Hour {
    Microseconds start = 0;
    std::uint64_t offered = 0;
    std::uint64_t blocked = 0;
  };

  std::vector<std::uint64_t> offered, blocked;  ///< per class of the link
  /// The mean weight in service, from the log's first start to its last end.
  double throughput = 0;
  std::vector<Hour> worst_hours = {};  ///< by calls blocked, at most five
  std::vector<bool> was_blocked = {};  ///< per call
};

/// Plays a log through a policy. Calls that end at an instant leave before others arrive.
/// `class_on_link` maps the log's classes to the link's. Only a randomized policy uses the seed.
Replay replay(const Link& link, const AdmissionPolicy& policy, const CallLog& log,
              const std::vector<std::size_t>& class_on_link, std::uint64_t seed);

}  // namespace holdfast
