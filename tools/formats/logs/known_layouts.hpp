#pragma once

#include "tools/formats/logs/log_sample.hpp"

namespace holdfast {

// Each fills in the layout and returns true if the rows are its system's.

bool recognize_asterisk(const LogSample& rows, LogLayout& layout);
bool recognize_queue_log(LogLayout& layout);
bool recognize_freeswitch(const LogSample& rows, LogLayout& layout);
bool recognize_cisco(LogLayout& layout);
bool recognize_3cx(LogLayout& layout);
bool recognize_access_log(LogLayout& layout);
bool recognize_switch_log(const LogSample& rows, LogLayout& layout);
bool recognize_jmeter(LogLayout& layout);
bool recognize_slurm(const LogSample& rows, LogLayout& layout);
bool recognize_workload(const LogSample& rows, LogLayout& layout);

/// Tries them all.
bool recognize(const LogSample& rows, LogLayout& layout);

/// The wait that a switch's `billsec` leaves of its duration.
WaitColumn since_answer(std::size_t column);

/// A switch's records without a header, in which start, answer and end stand side by side.
struct SwitchRecords {
  const char* kind;
  std::size_t least_columns, most_columns;
  std::size_t start, duration;  ///< the time since the answer follows, and then the outcome

  bool match(const LogSample& rows, LogLayout& layout) const;
};

}  // namespace holdfast
