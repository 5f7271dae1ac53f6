#pragma once

#include <cstddef>
#include <limits>
#include <vector>

namespace holdfast {

/// When each call in service ends: a binary heap that takes no unpredictable branch on its way
/// down, which is where std::priority_queue spends its time.
class Calendar {
 public:
  static constexpr double never = std::numeric_limits<double>::infinity();

  double earliest() const { return ends_[1]; }

  void schedule(double end) {
    if (++size_ + 2 > ends_.size()) ends_.resize(2 * size_ + 2, never);
    rise(size_, end);
  }

  void remove_earliest() {
    const double last = ends_[size_];
    ends_[size_--] = never;
    if (size_ == 0) return;
    std::size_t hole = 1;
    while (2 * hole <= size_) {
      const std::size_t child = 2 * hole + (ends_[2 * hole + 1] < ends_[2 * hole] ? 1 : 0);
      ends_[hole] = ends_[child];
      hole = child;
    }
    rise(hole, last);
  }

  /// Moves the origin of time forward.
  void rebase(double origin) {
    for (std::size_t i = 1; i <= size_; ++i) ends_[i] -= origin;
  }

 private:
  void rise(std::size_t hole, double end) {
    for (; end < ends_[hole / 2]; hole /= 2) ends_[hole] = ends_[hole / 2];
    ends_[hole] = end;
  }

  std::vector<double> ends_{-never, never, never};  // from 1, between two guards
  std::size_t size_ = 0;
};

}  // namespace holdfast
