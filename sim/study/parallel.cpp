#include "sim/study/parallel.hpp"

#include <tbb/parallel_for.h>
#include <tbb/task_arena.h>
#include <tbb/task_group.h>

#include <algorithm>
#include <atomic>
#include <deque>
#include <mutex>

#include "controller/model/error.hpp"

namespace holdfast {

void in_parallel(std::size_t count, const std::function<void(std::size_t)>& work) {
  std::atomic<std::size_t> done = 0;
  const auto counted = [&](std::size_t index) {
    work(index);
    ++done;
  };
  tbb::parallel_for(std::size_t{0}, count, counted, tbb::simple_partitioner());
  if (done != count) throw Cancelled();
}

void in_parallel(const std::vector<std::function<void()>>& jobs) {
  in_parallel(jobs.size(), [&](std::size_t index) { jobs[index](); });
}

void in_turns(std::vector<int> turns, const std::function<void(std::size_t)>& work) {
  std::deque<std::size_t> waiting;
  for (std::size_t job = 0; job < turns.size(); ++job) {
    if (turns[job] > 0) waiting.push_back(job);
  }
  std::mutex mutex;
  const auto take_turns = [&](std::size_t /*thread*/) {
    std::unique_lock lock(mutex);
    while (!waiting.empty()) {
      const std::size_t job = waiting.front();
      waiting.pop_front();
      lock.unlock();
      stop_if_cancelled();
      work(job);
      lock.lock();
      if (--turns[job] > 0) waiting.push_back(job);
    }
  };
  const auto threads = static_cast<std::size_t>(tbb::this_task_arena::max_concurrency());
  in_parallel(std::min(threads, waiting.size()), take_turns);
}

void stop_if_cancelled() {
  if (tbb::is_current_task_group_canceling()) throw Cancelled();
}

}  // namespace holdfast
