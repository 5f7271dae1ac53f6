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
  if (const auto call = column("Call ID")) layout.call_id = {{*call}};
  return true;
}

}  // namespace holdfast
