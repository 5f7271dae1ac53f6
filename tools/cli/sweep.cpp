#include "tools/cli/sweep.hpp"

#include <fmt/format.h>
#include <tbb/task_arena.h>

#include <atomic>
#include <set>

#include "sim/study/check.hpp"
#include "sim/study/wants.hpp"
#include "tools/cli/inputs.hpp"
#include "tools/cli/progress.hpp"
#include "tools/formats/results/packed_result.hpp"
#include "tools/report/guarantee_words.hpp"
#include "tools/report/record_words.hpp"

namespace holdfast {
namespace {

std::vector<std::string> names_known(const Arguments& arguments, bool is_sweep) {
  const std::string& command = arguments.command;
  std::vector<std::string> names{"report.html", "result.json",
                                 command == "plan" ? "plan.csv" : "bounds.csv"};
  if (command == "plan" && !is_sweep) names.emplace_back("scenario.toml");
  if (command != "plan" && command != "solve") names.emplace_back("simulation.csv");
  if (arguments.has("trace") && !is_sweep)
    names.insert(names.end(), {"trace-rates.csv", "trace-states.csv", "trace-calls.csv"});
  return names;
}

std::string place_of(const std::string& file, const std::vector<Setting>& settings) {
  return settings.empty() ? file : fmt::format("{} at {}", file, settings_text(settings));
}

}  // namespace

Sweep::Sweep(const Arguments& arguments, const Console& console)
    : arguments_(arguments), console_(console), file_(open_scenario(arguments, console)) {
  if (arguments.has("resume") && !arguments.has("out")) {
    throw InvalidInput("--resume goes on from what a run left in its --out folder; add --out DIR");
  }
  record_.command = arguments.command;
  const bool simulate = arguments.command != "solve" && !record_.is_plan();
  std::string inputs = fmt::format("{} {} {}", HOLDFAST_VERSION,
                                   simulate ? "run" : arguments.command, fingerprint(file_.text()));
  for (const char* flag : {"set", "seed", "engine", "method", "reward", "trace"}) {
    for (const std::string& value : arguments.values(flag))
      inputs += fmt::format("\n{} {}", flag, value);
  }
  std::set<std::string> paths;
  for (std::size_t index = 0; index < file_.points(); ++index) {
    const SweepPoint point = file_.point(index);
    paths.insert(point.other_paths.begin(), point.other_paths.end());
    keys_.push_back(
        fingerprint(point.other_files, fingerprint(fmt::format("{}\n{}", inputs, index))));
    record_.points.push_back({.settings = point.settings});
    if (const auto* link = std::get_if<Scenario>(&point.scenario)) {
      about_file(place_of(file_.name(), point.settings),
                 [&] { record_.is_plan() ? check_for_planning(*link) : check(*link, simulate); });
      record_.name = link->name;
      record_.quantity = "throughput";
      if ((simulate || record_.is_plan()) && index == 0) record_.seed = link->simulation.seed;
    } else if (arguments.command != "solve") {
      fail_at(file_.name(), 0,
              fmt::format("this is a general model, and only links are {}; use 'holdfast solve'",
                          simulate ? "simulated" : "planned"));
    } else {
      const auto& general = std::get<ModelScenario>(point.scenario);
      record_.name = general.name;
      record_.model_has_ranges |= std::ranges::any_of(
          general.model.model.parameters.box, [](Range range) { return range.width() > 0; });
      record_.quantity = general.model.discounted ? "discounted reward" : "long-run reward";
    }
  }
  if (console.cluster == nullptr || console.cluster->rank() == 0 || file_.is_sweep())
    folder_ = open_output(arguments, names_known(arguments, file_.is_sweep()),
                          {paths.begin(), paths.end()});
}

std::string Sweep::kept_point(std::size_t index) const {
  return folder_ && arguments_.has("resume") ? folder_->kept_point(index) : "";
}

Result Sweep::compute(std::size_t index, Context context) const {
  const SweepPoint point = file_.point(index);
  context.studies = file_.points();
  return about_file(place_of(file_.name(), point.settings), [&] {
    if (record_.is_plan()) return plan(std::get<Scenario>(point.scenario), context);
    if (record_.is_simulated()) return holdfast::run(std::get<Scenario>(point.scenario), context);
    return std::visit([&](const auto& scenario) { return solve(scenario, context); },
                      point.scenario);
  });
}

/// Hands round the points that the processes worked out separately.
void Sweep::gather() {
  Cluster& cluster = *console_.cluster;
  for (std::size_t first = 0; first < keys_.size(); first += cluster.size()) {
    const std::size_t mine = first + cluster.rank();
    const auto all =
        cluster.exchange(mine < keys_.size() ? pack(record_.points[mine].result, keys_[mine]) : "");
    for (std::size_t index = first;
         index < std::min(first + cluster.size(), keys_.size()) && cluster.rank() == 0; ++index) {
      record_.points[index].result = unpack(all[index - first], keys_[index]).value();
    }
  }
}

StudyRecord Sweep::run() {
  Cluster* cluster = console_.cluster;
  const std::size_t count = keys_.size();
  if (cluster != nullptr && std::ranges::count(cluster->exchange(std::to_string(keys_.back())),
                                               std::to_string(keys_.back())) !=
                                static_cast<std::ptrdiff_t>(cluster->size())) {
    throw InvalidInput(
        "the processes read different scenarios or flags; give them all the same files");
  }
  // With fewer points than processes, all take every point and share out its replications.
  const bool together = cluster != nullptr && count < cluster->size() && record_.is_simulated();
  std::atomic<std::size_t> resumed = 0;
  const auto work_on = [&](std::size_t index, Progress& progress) {
    if (cluster != nullptr && !together && index % cluster->size() != cluster->rank()) return;
    Result& result = record_.points[index].result;
    if (auto kept = unpack(together ? cluster->exchange(kept_point(index))[0] : kept_point(index),
                           keys_[index])) {
      result = std::move(*kept);
      ++resumed;
    } else {
      Context context =
          progress.context(arguments_.has("verbose"),
                           count > 1 ? fmt::format("point {} of {}: ", index + 1, count) : "");
      context.cluster = together ? cluster : nullptr;
      if (count == 1 && console_.interactive)
        context.proven = [&](const Result& so_far) {
          progress.keep(
              proven_words(so_far, all_exponential(std::get<Scenario>(file_.point(0).scenario))));
        };
      result = compute(index, context);
      if (folder_ && file_.is_sweep() && (!together || cluster->rank() == 0))
        folder_->keep_point(index, pack(result, keys_[index]));
    }
  };

  {
    Progress progress(console_);
    std::atomic<std::size_t> next = 0;
    const int workers = together ? 1 : tbb::this_task_arena::max_concurrency();
    in_parallel(static_cast<std::size_t>(workers), [&](std::size_t /*worker*/) {
      for (std::size_t index = next++; index < count; index = next++) {
        stop_if_cancelled();
        // Without this, a thread that waits within one point would start on another.
        tbb::this_task_arena::isolate([&] { work_on(index, progress); });
      }
    });
  }
  if (cluster != nullptr && !together) gather();
  if (arguments_.has("resume") && cluster == nullptr) {
    console_.warn(fmt::format("resumed with {} of {} points already done", resumed.load(), count));
  }
  return std::move(record_);
}

void Sweep::forget_points() const {
  if (folder_ && file_.is_sweep()) folder_->forget_points();
}

}  // namespace holdfast
