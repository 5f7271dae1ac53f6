#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "sim/calls/queue_rule.hpp"
#include "tools/formats/text/rows.hpp"

namespace holdfast {

// The line that an exported configuration logs for each call, after any prefix.

inline constexpr std::string_view switch_log_mark = "holdfast-call ";

/// The keys of its KEY=VALUE words. The last four may be absent.
inline std::vector<std::string_view> switch_log_fields() {
  return {"start", "end", "outcome", "class", "size", "wait_ms", "termination", "queue"};
}

/// As in a URL, so that a class's name is one word, which no switch takes for syntax.
std::string percent_encoded(std::string_view text);

/// PRIORITY/PLACES/TIME-OUT, as in "1/any/200ms" and "0/5/none".
std::string queue_word(const QueueRule& rule);
/// Throws InvalidInput for any other word.
QueueRule parse_queue_word(std::string_view word);

/// False if the line records no call of a known class. The class's field points into `name`.
bool switch_log_line(std::string_view line, std::vector<std::string_view>& fields,
                     std::string& name);

/// A table with the keys of the first call in `head`, or null if there is none. One is enough,
/// since a switch may log much else.
std::unique_ptr<Rows> switch_rows(const Source& source, std::string_view head);

struct SwitchLines {
  /// A call with every key that any call has, since a file may span several exports. Empty if no
  /// line records one.
  std::string fullest_call;
  bool any_marked = false;
};
SwitchLines find_switch_lines(const Source& source);

}  // namespace holdfast
