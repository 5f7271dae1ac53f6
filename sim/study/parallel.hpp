#pragma once

#include <functional>
#include <vector>

namespace holdfast {

// A loop of oneTBB's that is cancelled, by a failure elsewhere or by the program around us, returns
// as if it were done. These throw Cancelled instead, so all parallel work goes through them.

/// Calls work(0) to work(count - 1), each as a task of its own.
void in_parallel(std::size_t count, const std::function<void(std::size_t)>& work);
void in_parallel(const std::vector<std::function<void()>>& jobs);

/// Calls work(i) turns[i] times for each i, one call after another. Threads go round the jobs, so
/// that a few long ones end together.
void in_turns(std::vector<int> turns, const std::function<void(std::size_t)>& work);

/// Throws Cancelled if the result of the calling task is no longer wanted.
void stop_if_cancelled();

}  // namespace holdfast
