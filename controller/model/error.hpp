#pragma once

#include <stdexcept>

namespace holdfast {

/// Input that breaks a rule or a limit. The message names the field, its value and the rule.
class InvalidInput : public std::invalid_argument {
 public:
  using std::invalid_argument::invalid_argument;
};

/// Work that was stopped from outside, as when its oneTBB task group is cancelled. It has no
/// result.
class Cancelled : public std::runtime_error {
 public:
  Cancelled() : std::runtime_error("the work was cancelled before it had a result") {}
};

}  // namespace holdfast
