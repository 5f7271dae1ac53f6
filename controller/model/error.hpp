#pragma once

#include <stdexcept>

namespace holdfast {

/// Input that breaks a rule or a limit. The message names the field, its value and the rule.
class InvalidInput : public std::invalid_argument {
 public:
  using std::invalid_argument::invalid_argument;
};

}  // namespace holdfast
