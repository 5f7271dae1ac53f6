#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "controller/link/link.hpp"

namespace holdfast {

inline constexpr std::size_t most_states = 5'000'000;

/// The sizes' greatest common divisor.
int bandwidth_unit(const Link& link);

/// How many states the link has. Infinite if its capacity is too finely divided to count them.
double count_states(const Link& link);

/// Whether the link's states can be listed: by their number, and by the memory their arcs take.
bool is_listable(const Link& link);
std::string why_unlisted(const Link& link);

/// The states of Eq. (6), numbered in lexicographic order from the empty link.
class StateSpace {
 public:
  /// Throws InvalidInput unless is_listable(link).
  explicit StateSpace(const Link& link);

  std::size_t size() const { return size_; }
  std::size_t classes() const { return sizes_.size(); }

  /// A state's number, from one table look-up per class.
  std::size_t index(std::span<const int> calls) const noexcept {
    std::size_t later = 0;
    std::size_t free = capacity_;
    for (std::size_t k = 0; k < sizes_.size(); ++k) {
      free -= static_cast<std::size_t>(calls[k]) * sizes_[k];
      later += later_[k * (capacity_ + 1) + free];
    }
    return size_ - 1 - later;
  }

  /// Whether one more call of class k fits.
  bool fits(std::span<const int> calls, std::size_t k) const noexcept {
    std::size_t used = sizes_[k];
    for (std::size_t j = 0; j < sizes_.size(); ++j) {
      used += static_cast<std::size_t>(calls[j]) * sizes_[j];
    }
    return used <= capacity_;
  }

  /// Steps to the next state. After the last it returns false and leaves the empty link.
  bool next(std::span<int> calls) const noexcept;

  /// Calls visit(number, calls) for each state in order.
  template <class Visit>
  void for_each(Visit visit) const {
    std::vector<int> calls(classes());
    std::size_t state = 0;
    do {
      visit(state++, std::span<const int>(calls));
    } while (next(calls));
  }

  /// The tables behind index(), in units of the sizes' greatest common divisor. Entry
  /// k × (capacity() + 1) + f counts the states that agree before class k and have more calls of
  /// it, when f units are free after classes 0 to k.
  std::span<const std::uint32_t> later_states() const { return later_; }
  std::size_t capacity() const { return capacity_; }
  std::span<const std::size_t> sizes() const { return sizes_; }

 private:
  std::size_t capacity_ = 0;
  std::size_t size_ = 0;
  std::vector<std::size_t> sizes_;
  std::vector<std::uint32_t> later_;
};

}  // namespace holdfast
