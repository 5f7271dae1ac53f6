#pragma once

#include <map>
#include <span>
#include <variant>

#include "controller/link/retry.hpp"
#include "sim/calls/queue_rule.hpp"
#include "tools/formats/logs/column_roles.hpp"

namespace holdfast {

struct LogFile {
  struct Skipped {
    std::size_t rows = 0;
    std::string first_file;
    std::size_t first_line = 0;
  };
  /// A call, with the line of its first row.
  struct Example {
    std::size_t line = 0;
    Call call;
    CallDetail detail;
    std::string call_class = {};
  };

  std::string name;                        ///< of its first file, and how many more there are
  std::variant<CallLog, CountLog> log;     ///< never empty; classes are sorted by name
  std::size_t rows = 0;                    ///< that the calls or counts came from
  std::size_t left_out = 0;                ///< by the options' conditions
  std::size_t unfinished = 0;              ///< calls with no end, kept or not
  std::map<std::string, Skipped> skipped;  ///< by reason
  std::string kind;                        ///< of system, if it was recognized
  bool starts_alone = false;               ///< it does not say how long calls last
  std::vector<std::string> notes;
  std::size_t refused = 0;              ///< calls
  std::string refusal_shown_by;         ///< such as "'CONGESTION' in column 15"
  std::vector<ColumnRole> roles;        ///< in its first file
  std::vector<std::string> role_notes;  ///< those of the notes that say no more than the roles
  std::vector<Example> examples;        ///< the first three calls

  std::map<std::string, QueueRule> queue_rules;  ///< by class, if the switch logged them
  std::map<std::string, Retry> retries;  ///< by class, if lost attempts were followed by others
  /// By class, if the log shows a fixed set of users who each call again and again.
  std::map<std::string, int> users;
  bool users_span_classes = false;  ///< `users` is then empty

  /// In the order in which to settle them. Until they are, the log is a guess.
  std::vector<Doubt> doubts;

  /// Unless it is empty, or is there already.
  void note(const std::string& text);
  /// Calls, or rows of counts.
  std::size_t records() const;
  std::size_t rows_skipped() const;
  /// The notes, and what was skipped.
  std::vector<std::string> remarks() const;
  /// Needs `refused` above 0.
  /// Empty if there are none, or if they are a simulation's.
  std::string refusals_remark() const;
};

/// Reads call records, or counts per interval, from files in any order, each in one pass. An
/// archive stands for the files in it.
LogFile read_log(const std::vector<Source>& sources, const LogOptions& options);

}  // namespace holdfast
