#include <algorithm>

#include "tools/formats/logs/known_layouts.hpp"

namespace holdfast {

namespace {

/// Tells the rows of steps, which follow their job's. By default sacct cuts an id to 11 characters
/// and a plus, and so may cut off the dot that marks a step.
struct Steps {
  std::size_t id;
  std::optional<std::size_t> partition, name;
  std::string job = {};

  bool operator()(const Rows& row) {
    const std::string_view own = row.cell(id);
    bool is_step = own.find('.') != std::string_view::npos;
    if (!is_step && own.ends_with('+')) {
      const bool may_be = !job.empty() && job.starts_with(own.substr(0, own.size() - 1));
      const bool is_named = name && (row.cell(*name) == "batch" || row.cell(*name) == "extern");
      is_step =
          may_be && (partition ? row.cell(*partition).empty() : is_named || !job.ends_with('+'));
    }
    if (!is_step) job = own;
    return is_step;
  }
};

}  // namespace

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
  layout.is_running_without_end = true;
  // A job that is held, or depends on another, asks for nothing until it is eligible.
  if (const auto offered = column("Eligible") ? column("Eligible") : column("Submit"))
    layout.wait = {{*offered}, WaitColumn::Form::offered_at};
  layout.is_part = Steps{*job, column("Partition"), column("JobName")};
  layout.parts = "job steps";
  // A requeued job, or another cluster's, has the same id. Only the same run listed twice is one
  // call.
  layout.call_id = {{*job, layout.start[0]}, CallId::Form::unless_cut};
  if (const auto cluster = column("Cluster")) layout.call_id.columns.push_back(*cluster);
  if (!column("Partition") && std::ranges::any_of(rows, [&](const SampleRow& row) {
        return row.cell(*job).ends_with('+');
      }))
    layout.notes.emplace_back(
        "some job ids are cut short, so a step may be taken for a job; list the jobs alone with "
        "'sacct -X'");
  return true;
}

}  // namespace holdfast
