#pragma once

#include "sim/calls/queue_rule.hpp"
#include "tools/formats/switches/switch_policy.hpp"

namespace holdfast {

/// A link's queue as HAProxy keeps it, in front of a server with `maxconn`.
struct HaproxyQueue {
  /// Throws InvalidInput for what that cannot do exactly.
  explicit HaproxyQueue(const SwitchPolicy& policy);

  int servers = 0;
  std::optional<long long> time_out;  ///< milliseconds
  std::vector<int> rank;              ///< per class; the lowest goes first
  std::vector<QueueRule> rules;       ///< per class
  /// Per class: the most calls, in service or waiting, that there may be once one has joined.
  std::vector<std::optional<long long>> most_calls;
};

inline constexpr long long longest_time_out = 2'147'483'647;  ///< milliseconds

}  // namespace holdfast
