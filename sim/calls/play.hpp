#pragma once

#include "sim/calls/offered_calls.hpp"
#include "sim/engine/control.hpp"

namespace holdfast {

/// What became of one attempt of a call of a log.
struct Played {
  std::size_t index = 0;       ///< in the log
  std::size_t call_class = 0;  ///< of the link
  Microseconds offered_at = 0;
  /// Unfinished if it can never start and never hangs up. Its wait is then to the log's last start.
  Disposition outcome = Disposition::served;
  Microseconds wait = 0;
  Microseconds duration = 0;  ///< in service
  int size = 0;
  bool is_retried = false;  ///< it was lost, and is made again
};

class Witness {
 public:
  virtual ~Witness() = default;
  /// Told of each call once its fate is sure, and of those that start in order of that time. False
  /// ends the play.
  virtual bool sees(const Played& call) = 0;
  /// Of an attempt that had hung up, and is served in vain.
  virtual void sees_vain_start(Microseconds /*time*/, int /*size*/) {}
  virtual void sees_end(Microseconds /*time*/, int /*size*/) {}
};

/// Offers the calls to a policy in order. At one instant, calls end first, then those that wait
/// start, then they hang up, then callers retry, and then others arrive. An adaptive controller is
/// left as the last call leaves it.
///
/// The calls that are drawn for get the same numbers on every link and under every policy. Without
/// a `draw`, a call that was never served lasts its class's mean.
void play(const Link& link, Control& control, const OfferedCalls& calls, std::optional<int> draw,
          Witness& witness);

}  // namespace holdfast
