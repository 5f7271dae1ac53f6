#include <fmt/format.h>

#include <algorithm>
#include <atomic>
#include <cstring>

#include "sim/study/experiment/experiment.hpp"
#include "sim/study/parallel.hpp"

namespace holdfast {
namespace {

template <class Visit>
void for_each_number(Tally& tally, Visit visit) {
  for (const auto number : Tally::numbers) visit(tally.*number);
  for (const auto list : Tally::lists) {
    for (double& number : tally.*list) visit(number);
  }
  for (const auto list : Tally::lists_of_fates) {
    for (Fates& fates : tally.*list) {
      for (const auto counter : Fates::counters) visit(fates.*counter);
    }
  }
}

double events_in(std::span<const Tally> tallies) {
  double events = 0;
  for (const Tally& tally : tallies) events += tally.events;
  return events;
}

/// Gives every process all the tallies, so that all make the same decisions and the same sums.
void share(const std::vector<Experiment::Task>& tasks, Cluster& cluster) {
  std::vector<double> numbers;
  for (std::size_t task = 0; task < tasks.size(); ++task) {
    if (tasks[task].batch == nullptr) continue;
    numbers.push_back(static_cast<double>(task));
    for (Tally& tally : tasks[task].tallies) {
      for_each_number(tally, [&](double number) { numbers.push_back(number); });
    }
  }
  std::string mine(numbers.size() * sizeof(double), '\0');
  if (!mine.empty()) std::memcpy(mine.data(), numbers.data(), mine.size());
  for (const std::string& bytes : cluster.exchange(mine)) {
    for (std::size_t at = 0; at < bytes.size();) {
      const auto read = [&](double& number) {
        std::memcpy(&number, &bytes[at], sizeof number);
        at += sizeof number;
      };
      double task = 0;
      read(task);
      for (Tally& tally : tasks[static_cast<std::size_t>(task)].tallies)
        for_each_number(tally, read);
    }
  }
}

}  // namespace

void run_experiments(std::deque<Experiment>& experiments, const Context& context) {
  std::size_t batches = 0;
  const auto is_mine = [&] {
    return context.cluster == nullptr ||
           batches++ % context.cluster->size() == context.cluster->rank();
  };
  std::atomic<double> events = 0;
  while (true) {
    std::vector<Experiment*> running;
    std::vector<Experiment::Task> tasks;
    double imprecision = 1;
    for (Experiment& experiment : experiments) {
      if (!experiment.running()) continue;
      running.push_back(&experiment);
      imprecision = std::max(imprecision, experiment.imprecision());
      experiment.open_stage(is_mine, tasks);
    }
    if (running.empty()) return;

    const auto advance = [&](std::size_t index) {
      const Experiment::Task& task = tasks[index];
      context.check();
      const double before = events_in(task.tallies);
      task.batch->advance(task.duration, task.tallies);
      if (!context.progress) return;
      events += events_in(task.tallies) - before;
      context.report(fmt::format(
          "simulating: {} of {} runs done, {:.0f} million events{}",
          experiments.size() - running.size(), experiments.size(), events / 1e6,
          imprecision > 1 ? fmt::format(", widest interval {:.1f} times the goal", imprecision)
                          : ""));
    };
    std::vector<int> turns;
    turns.reserve(tasks.size());
    for (const Experiment::Task& task : tasks)
      turns.push_back(task.batch != nullptr ? task.turns : 0);
    in_turns(std::move(turns), advance);
    if (context.cluster != nullptr) share(tasks, *context.cluster);
    in_parallel(running.size(), [&](std::size_t i) { running[i]->close_stage(); });
  }
}

}  // namespace holdfast
