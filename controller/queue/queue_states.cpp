#include "controller/queue/queue_states.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "controller/link/rule_room.hpp"
#include "controller/queue/stability.hpp"

namespace holdfast {

QueueStates::QueueStates(const Link& link, AdmissionPolicy policy, QueueLayout queue_layout,
                         Counts counted, std::vector<int> queue_cuts)
    : layout(std::move(queue_layout)),
      counts(std::move(counted)),
      cuts(std::move(queue_cuts)),
      policy_(std::move(policy)),
      in_service_(counts.link),
      first_{0} {
  for (const Queue& queue : layout.queues)
    saturated.push_back(is_saturated(link, policy_.rule(), queue.classes[0]));
  std::vector<int> most(counts.first_class.size());
  for (std::size_t k = 0; k < link.classes.size(); ++k)
    most[counts.of_class[k]] =
        std::max(most[counts.of_class[k]], servers_for(link, policy_.rule(), k));
  in_service_.for_each([&](std::size_t, std::span<const int> calls) {
    double states = std::ranges::equal(calls, most, std::less_equal()) ? 1 : 0;
    std::uint64_t& held = held_.emplace_back();
    for (std::size_t queue = 0; queue < cuts.size(); ++queue) {
      if (admits(calls, layout.queues[queue].classes[0])) continue;
      held |= std::uint64_t{1} << queue;
      states *= cuts[queue] + 1.0;
    }
    first_.push_back(first_.back() + states);
  });
}

bool QueueStates::admits(std::span<const int> calls, std::size_t k) const {
  std::array<int, most_classes> room;
  const std::span by_class = std::span(room).first(counts.of_class.size());
  std::ranges::fill(by_class, 0);
  counts.spread(calls, by_class);
  return policy_.admits(by_class, k);
}

std::size_t QueueStates::index(std::span<const int> calls, std::span<const int> waiting) const {
  const std::size_t listed = in_service_.index(calls);
  std::size_t offset = 0;
  for (std::size_t queue = 0; queue < cuts.size(); ++queue) {
    if ((held_[listed] >> queue & 1U) != 0)
      offset = offset * static_cast<std::size_t>(cuts[queue] + 1) +
               static_cast<std::size_t>(std::min(waiting[queue], cuts[queue]));
  }
  return static_cast<std::size_t>(first_[listed]) + offset;
}

std::size_t QueueStates::index_by_class(std::span<const int> calls,
                                        std::span<const int> waiting) const {
  std::array<int, most_classes> by_count, by_queue;
  std::fill_n(by_count.begin(), calls.size(), 0);
  std::fill_n(by_queue.begin(), calls.size(), 0);
  for (std::size_t k = 0; k < calls.size(); ++k) {
    by_count[counts.of_class[k]] += calls[k];
    if (layout.of_class[k]) by_queue[*layout.of_class[k]] += waiting[k];
  }
  return index(by_count, by_queue);
}

int most_starts(const Link& link, const Queue& queue) {
  return (link.widest() - 1) / link.classes[queue.classes[0]].size + 1;
}

/// Each queue is taken as a birth–death chain of its own calls and those before it, beside a link
/// that the others keep partly busy.
std::vector<int> guess_cuts(const Link& link, const Rule& rule, const QueueLayout& layout,
                            double depth) {
  std::vector<int> cuts;
  double before = 0;  // in units
  double slowest = 1e300;
  for (const Queue& queue : layout.queues) {
    const std::size_t k = queue.classes[0];
    const CallClass& calls = link.classes[k];
    const double holding = calls.holding_rate.low;
    double others = 0;
    for (std::size_t j = 0; j < link.classes.size(); ++j) {
      const CallClass& other = link.classes[j];
      const bool passes =
          room_needed(link, rule, j) < room_needed(link, rule, k) || binding_limit(link, rule, k);
      if (passes && (!layout.of_class[j] || *layout.of_class[j] > cuts.size()))
        others += other.size * other.arrival_rate.high / other.holding_rate.low;
      if (other.arrival_rate.high > 0) slowest = std::min(slowest, other.holding_rate.low);
    }
    const double servers = servers_for(link, rule, k);
    const double taken = std::min(
        (before + others) / (link.capacity - std::min(rule.reserve[k], link.capacity - 1)), 1.0);
    const double arrivals = queue.arrival_rate.high;
    const double service = holding * servers * (1 - taken);
    // Long calls of another class may hold the link for a long time, while this queue fills.
    const double stalled = link.classes.size() > queue.classes.size()
                               ? arrivals / (arrivals + std::max(servers / 2, 1.0) * slowest *
                                                            link.classes[k].size / link.widest())
                               : 0;
    const double by_service =
        std::max(servers > 0 ? taken + arrivals / (holding * servers) : 2, std::min(stalled, 0.98));

    const int least = most_starts(link, queue) + 1;
    const int most = queue.places.value_or(most_capacity);
    // A queue of one place without arrivals is listed, for its first call to be followed there.
    int cut = arrivals > 0 || most == 1 ? std::min(least, most) : 0;
    if (queue.patience_rate.low == 0 && cut > 0 && !is_saturated(link, rule, k)) {
      // An overloaded queue needs only as many states as make it seldom leave its brim.
      const double length = by_service < 1 || !queue.places
                                ? depth / std::max(std::abs(std::log(by_service)), 1e-4)
                                : most;
      cut = static_cast<int>(std::min<double>(least + length, most));
    }
    for (double fall = 0;
         queue.patience_rate.low > 0 && cut > 0 && cut < std::min(most, 5'000'000) && fall < depth;
         ++cut) {
      const double by_patience = arrivals / (service * 0.5 + cut * queue.patience_rate.low);
      fall += std::max(-std::log(std::min(by_patience, by_service)), 0.0);
    }
    cuts.push_back(cut);
    before += calls.size * arrivals / holding;
  }
  return cuts;
}

}  // namespace holdfast
