#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cstdint>
#include <limits>

#include "controller/link/link.hpp"

namespace holdfast {

/// The earliest of one time per class. As in a Calendar, a key's last bits say whose it is.
class NextEvent {
 public:
  explicit NextEvent(std::size_t classes) : classes_(classes) { keys_.fill(first_); }

  double time() const { return std::bit_cast<double>(first_ & ~class_bits); }
  std::size_t call_class() const { return static_cast<std::size_t>(first_ & class_bits); }

  /// Has no effect on time() until find().
  void set(std::size_t k, double time) { keys_[k] = key_of(k, time); }

  /// For a time that counts only if it is earlier. It needs no find().
  void lower(std::size_t k, double time) {
    keys_[k] = std::min(keys_[k], key_of(k, time));
    first_ = std::min(first_, keys_[k]);
  }

  void find() {
    const auto of_four = [&](std::size_t k) {
      return std::min(std::min(keys_[k], keys_[k + 1]), std::min(keys_[k + 2], keys_[k + 3]));
    };
    first_ = of_four(0);
    for (std::size_t k = 4; k < classes_; k += 4) first_ = std::min(first_, of_four(k));
  }

 private:
  static constexpr std::int64_t class_bits = most_classes - 1;

  static std::int64_t key_of(std::size_t k, double time) {
    return (std::bit_cast<std::int64_t>(time) & ~class_bits) | static_cast<std::int64_t>(k);
  }

  std::size_t classes_;
  std::int64_t first_ = std::bit_cast<std::int64_t>(std::numeric_limits<double>::infinity());
  std::array<std::int64_t, most_classes> keys_{};
};

}  // namespace holdfast
