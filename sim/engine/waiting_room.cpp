#include "sim/engine/waiting_room.hpp"

#include <algorithm>
#include <limits>
#include <utility>

namespace holdfast {

WaitingRoom::WaitingRoom(const Link& link, const std::vector<HoldingLaw>& laws)
    : waiting_(link.classes.size()), deadlines_(link.classes.size()), seen_(link, true) {
  for (std::size_t k = 0; k < link.classes.size(); ++k) {
    const CallClass& calls = link.classes[k];
    lines_.push_back({.patience = WorkSampler(laws.empty() ? HoldingLaw{} : laws[k]),
                      .bins = WaitBins(link, k),
                      .places = calls.places().value_or(std::numeric_limits<int>::max()),
                      .priority = calls.priority,
                      .within = calls.service_level ? calls.service_level->within : 0});
    if (calls.places() != 0) by_priority_.push_back(k);
  }
  std::ranges::stable_sort(by_priority_, std::greater(),
                           [&](std::size_t k) { return lines_[k].priority; });
}

void WaitingRoom::find_next_hang_up(std::size_t changed) {
  Line& line = lines_[changed];
  line.next_hang_up = line.rate > 0
                          ? (deadlines_.earliest(changed) - line.clock_at_zero) / line.rate
                          : Calendar::never;
  next_hang_up_ = Calendar::never;
  for (const std::size_t k : by_priority_) {
    leaving_ = lines_[k].next_hang_up < next_hang_up_ ? k : leaving_;
    next_hang_up_ = std::min(next_hang_up_, lines_[k].next_hang_up);
  }
}

bool WaitingRoom::join(std::size_t k, double now, double work, SplitMix64& random) {
  Line& line = lines_[k];
  ++seen_.delayed[k];
  if (waiting_[k] == line.places) return false;
  const auto leaf = static_cast<std::uint32_t>(
      deadlines_.schedule(k, line.clock_at_zero + line.rate * now + line.patience(random)));
  if (leaf >= line.calls.size()) line.calls.resize(leaf + std::size_t{1});
  line.calls[leaf] = {.arrival = now, .work = work, .before = line.tail};
  (line.tail == none ? line.head : line.calls[line.tail].behind) = leaf;
  line.tail = leaf;
  ++waiting_[k];
  ++seen_.growth[k];
  seen_.wait_time[k] -= now;
  find_next_hang_up(k);
  return true;
}

void WaitingRoom::leave(std::size_t k, std::uint32_t leaf, double now) {
  Line& line = lines_[k];
  const Call& call = line.calls[leaf];
  (call.before == none ? line.head : line.calls[call.before].behind) = call.behind;
  (call.behind == none ? line.tail : line.calls[call.behind].before) = call.before;
  deadlines_.remove(k, leaf);
  --waiting_[k];
  --seen_.growth[k];
  seen_.wait_time[k] += now;
  find_next_hang_up(k);
}

void WaitingRoom::hang_up() {
  ++seen_.abandoned[leaving_];
  leave(leaving_, static_cast<std::uint32_t>(deadlines_.earliest_leaf(leaving_)), next_hang_up_);
}

double WaitingRoom::start(std::size_t k, double now) {
  const Line& line = lines_[k];
  const Call call = line.first();
  const double wait = std::max(now - call.arrival, 0.0);
  seen_.in_time[k] += wait < line.within ? 1 : 0;
  seen_.answered_wait[k] += wait;
  ++seen_.waits[k * WaitBins::count + line.bins.of(wait)];
  leave(k, line.head, now);
  return call.work;
}

void WaitingRoom::set_rates(const std::vector<double>& patience, double now) {
  for (const std::size_t k : by_priority_) {
    Line& line = lines_[k];
    if (line.rate == patience[k]) continue;
    line.clock_at_zero += (std::exchange(line.rate, patience[k]) - patience[k]) * now;
    find_next_hang_up(k);
  }
}

void WaitingRoom::restart_clocks(double now) {
  for (const std::size_t k : by_priority_) {
    Line& line = lines_[k];
    deadlines_.rebase(k, std::exchange(line.clock_at_zero, 0) + line.rate * now);
    for (std::uint32_t leaf = line.head; leaf != none; leaf = line.calls[leaf].behind)
      line.calls[leaf].arrival -= now;
    seen_.wait_time[k] += waiting_[k] * now;
    find_next_hang_up(k);
  }
}

void WaitingRoom::report(Tally& tally) {
  for (const double calls : seen_.abandoned) seen_.events = seen_.effort += calls;
  tally += seen_;
  seen_.add(seen_, -1);
}

}  // namespace holdfast
