#pragma once

#include <string>
#include "sim/calls/microseconds.hpp"

namespace date {
class time_zone;
}

namespace holdfast {

/// A zone of the system's database, such as "Europe/Paris".
class TimeZone {
 public:
  /// Throws InvalidInput if there is none of that name.
  explicit TimeZone(const std::string& name);

  const std::string& name() const;
  /// What its clocks read beyond UTC, from one time until another, both in UTC.
  struct Period {
    Microseconds offset = 0, begin = 0, end = 0;
  };
  Period at(Microseconds utc) const;
  /// Of a reading of its clocks. Where they go back, that is the first time that they show it.
  Microseconds offset_of_reading(Microseconds local) const;

 private:
  const date::time_zone* zone_ = nullptr;
};

}  // namespace holdfast
