#include <algorithm>

#include "tools/formats/logs/layout_logic.hpp"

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

bool complete_slurm(const LogSample& rows, LogLayout& layout) {
  const auto column = [&](std::string_view name) { return find_name(name, layout.header); };
  const auto job = column("JobID") ? column("JobID") : column("JobIDRaw");
  // Other tables have a job_id too, and a dot in it means nothing there.
  const auto is_step = [&](const SampleRow& row) {
    return row.cell(*job).ends_with(".batch") || row.cell(*job).ends_with(".extern");
  };
  if (!job || (!layout.header[*job].starts_with("JobID") && std::ranges::none_of(rows, is_step)))
    return false;
  layout.is_part = Steps{*job, column("Partition"), column("JobName")};
  layout.parts = "job steps";
  if (!column("Partition") && std::ranges::any_of(rows, [&](const SampleRow& row) {
        return row.cell(*job).ends_with('+');
      }))
    layout.notes.emplace_back(
        "some job ids are cut short, so a step may be taken for a job; list the jobs alone with "
        "'sacct -X'");
  return true;
}

}  // namespace holdfast
