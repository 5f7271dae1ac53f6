#include "controller/queue/layout.hpp"

#include <fmt/format.h>
#include <algorithm>

namespace holdfast {
namespace {

/// Each class has places of its own, so only those without a limit can share a queue.
bool wait_alike(const Link& link, const Rule& rule, std::size_t j, std::size_t k) {
  const CallClass& one = link.classes[j];
  const CallClass& other = link.classes[k];
  return one.is_poisson() && other.is_poisson() && one.size == other.size &&
         one.holding_rate == other.holding_rate && one.patience() == other.patience() &&
         !one.places() && !other.places() && rule.reserve[j] == rule.reserve[k] &&
         !binding_limit(link, rule, j) && !binding_limit(link, rule, k);
}

}  // namespace

int servers_for(const Link& link, const Rule& rule, std::size_t k) {
  return binding_limit(link, rule, k)
      .value_or(std::max(link.capacity - rule.reserve[k], 0) / link.classes[k].size);
}

std::optional<QueueLayout> QueueLayout::of(const Link& link, const Rule& rule) {
  std::vector<std::size_t> order;
  for (std::size_t k = 0; k < link.classes.size(); ++k) {
    if (link.classes[k].places() != 0) order.push_back(k);
  }
  std::ranges::stable_sort(order, std::greater(),
                           [&](std::size_t k) { return link.classes[k].priority; });

  QueueLayout layout{.queues = {},
                     .of_class = std::vector<std::optional<std::size_t>>(link.classes.size())};
  for (const std::size_t k : order) {
    const CallClass& calls = link.classes[k];
    if (layout.queues.empty() ||
        link.classes[layout.queues.back().classes[0]].priority != calls.priority) {
      layout.queues.push_back({.classes = {},
                               .places = calls.places(),
                               .arrival_rate = {},
                               .patience_rate = calls.patience()});
    } else if (!wait_alike(link, rule, layout.queues.back().classes[0], k)) {
      return std::nullopt;
    }
    Queue& queue = layout.queues.back();
    queue.classes.push_back(k);
    queue.arrival_rate = {queue.arrival_rate.low + calls.arrival_rate.low,
                          queue.arrival_rate.high + calls.arrival_rate.high};
    layout.of_class[k] = layout.queues.size() - 1;
  }
  for (std::size_t k = 0; k < link.classes.size(); ++k) {
    const CallClass& calls = link.classes[k];
    if (calls.retry && calls.retry->share > 0 && calls.arrival_rate.high > 0 &&
        !is_nil(link, Measure::failure(k)))
      layout.orbits.push_back(k);
  }
  return layout;
}

std::optional<std::size_t> QueueLayout::orbit_of(std::size_t k) const {
  const auto orbit = std::ranges::find(orbits, k);
  if (orbit == orbits.end()) return std::nullopt;
  return queues.size() + static_cast<std::size_t>(orbit - orbits.begin());
}

Counts QueueLayout::counts(const Link& link, const Rule& rule, bool merged) const {
  const auto is_shared = [&](std::size_t k) {
    return of_class[k] && queues[*of_class[k]].is_shared();
  };
  return Counts::merged_where(link, [&](std::size_t j, std::size_t k) {
    if (is_shared(k) && k != queues[*of_class[k]].classes[0]) return of_class[j] == of_class[k];
    return merged && !binding_limit(link, rule, j) && !binding_limit(link, rule, k) &&
           link.classes[j].reward() == link.classes[k].reward();
  });
}

std::string why_unproven(const Link& link, const Rule& rule) {
  for (std::size_t k = 0; k < link.classes.size(); ++k) {
    for (std::size_t j = 0; j < k; ++j) {
      const CallClass& one = link.classes[j];
      const CallClass& other = link.classes[k];
      if (one.places() == 0 || other.places() == 0 || one.priority != other.priority ||
          wait_alike(link, Rule::admit_all(link.classes.size()), j, k))
        continue;
      return fmt::format(
          "'{}' and '{}' differ and wait in one order of arrival, which no small chain describes "
          "(distinct priorities would give one)",
          one.name, other.name);
    }
  }
  if (const std::optional<QueueLayout> layout = QueueLayout::of(link, rule);
      layout && layout->queues.empty())
    return "the calls in service and those about to retry have too many states to list "
           "(solver.max_states raises the limit)";
  return QueueLayout::of(link, rule)
             ? "the queues can get so long that there are too many states to list (max_waiting "
               "shortens them, and solver.max_states raises the limit)"
             : "the rule tells apart classes that wait in one order of arrival (distinct "
               "priorities would give a small chain)";
}

bool is_of_a_first_call(const QueueLayout& layout, Measure measure) {
  const std::optional<std::size_t> queue = layout.of_class[measure.call_class];
  return about(measure).needs_waiting && queue && layout.queues[*queue].arrival_rate.high == 0;
}

Link as_seen_by(const Link& link, const Rule& rule, Measure measure) {
  Link seen = link;
  const std::optional<QueueLayout> layout = QueueLayout::of(link, rule);
  if (!layout) return seen;
  const std::vector<double> costs = link.costs();
  const auto is_own = [&](std::size_t queue) {
    return measure.is_per_class() && layout->of_class[measure.call_class] == queue;
  };
  for (std::size_t queue = 1; queue < layout->queues.size(); ++queue) {
    const std::size_t before = layout->queues[queue - 1].classes[0];
    const auto counts_alike = [&](std::size_t k) {
      return measure.is_per_class() ||
             (measure == Measure::loss()
                  ? costs[k] == costs[before]
                  : link.classes[k].reward() == link.classes[before].reward());
    };
    const std::vector<std::size_t>& members = layout->queues[queue].classes;
    if (is_own(queue) || is_own(queue - 1) || !wait_alike(link, rule, before, members[0]) ||
        !std::ranges::all_of(members, counts_alike) ||
        !std::ranges::all_of(layout->queues[queue - 1].classes, counts_alike))
      continue;
    for (const std::size_t k : members) seen.classes[k].priority = seen.classes[before].priority;
  }
  if (is_of_a_first_call(*layout, measure)) {
    for (const std::size_t k : layout->queues[*layout->of_class[measure.call_class]].classes)
      seen.classes[k].max_waiting = k == measure.call_class ? 1 : 0;
  }
  return seen;
}

}  // namespace holdfast
