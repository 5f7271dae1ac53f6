#include "sim/logs/replay.hpp"

#include <algorithm>
#include <queue>
#include <utility>

#include "sim/traffic/random.hpp"

namespace holdfast {
namespace {

constexpr std::size_t hours_kept = 5;

void consider(const Replay::Hour& hour, std::vector<Replay::Hour>& worst) {
  if (hour.blocked == 0) return;
  worst.insert(
      std::ranges::upper_bound(worst, hour.blocked, std::greater(), &Replay::Hour::blocked), hour);
  if (worst.size() > hours_kept) worst.pop_back();
}

}  // namespace

Replay replay(const Link& link, const AdmissionPolicy& policy, const CallLog& log,
              const std::vector<std::size_t>& class_on_link, std::uint64_t seed) {
  const std::size_t classes = link.classes.size();
  Replay result{.offered = std::vector<std::uint64_t>(classes),
                .blocked = std::vector<std::uint64_t>(classes)};
  if (log.calls.empty()) return result;
  using Ending = std::pair<Microseconds, std::size_t>;
  std::priority_queue<Ending, std::vector<Ending>, std::greater<>> endings;
  std::vector<int> in_service(classes);
  Xoshiro256 random(StreamKey{seed}.seeds(StreamKey::Use::calls));
  Replay::Hour hour;
  Microseconds last_end = log.calls.front().start;
  for (const Call& call : log.calls) {
    for (; !endings.empty() && endings.top().first <= call.start; endings.pop())
      --in_service[endings.top().second];
    if (const Microseconds start = floor_to(call.start, one_hour); start != hour.start) {
      consider(std::exchange(hour, {start}), result.worst_hours);
    }
    const std::size_t k = class_on_link[call.call_class()];
    const bool admitted = policy.admits(in_service, k, unit_interval(random()));
    last_end = std::max(last_end, call.start + call.duration());
    ++result.offered[k];
    ++hour.offered;
    result.was_blocked.push_back(!admitted);
    if (admitted) {
      ++in_service[k];
      endings.emplace(call.start + call.duration(), k);
      result.throughput += link.classes[k].reward() * seconds_of(call.duration());
    } else {
      ++result.blocked[k];
      ++hour.blocked;
    }
  }
  consider(hour, result.worst_hours);
  result.throughput /= seconds_of(last_end - log.calls.front().start);
  return result;
}

}  // namespace holdfast
