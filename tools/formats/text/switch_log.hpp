#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace holdfast {

// The line that an exported configuration logs for each call, after any prefix.

inline constexpr std::string_view switch_log_mark = "holdfast-call ";

/// The keys of its KEY=VALUE words. The last three may be absent.
inline std::vector<std::string_view> switch_log_fields() {
  return {"start", "end", "outcome", "class", "size", "wait_ms", "termination"};
}

/// As in a URL, so that a class's name is one word, which no switch takes for syntax.
std::string percent_encoded(std::string_view text);

/// False if the line records no call of a known class. The class's field points into `name`.
bool switch_log_line(std::string_view line, std::vector<std::string_view>& fields,
                     std::string& name);

}  // namespace holdfast
