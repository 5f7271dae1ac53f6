#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "controller/queue/layout.hpp"

namespace holdfast {

/// The states of a link with queues: the calls in service by count, and the length of each line.
///
/// A line is listed up to its cut. If it can be longer than that, its last length stands for all
/// from there on, and is called its *brim*. A queue whose calls would be admitted is empty.
class QueueStates {
 public:
  /// `cuts` has an entry per line. The states in service must be listable.
  QueueStates(const Link& link, AdmissionPolicy policy, QueueLayout queue_layout, Counts counted,
              std::vector<int> queue_cuts);

  /// It may be too great for the rest of this class.
  double size() const { return first_.back(); }
  std::size_t index(std::span<const int> calls, std::span<const int> waiting) const;
  /// The same from counts by class, as RateTable::number takes them. They may be past their cuts.
  std::size_t index_by_class(std::span<const int> calls, std::span<const int> waiting) const;

  bool admits(std::span<const int> calls, std::size_t k) const;
  double chance_of_admission(std::span<const int> calls, std::size_t k) const;
  bool is_cut(std::size_t line) const { return longest_[line] != cuts[line]; }
  bool at_brim(std::span<const int> waiting, std::size_t line) const {
    return is_cut(line) && waiting[line] == cuts[line];
  }

  /// Calls visit(calls, waiting) for each state in order.
  template <class Visit>
  void for_each(Visit visit) const {
    std::vector<int> waiting(cuts.size());
    in_service_.for_each([&](std::size_t listed, std::span<const int> calls) {
      if (first_[listed + 1] == first_[listed]) return;
      for (bool more = true; more;) {
        visit(calls, std::span<const int>(waiting));
        more = false;
        for (std::size_t queue = cuts.size(); queue-- > 0 && !more;) {
          more = is_held(listed, queue) && waiting[queue] < cuts[queue];
          waiting[queue] = more ? waiting[queue] + 1 : 0;
        }
      }
    });
  }

  QueueLayout layout;
  Counts counts;
  std::vector<int> cuts;
  std::vector<bool> saturated;  ///< per line: once at its brim, it is taken to stay there

 private:
  bool is_held(std::size_t listed, std::size_t line) const {
    return line >= layout.queues.size() || (held_[listed] >> line & 1U) != 0;
  }

  AdmissionPolicy policy_;
  std::vector<std::optional<int>> longest_;  // per line
  StateSpace in_service_;
  std::vector<double> first_;        // per state in service, and one past the end
  std::vector<std::uint64_t> held_;  // likewise: a bit for each queue whose calls cannot start
};

/// The most calls that one event can take from a line.
int most_taken(const Link& link, const QueueLayout& layout, std::size_t line);

/// The most calls that a line can hold, by its places and its sources. Nothing if there is no
/// limit.
std::optional<int> longest_line(const Link& link, const QueueLayout& layout, std::size_t line);

}  // namespace holdfast
