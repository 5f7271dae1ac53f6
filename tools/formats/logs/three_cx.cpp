#include "tools/formats/logs/known_layouts.hpp"
#include "tools/formats/text/csv.hpp"

namespace holdfast {

/// Its call report. A line is held while it rings.
bool recognize_3cx(LogLayout& layout) {
  const auto column = [&](std::string_view name) { return find_name(name, layout.header); };
  const auto start = column("Call Time");
  if (!start || !column("Ringing") || !column("Talking")) return false;
  layout.kind = "3CX";
  layout.start = {*start};
  layout.duration = column("Talking");
  layout.ringing = column("Ringing");
  layout.wait = {
      {*layout.ringing},
      WaitColumn::Form::before,
      "each call's wait is its ringing until the first answer, which may be a menu's or a queue's"};
  // In a report without ids, only a call's first leg has a time.
  if (const auto call = column("Call ID")) {
    layout.call_id = {{*call}};
  } else if (const auto status = column("Status")) {
    layout.call_id = {{*status}, CallId::Form::following};
  }
  return true;
}

}  // namespace holdfast
