#pragma once

#include <cstdint>
#include <functional>
#include <string>
#include <vector>

#include "sim/calls/microseconds.hpp"

namespace holdfast {

/// A stretch of the day, which may pass midnight.
struct Hours {
  Microseconds from = 0;
  Microseconds to = one_day;

  Microseconds length() const { return to > from ? to - from : to + one_day - from; }
  bool contain(Microseconds time) const {
    return time - from - floor_to(time - from, one_day) < length();
  }
};

enum class Disposition : std::uint8_t {
  served,
  unfinished,  ///< still in service at the end of the log, where it is cut
  hung_up,
  refused
};

/// 16 bytes. A call that was never served has its class's mean for a duration.
class Call {
 public:
  static constexpr Microseconds longest = (Microseconds{1} << 48) - 1;

  Call(Microseconds started, Microseconds duration, std::size_t call_class,
       Disposition outcome = Disposition::served)
      : start(started),
        packed_(static_cast<std::uint64_t>(duration) << 16U |
                static_cast<std::uint64_t>(outcome) << 14U | call_class) {}

  Microseconds duration() const { return static_cast<Microseconds>(packed_ >> 16U); }
  /// If it does not wait.
  Microseconds end() const { return start + duration(); }
  std::size_t call_class() const { return packed_ & 0x3FFFU; }
  Disposition outcome() const { return static_cast<Disposition>(packed_ >> 14U & 3U); }
  bool was_served() const { return outcome() <= Disposition::unfinished; }

  Call lasting(Microseconds length) const { return {start, length, call_class(), outcome()}; }
  Call in_class(std::size_t k) const { return {start, duration(), k, outcome()}; }

  Microseconds start;  ///< when it was offered, on the log's own clock

 private:
  std::uint64_t packed_;
};

/// What only some logs say of a call.
struct CallDetail {
  Microseconds wait = 0;
  int size = 0;
};

struct CallLog {
  std::vector<std::string> classes;
  std::vector<Call> calls;  ///< in order of start; equal starts in the order of the file
  std::vector<CallDetail> details = {};  ///< per call, if it has waits or sizes
  bool has_waits = false, has_sizes = false;
  bool is_trace = false;  ///< of a simulation, so that nothing in it is in doubt

  Microseconds wait(std::size_t call) const { return has_waits ? details[call].wait : 0; }
};

/// Puts the calls in that order, with their details.
void sort_by_start(CallLog& log);
/// The calls whose start passes a test, in the same classes.
CallLog part_of(const CallLog& log, const std::function<bool(Microseconds)>& keeps);

/// Per class: all time in service over the calls that ended, which allows for those that did not.
/// A class of which no call was served gets the mean of the others.
std::vector<double> mean_durations(const CallLog& log);
/// A few calls that outlast the log by far, such as stuck ones, would put a load into the mean that
/// the log never saw. They become unfinished at the end of the others. Returns how many did.
std::size_t cut_stragglers(CallLog& log);
/// A log of the calls that were in progress during some time also holds a few that began long
/// before. They would make it seem to cover that quiet lead. They are cut to start with the others.
/// Returns how many were.
std::size_t cut_early_starts(CallLog& log);
/// Gives mean_durations() to the calls that were never served.
void fill_in_durations(CallLog& log);

/// Calls per interval, for logs that keep no single calls. Intervals with no row were not observed.
struct CountLog {
  struct Row {
    Microseconds start = 0;
    std::size_t call_class = 0;
    double calls = 0;
    double timed = 0, seconds = 0;  ///< calls whose holding times are known, and the sum of those
  };

  std::vector<std::string> classes;
  std::vector<Row> rows;  ///< in order of start
  Microseconds interval = 0;

  /// Per class; 0 if no row tells.
  std::vector<double> mean_durations() const;
};

}  // namespace holdfast
