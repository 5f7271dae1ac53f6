#include "tools/formats/logs/known_layouts.hpp"

namespace holdfast {

/// sacct adds a row for each step of a job, and gives a running job the time elapsed so far.
bool recognize_slurm(LogLayout& layout) {
  const auto column = [&](std::string_view name) { return find_name(name, layout.header); };
  const auto job = column("JobID") ? column("JobID") : column("JobIDRaw");
  const auto elapsed = column("ElapsedRaw") ? column("ElapsedRaw") : column("Elapsed");
  // Other tables have a job_id too, and a dot in it means nothing there.
  if (!job || !layout.header[*job].starts_with("JobID") || !column("Start") ||
      !(elapsed || column("End")))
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
