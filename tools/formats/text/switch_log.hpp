#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "sim/logs/queue_rule.hpp"
#include "tools/formats/text/source.hpp"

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

struct SwitchLines {
  std::string first_call;  ///< empty if no line records one
  bool any_marked = false;
};
/// Reads a file as far as its first call.
SwitchLines find_switch_lines(const Source& source);

}  // namespace holdfast
