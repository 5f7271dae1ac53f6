#include "tools/formats/logs/known_layouts.hpp"

#include <algorithm>

#include "tools/formats/logs/outcome_columns.hpp"

namespace holdfast {

bool recognize(const LogSample& rows, LogLayout& layout) {
  return recognize_queue_log(layout) || recognize_asterisk(rows, layout) ||
         recognize_freeswitch(rows, layout) || recognize_cisco(layout) || recognize_3cx(layout) ||
         recognize_access_log(layout) || recognize_switch_log(rows, layout) ||
         recognize_jmeter(layout) || recognize_slurm(rows, layout) ||
         recognize_workload(rows, layout);
}

WaitColumn since_answer(std::size_t column) {
  return {{column},
          WaitColumn::Form::service,
          "each call's wait is the time until the switch answered it. If that is before a queue, "
          "the queue counts as service, and the queue's own log is the one to use"};
}

bool SwitchRecords::match(const LogSample& rows, LogLayout& layout) const {
  const auto first =
      std::ranges::find_if(rows, [](const SampleRow& row) { return row.cells.size() > 7; });
  if (!layout.header.empty() || first == rows.end() || first->written < least_columns ||
      first->cells.size() > most_columns || !is_full_timestamp(first->cell(start)) ||
      !is_full_timestamp(first->cell(start + 2)) || is_full_timestamp(first->cell(start - 1))) {
    return false;
  }
  layout.kind = kind;
  layout.first_line = std::min(layout.first_line, first->line);
  layout.width = most_columns;
  layout.start = {start};
  layout.duration = duration;
  layout.wait = since_answer(duration + 1);
  layout.refusals = {{duration + 2, refusal_words}};
  return true;
}

}  // namespace holdfast
