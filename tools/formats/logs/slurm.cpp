#include <algorithm>

#include "tools/formats/logs/known_layouts.hpp"

namespace holdfast {

/// sacct adds a row for each step of a job, and gives a running job the time elapsed so far.
bool recognize_slurm(const LogSample& rows, LogLayout& layout) {
  const auto column = [&](std::string_view name) { return find_name(name, layout.header); };
  const auto job = column("JobID") ? column("JobID") : column("JobIDRaw");
  const auto elapsed = column("ElapsedRaw") ? column("ElapsedRaw") : column("Elapsed");
  if (!job || !column("Start") || !(elapsed || column("End"))) return false;
  // Other tables have a job_id too, and a dot in it means nothing there.
  const auto is_step = [&](const SampleRow& row) {
    return row.cell(*job).ends_with(".batch") || row.cell(*job).ends_with(".extern");
  };
  if (!layout.header[*job].starts_with("JobID") && std::ranges::none_of(rows, is_step))
    return false;
  layout.kind = "Slurm sacct";
  layout.start = {*column("Start")};
  layout.duration = elapsed;
  layout.clock_ends_in_seconds = true;
  layout.ended = column("End");
  if (!elapsed) layout.end = {*layout.ended};
  layout.call_id = {{*job}, CallId::Form::before_step};
  return true;
}

}  // namespace holdfast
