#pragma once

#include <span>
#include <string>

#include "tools/formats/logs/log_file.hpp"

namespace holdfast {

/// One who makes calls one after another, such as a thread of a load test.
struct User {
  Microseconds first = 0, last = 0;  ///< the start of its first call, and the end of its last
  std::size_t calls = 0;
  std::string call_class = {};
  bool spans_classes = false;

  void add_call(Microseconds start, Microseconds length, std::string_view name);
};

/// If most calls came from users in a loop, notes the most users that there were at once.
void count_users(std::span<const User> users, LogFile& file);

}  // namespace holdfast
