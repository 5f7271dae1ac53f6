#include "sim/study/parallel.hpp"

#include <tbb/parallel_for.h>
#include <tbb/task_group.h>

#include <atomic>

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

void stop_if_cancelled() {
  if (tbb::is_current_task_group_canceling()) throw Cancelled();
}

}  // namespace holdfast
