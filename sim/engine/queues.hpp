#pragma once

#include <algorithm>
#include <bit>
#include <cstdint>
#include <limits>
#include <optional>
#include <vector>

#include "controller/link/link.hpp"

namespace holdfast {

/// The queue discipline of the event engine and of replay: who may wait, and who starts next.
///
/// Each class has its own places, and its calls start in their order of arrival. Among classes, the
/// higher priority goes first, and then the earlier arrival. A class that is not admitted holds up
/// no other. `Call` has an `arrival` that orders it.
template <class Call>
class Queues {
 public:
  /// A waiting call's seat stays its own until it leaves. Seat 0 holds no call, and closes the
  /// ring.
  using Seat = std::uint32_t;

  explicit Queues(const Link& link) : lines_(link.classes.size()), waiting_(link.classes.size()) {
    const auto priority = [&](std::size_t k) { return link.classes[k].priority; };
    for (std::size_t k = 0; k < lines_.size(); ++k) {
      lines_[k].places = link.classes[k].places().value_or(std::numeric_limits<int>::max());
      if (lines_[k].places > 0) by_priority_.push_back(k);
    }
    std::ranges::stable_sort(by_priority_, std::greater(), priority);
    for (std::size_t rank = 0; rank < by_priority_.size(); ++rank) {
      const std::size_t k = by_priority_[rank];
      lines_[k].bit = std::uint64_t{1} << rank;
      for (const std::size_t j : by_priority_)
        lines_[j].peers |= priority(j) == priority(k) ? lines_[k].bit : 0;
    }
  }

  /// By class.
  const std::vector<int>& waiting() const { return waiting_; }
  bool is_empty() const { return occupied_ == 0; }
  /// The classes that have places.
  const std::vector<std::size_t>& by_priority() const { return by_priority_; }

  /// `others` also take up places of the class.
  bool has_place(std::size_t k, std::size_t others = 0) const {
    return others < static_cast<std::size_t>(lines_[k].places - waiting_[k]);
  }
  /// Needs has_place().
  Seat join(std::size_t k, const Call& call) {
    Line& line = lines_[k];
    if (line.spare.empty()) {
      line.spare.push_back(static_cast<Seat>(line.seats.size()));
      line.seats.emplace_back();
    }
    const Seat seat = line.spare.back(), last = line.seats[0].before;
    line.spare.pop_back();
    line.seats[seat] = {call, last, 0};
    line.seats[last].behind = line.seats[0].before = seat;
    ++waiting_[k];
    occupied_ |= line.bit;
    return seat;
  }
  /// The call can still be read at its seat, until another joins.
  void leave(std::size_t k, Seat seat) {
    Line& line = lines_[k];
    const Entry& entry = line.seats[seat];
    line.seats[entry.before].behind = entry.behind;
    line.seats[entry.behind].before = entry.before;
    line.spare.push_back(seat);
    occupied_ &= ~(line.bit * static_cast<std::uint64_t>(--waiting_[k] == 0));
  }

  /// The class whose first call starts next, among those that `admits` accepts.
  template <class Admits>
  std::optional<std::size_t> next_to_start(Admits admits) const {
    std::optional<std::size_t> next;
    for (std::uint64_t left = occupied_; left != 0; left &= left - 1) {
      const std::size_t k = by_priority_[static_cast<std::size_t>(std::countr_zero(left))];
      if (!admits(k) || (next && at(k, first(k)).arrival >= at(*next, first(*next)).arrival))
        continue;
      next = k;
      left &= lines_[k].peers;
    }
    return next;
  }

  Call& at(std::size_t k, Seat seat) { return lines_[k].seats[seat].call; }
  const Call& at(std::size_t k, Seat seat) const { return lines_[k].seats[seat].call; }
  // These give 0 past the queue's ends.
  Seat first(std::size_t k) const { return behind(k, 0); }
  Seat last(std::size_t k) const { return before(k, 0); }
  Seat behind(std::size_t k, Seat seat) const { return lines_[k].seats[seat].behind; }
  Seat before(std::size_t k, Seat seat) const { return lines_[k].seats[seat].before; }

 private:
  struct Entry {
    Call call = {};
    Seat before = 0, behind = 0;
  };
  struct Line {
    int places = 0;
    std::uint64_t bit = 0;    // in a set of lines, by its place in `by_priority_`
    std::uint64_t peers = 0;  // the lines of its priority
    std::vector<Entry> seats = {Entry{}};
    std::vector<Seat> spare = {};
  };

  std::vector<Line> lines_;
  std::vector<std::size_t> by_priority_;
  std::vector<int> waiting_;
  std::uint64_t occupied_ = 0;  // the lines with calls
};

}  // namespace holdfast
