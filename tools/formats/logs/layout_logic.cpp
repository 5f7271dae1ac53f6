#include "tools/formats/logs/layout_logic.hpp"

#include <array>

#include "tools/formats/logs/queue_events.hpp"
#include "tools/formats/logs/switch_log.hpp"

namespace holdfast {
namespace {

bool complete_queue_log(const LogSample& /*rows*/, LogLayout& layout) {
  layout.ended = find_name("closed", layout.header);
  layout.loose_end = find_name("loose_end", layout.header);
  return true;
}

bool complete_switch_log(const LogSample& /*rows*/, LogLayout& layout) {
  layout.is_exported = true;
  layout.queue_rule = find_name("queue", layout.header);
  for (RowRule& rule : layout.rules) rule.longest = Call::longest;
  return true;
}

bool complete_trace(const LogSample& /*rows*/, LogLayout& layout) {
  for (const char* name : {"policy", "regime"}) {
    if (const auto column = find_name(name, layout.header)) layout.run.push_back(*column);
  }
  layout.origin = -into_period(0, one_week);  // a timetable starts on a Monday
  return !layout.run.empty();
}

bool complete_jmeter(const LogSample& /*rows*/, LogLayout& layout) {
  const auto column = [&](std::string_view name) { return find_name(name, layout.header); };
  const std::optional<std::size_t> label = column("label");
  if (label)
    layout.nesting = {*label, column("threadName"), column("responseMessage"), column("IdleTime")};
  layout.parts = "transactions and parents, whose parts have rows of their own,";
  return label.has_value();
}

}  // namespace

std::span<const LayoutLogic> layout_logics() {
  static constexpr std::array<LayoutLogic, 7> all{
      {{"asterisk-queue", queue_rows, complete_queue_log},
       {"holdfast-call", switch_rows, complete_switch_log},
       {"holdfast-trace", nullptr, complete_trace},
       {"jmeter-parts", nullptr, complete_jmeter},
       {"prometheus", prometheus_rows, nullptr},
       {"slurm-steps", nullptr, complete_slurm},
       {"workload", nullptr, complete_workload}}};
  return all;
}

}  // namespace holdfast
