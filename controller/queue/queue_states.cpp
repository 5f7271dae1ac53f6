#include "controller/queue/queue_states.hpp"

#include <algorithm>
#include <array>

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
  for (std::size_t line = 0; line < layout.lines(); ++line) {
    saturated.push_back(line < layout.queues.size() &&
                        is_saturated(link, policy_.rule(), layout.class_of(line)));
    longest_.push_back(longest_line(link, layout, line));
  }
  std::vector<int> most(counts.first_class.size());
  for (std::size_t k = 0; k < link.classes.size(); ++k)
    most[counts.of_class[k]] =
        std::max(most[counts.of_class[k]], servers_for(link, policy_.rule(), k));
  in_service_.for_each([&](std::size_t, std::span<const int> calls) {
    double states = std::ranges::equal(calls, most, std::less_equal()) ? 1 : 0;
    std::uint64_t& held = held_.emplace_back();
    for (std::size_t line = 0; line < cuts.size(); ++line) {
      const bool is_queue = line < layout.queues.size();
      if (is_queue && admits(calls, layout.class_of(line))) continue;
      if (is_queue) held |= std::uint64_t{1} << line;
      states *= cuts[line] + 1.0;
    }
    first_.push_back(first_.back() + states);
  });
}

bool QueueStates::admits(std::span<const int> calls, std::size_t k) const {
  return chance_of_admission(calls, k) > 0;
}

double QueueStates::chance_of_admission(std::span<const int> calls, std::size_t k) const {
  std::array<int, most_classes> room;
  const std::span by_class = std::span(room).first(counts.of_class.size());
  std::ranges::fill(by_class, 0);
  counts.spread(calls, by_class);
  return policy_.probability(by_class, k);
}

std::size_t QueueStates::index(std::span<const int> calls, std::span<const int> waiting) const {
  const std::size_t listed = in_service_.index(calls);
  std::size_t offset = 0;
  for (std::size_t queue = 0; queue < cuts.size(); ++queue) {
    if (is_held(listed, queue))
      offset = offset * static_cast<std::size_t>(cuts[queue] + 1) +
               static_cast<std::size_t>(std::min(waiting[queue], cuts[queue]));
  }
  return static_cast<std::size_t>(first_[listed]) + offset;
}

std::size_t QueueStates::index_by_class(std::span<const int> calls,
                                        std::span<const int> waiting) const {
  std::array<int, most_classes> by_count;
  std::array<int, 2 * most_classes> by_line;
  std::fill_n(by_count.begin(), calls.size(), 0);
  std::fill_n(by_line.begin(), cuts.size(), 0);
  for (std::size_t k = 0; k < calls.size(); ++k) {
    by_count[counts.of_class[k]] += calls[k];
    if (layout.of_class[k]) by_line[*layout.of_class[k]] += waiting[k];
  }
  for (std::size_t line = layout.queues.size(); line < cuts.size(); ++line)
    by_line[line] = waiting[calls.size() + layout.class_of(line)];
  return index(by_count, by_line);
}

int most_taken(const Link& link, const QueueLayout& layout, std::size_t line) {
  return line < layout.queues.size()
             ? (link.widest() - 1) / link.classes[layout.class_of(line)].size + 1
             : 1;
}

std::optional<int> longest_line(const Link& link, const QueueLayout& layout, std::size_t line) {
  const std::optional<int> sources = link.classes[layout.class_of(line)].sources;
  const std::optional<int> places =
      line < layout.queues.size() ? layout.queues[line].places : std::nullopt;
  return sources && places ? std::min(sources, places) : sources ? sources : places;
}

}  // namespace holdfast
