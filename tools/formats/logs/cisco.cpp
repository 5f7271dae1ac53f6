#include "tools/formats/logs/known_layouts.hpp"

namespace holdfast {

/// Unified Communications Manager writes a record for each transfer of a call.
bool recognize_cisco(LogLayout& layout) {
  const std::optional<std::size_t> start = find_name("dateTimeOrigination", layout.header);
  if (!start) return false;
  layout.kind = "Cisco Unified CM";
  layout.start = {*start};
  // Its duration counts from the answer, but a line is held while it rings too.
  if (const auto end = find_name("dateTimeDisconnect", layout.header)) layout.end = {*end};
  layout.zero_is_no_time = true;
  if (const auto answer = find_name("dateTimeConnect", layout.header);
      answer && !layout.end.empty())
    layout.wait = {{*answer}, WaitColumn::Form::answered_at};
  // No circuit, congestion, circuit unavailable, two for want of bandwidth, and two for SIP's 503.
  for (const char* name : {"origCause_value", "destCause_value"}) {
    if (const auto cause = find_name(name, layout.header))
      layout.refusals.push_back({*cause, " 34 42 44 125 129 1459617833 2801795135 "});
  }
  if (const auto call = find_name("globalCallID_callId", layout.header)) {
    layout.call_id = {{*call}};
    if (const auto server = find_name("globalCallID_callManagerId", layout.header))
      layout.call_id.columns.push_back(*server);
  }
  return true;
}

}  // namespace holdfast
