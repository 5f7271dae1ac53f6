#pragma once

#include <cstdint>
#include <string>
#include <vector>

namespace holdfast {

/// Logs count time in whole numbers, so that a call that ends as another starts is seen to.
using Microseconds = std::int64_t;

inline constexpr Microseconds one_second = 1'000'000;
inline constexpr Microseconds one_hour = 3600 * one_second;
inline constexpr Microseconds one_day = 24 * one_hour;

constexpr double seconds_of(Microseconds time) { return static_cast<double>(time) / one_second; }

/// The start of the stretch of this length that holds the time, counting from 1970.
constexpr Microseconds floor_to(Microseconds time, Microseconds length) {
  return time - (time % length + length) % length;
}

/// 16 bytes.
class Call {
 public:
  static constexpr Microseconds longest = (Microseconds{1} << 48) - 1;

  Call(Microseconds started, Microseconds duration, std::size_t call_class)
      : start(started), packed_(static_cast<std::uint64_t>(duration) << 16U | call_class) {}

  Microseconds duration() const { return static_cast<Microseconds>(packed_ >> 16U); }
  Microseconds end() const { return start + duration(); }
  std::size_t call_class() const { return packed_ & 0xFFFFU; }

  Microseconds start;  ///< on the log's own clock

 private:
  std::uint64_t packed_;
};

struct CallLog {
  std::vector<std::string> classes;
  std::vector<Call> calls;  ///< in order of start; equal starts in the order of the file
  /// Per class, or empty: its calls that were still in progress, and are cut at the end of the log.
  std::vector<std::size_t> unfinished = {};
};

/// Calls per interval, for logs that keep no single calls. Intervals with no row were not observed.
struct CountLog {
  struct Row {
    Microseconds start = 0;
    std::size_t call_class = 0;
    double calls = 0;
  };

  std::vector<std::string> classes;
  std::vector<Row> rows;  ///< in order of start
  Microseconds interval = 0;
};

}  // namespace holdfast
