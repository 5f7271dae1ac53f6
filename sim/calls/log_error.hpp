#pragma once

#include <string>

#include "controller/model/error.hpp"

namespace holdfast {

/// A log that cannot be fitted or sized as was asked. The message says what is wrong, and the cause
/// lets a caller add which of its own settings would mend that.
class LogError : public InvalidInput {
 public:
  enum class Cause {
    too_many_windows,
    no_calls_in_hours,
    load_too_large,
    no_patience,
    too_few_sources,
    no_capacity
  };

  LogError(Cause cause, const std::string& message) : InvalidInput(message), cause_(cause) {}
  Cause cause() const { return cause_; }

 private:
  Cause cause_;
};

}  // namespace holdfast
