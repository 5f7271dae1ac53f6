#pragma once

#include <map>
#include <variant>

#include "tools/formats/logs/log_layout.hpp"

namespace holdfast {

struct LogFile {
  struct Skipped {
    std::size_t rows = 0;
    std::size_t first_line = 0;
  };

  std::variant<CallLog, CountLog> log;     ///< never empty; classes are sorted by name
  std::map<std::string, Skipped> skipped;  ///< by reason
  std::string kind;                        ///< of switch, if it was recognized
  std::vector<std::string> notes;

  std::size_t rows_used() const;
  std::size_t rows_skipped() const;
};

/// Reads call records, or counts per interval, in one pass and 16 bytes a call.
LogFile read_log(const Source& source, const LogOptions& options);

}  // namespace holdfast
