#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "controller/link/link.hpp"

namespace holdfast {

/// All that happened in one run from an empty link. Times are whole microseconds. Events that are
/// closer than that are moved apart, so the order is the run's.
struct Trace {
  enum class Outcome : std::uint8_t { served, blocked, hung_up, waiting };

  struct Call {
    std::int64_t offered = 0, wait = 0, duration = 0;
    std::uint8_t call_class = 0;
    Outcome outcome = Outcome::waiting;  ///< which it stays if it can never start or leave
  };
  struct Change {
    std::int64_t time = 0;
    LinkRates rates;
  };

  std::string policy, regime;
  std::int64_t length = 0;  ///< for which calls came. Each is followed to its end.
  std::vector<Call> calls = {};
  std::vector<Change> changes = {};
};

}  // namespace holdfast
