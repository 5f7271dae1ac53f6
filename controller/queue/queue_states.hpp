#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "controller/queue/layout.hpp"

namespace holdfast {

/// The states of a link with queues: the calls in service by count, and the length of each queue.
///
/// A queue is listed up to its cut. If it has more places than that, its last length stands for all
/// from there on, and is called its *brim*. A queue whose calls would be admitted is empty.
class QueueStates {
 public:
  /// `cuts` has an entry per queue. The states in service must be listable.
  QueueStates(const Link& link, AdmissionPolicy policy, QueueLayout queue_layout, Counts counted,
              std::vector<int> queue_cuts);

  /// It may be too great for the rest of this class.
  double size() const { return first_.back(); }
  std::size_t index(std::span<const int> calls, std::span<const int> waiting) const;
  /// The same from counts by class, whose queues may be past their cuts.
  std::size_t index_by_class(std::span<const int> calls, std::span<const int> waiting) const;

  bool admits(std::span<const int> calls, std::size_t k) const;
  bool is_cut(std::size_t queue) const { return layout.queues[queue].places != cuts[queue]; }
  bool at_brim(std::span<const int> waiting, std::size_t queue) const {
    return is_cut(queue) && waiting[queue] == cuts[queue];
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
          more = (held_[listed] >> queue & 1U) != 0 && waiting[queue] < cuts[queue];
          waiting[queue] = more ? waiting[queue] + 1 : 0;
        }
      }
    });
  }

  QueueLayout layout;
  Counts counts;
  std::vector<int> cuts;
  std::vector<bool> saturated;  ///< per queue: once at its brim, it is taken to stay there

 private:
  AdmissionPolicy policy_;
  StateSpace in_service_;
  std::vector<double> first_;        // per state in service, and one past the end
  std::vector<std::uint64_t> held_;  // likewise: a bit for each queue whose calls cannot start
};

/// The most calls of a queue that one departure can start.
int most_starts(const Link& link, const Queue& queue);

/// Guesses, for each queue, a length that it passes with a chance of about e^−depth. No proof rests
/// on them: a cut that is too short only makes the brackets wide.
std::vector<int> guess_cuts(const Link& link, const Rule& rule, const QueueLayout& layout,
                            double depth);

}  // namespace holdfast
