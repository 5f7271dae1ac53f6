#pragma once

#include <algorithm>
#include <compare>
#include <deque>
#include <span>
#include <string_view>
#include <utility>
#include <vector>

#include "sim/calls/call_log.hpp"

namespace holdfast {

/// What a row says of its call, or several rows do.
struct Leg {
  Call call;  ///< its duration is the wait and the service together
  CallDetail detail = {};
};

/// Joins the rows of each call, in any order, in at most 56 bytes a call without details.
class CallLegs {
 public:
  /// With `keeps_attempts`, a row that was refused or hung up before another row of its call starts
  /// is no leg of that call, but an earlier attempt.
  CallLegs(bool keeps_details, bool keeps_attempts)
      : keeps_details_(keeps_details), keeps_attempts_(keeps_attempts) {}

  struct Attempt {
    std::uint32_t call = 0;
    Microseconds start = 0, end = 0;
    bool has_hung_up = false;

    auto operator<=>(const Attempt&) const = default;
  };

  /// From the earliest start to the latest end, in the class of the row that ends last. It waits
  /// until the first answer, and was served if any of its rows was.
  struct Joined {
    Call call;
    std::uint64_t key;  // with `check`, 96 bits of hash that stand for the id
    std::uint32_t check;
    std::uint32_t rows;
    std::uint32_t first_line;
    std::uint16_t part;
    bool has_gap;  ///< a row came more than an hour from those before it
  };

  struct Ids {
    std::string_view id = {};
    std::string_view alias = {};  ///< another row may have this as its id
  };

  /// A row with an empty id is a call by itself. Throws InvalidInput if the call gets too long.
  void add(Ids ids, const Leg& leg, std::size_t part, std::size_t line);

  /// Hands each call to take(joined, detail, earlier attempts), in the order of their first rows,
  /// and forgets it.
  template <class Take>
  void drain(Take take) {
    slots_ = std::vector<std::uint32_t>();
    std::ranges::sort(attempts_);
    auto first = attempts_.begin();
    for (std::uint32_t call = 1; !calls_.empty(); calls_.pop_front(), ++call) {
      const auto end = std::find_if(first, attempts_.end(),
                                    [call](const Attempt& own) { return own.call != call; });
      take(calls_.front(), keeps_details_ ? details_.front() : CallDetail{},
           std::span<const Attempt>(std::exchange(first, end), end));
      if (keeps_details_) details_.pop_front();
    }
  }
  std::size_t size() const { return calls_.size(); }

 private:
  std::uint32_t& slot_for(std::uint64_t key, std::uint32_t check);
  void grow();

  // The standard hash tables take more than the calls themselves. A slot holds a place in `calls_`,
  // from 1, and a taken slot sends the search on to the next.
  std::deque<Joined> calls_;
  std::vector<std::uint32_t> slots_;
  bool keeps_details_, keeps_attempts_;
  std::vector<Attempt> attempts_;
  std::deque<CallDetail> details_;
};

}  // namespace holdfast
