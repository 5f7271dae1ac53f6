#pragma once

#include <chrono>
#include <mutex>

#include "tools/cli/command.hpp"

namespace holdfast {

class Stopwatch {
 public:
  double seconds() const {
    return std::chrono::duration<double>(std::chrono::steady_clock::now() - start_).count();
  }

 private:
  std::chrono::steady_clock::time_point start_ = std::chrono::steady_clock::now();
};

/// One line on a terminal that says what long work is doing, and goes away with this object.
class Progress {
 public:
  explicit Progress(const Console& console) : console_(console) {}
  ~Progress();
  Progress(const Progress&) = delete;
  Progress& operator=(const Progress&) = delete;

  /// Safe from any thread.
  void show(std::string_view text);
  /// Leaves these lines on a terminal, above the one that goes away.
  void keep(const std::vector<std::string>& lines);
  /// A study's context that reports here, or with `verbose` prints every step.
  Context context(bool verbose, const std::string& prefix = "");

 private:
  const Console& console_;
  Stopwatch clock_;
  std::mutex mutex_;
  double next_ = 0.3;  // quick work shows nothing
  bool shown_ = false;
};

}  // namespace holdfast
