// Leaving and entering the interpreter, which may exit while a daemon thread is in a call.
#pragma once

#include <pthread.h>
#include <pybind11/pybind11.h>
#include <unistd.h>

#include <atomic>
#include <chrono>
#include <exception>
#include <optional>
#include <thread>

#include "controller/model/error.hpp"

namespace holdfast::interpreter {

inline std::atomic<bool> has_exited = false;
inline std::atomic<int> threads_at_work = 0;

/// Calls a function of Python's C interface that may take the lock, or run Python code.
///
/// An exiting interpreter ends a thread that wants the lock by unwinding its stack. That aborts in
/// a destructor or a handler, and frees objects without the lock. So the thread sleeps here
/// instead, until the process ends.
template <class Function>
auto enter(Function function) {
  struct Guard {
    bool returned = false;
    ~Guard() {
      while (!returned) ::pause();
    }
  } guard;
  const auto result = function();
  guard.returned = true;
  return result;
}

/// Calls work() without the lock. Unlike gil_scoped_release, it retakes that outside a destructor.
template <class Work>
auto unlocked(Work work) {
  std::optional<decltype(work())> result;
  std::exception_ptr error;
  PyThreadState* const state = PyEval_SaveThread();
  try {
    result.emplace(work());
  } catch (...) {
    error = std::current_exception();
  }
  enter([&] {
    PyEval_RestoreThread(state);
    return true;
  });
  if (!result) std::rethrow_exception(error);
  return std::move(*result);
}

/// Calls work(), which the exit of the process then waits for.
template <class Work>
auto awaited(Work work) {
  struct Count {
    Count() { ++threads_at_work; }
    ~Count() { --threads_at_work; }
  } const count;
  if (has_exited) throw Cancelled();
  return work();
}

/// Lets work end before the static objects that it uses are destroyed. The wait has a limit, since
/// work may be stuck on a pipe.
inline void await_work_at_exit() {
  using namespace std::chrono_literals;
  has_exited = false;
  ::pthread_atfork(nullptr, nullptr, [] { threads_at_work = 0; });
  Py_AtExit([] {
    has_exited = true;
    for (int i = 0; i < 300 && threads_at_work > 0; ++i) std::this_thread::sleep_for(10ms);
  });
}

}  // namespace holdfast::interpreter
