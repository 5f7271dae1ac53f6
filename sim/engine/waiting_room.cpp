#include "sim/engine/waiting_room.hpp"

#include <algorithm>
#include <limits>
#include <utility>

namespace holdfast {

WaitingRoom::WaitingRoom(const Link& link, const std::vector<HoldingLaw>& laws, std::size_t slots)
    : waiting_(link.classes.size()),
      deadlines_(link.classes.size()),
      hang_up_(link.classes.size()),
      seen_(link, true, slots) {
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
  for (std::size_t rank = 0; rank < by_priority_.size(); ++rank)
    lines_[by_priority_[rank]].bit = std::uint64_t{1} << rank;
  for (Line& line : lines_) {
    for (const Line& other : lines_) line.peers |= other.priority == line.priority ? other.bit : 0;
  }
}

void WaitingRoom::find_next_hang_up(std::size_t changed) {
  const Line& line = lines_[changed];
  hang_up_.set(changed, time_of(line, std::min(line.soonest, deadlines_.earliest(changed))));
  hang_up_.find();
}

bool WaitingRoom::join(std::size_t k, double now, double work, SplitMix64& random) {
  Line& line = lines_[k];
  ++seen_.delayed[k];
  count_in(slot_, k, Tally::InSlot::delayed, 1);
  if (waiting_[k] == line.places) return false;
  if (line.spare.empty()) {
    line.spare.push_back(static_cast<std::uint32_t>(line.calls.size()));
    line.calls.emplace_back();
  }
  const std::uint32_t place = line.spare.back();
  line.spare.pop_back();
  const double deadline = line.clock_at_zero + line.rate * now + line.patience(random);

  const std::uint32_t last = std::exchange(line.calls[0].before, place);
  line.calls[place] = {.arrival = now,
                       .work = work,
                       .deadline = deadline,
                       .before = last,
                       .leaf = not_entered,
                       .slot = slot_};
  line.calls[last].behind = place;
  ++waiting_[k];
  occupied_ |= line.bit;
  ++seen_.growth[k];
  seen_.wait_time[k] -= now;
  line.soonest = std::min(line.soonest, deadline);
  hang_up_.lower(k, time_of(line, deadline));
  return true;
}

void WaitingRoom::leave(std::size_t k, std::uint32_t place, double now) {
  Line& line = lines_[k];
  const Call& call = line.calls[place];
  line.calls[call.before].behind = call.behind;
  line.calls[call.behind].before = call.before;

  line.spare.push_back(place);
  --waiting_[k];

  occupied_ &= ~(line.bit * static_cast<std::uint64_t>(waiting_[k] == 0));
  --seen_.growth[k];
  seen_.wait_time[k] += now;
  count_in(call.slot, k, Tally::InSlot::wait_time, now - call.arrival);
  if (call.leaf == not_entered) return;
  deadlines_.remove(k, call.leaf);
  find_next_hang_up(k);
}

void WaitingRoom::enter_deadlines(std::size_t k) {
  Line& line = lines_[k];
  for (std::uint32_t place = line.calls[0].before; line.calls[place].leaf == not_entered;
       place = line.calls[place].before) {
    Call& call = line.calls[place];
    call.leaf = static_cast<std::uint32_t>(deadlines_.schedule(k, call.deadline));
    if (call.leaf >= line.of_leaf.size()) line.of_leaf.resize(call.leaf + std::size_t{1});
    line.of_leaf[call.leaf] = place;
  }
  line.soonest = Calendar::never;
}

void WaitingRoom::hang_up() {
  const std::size_t k = hang_up_.call_class();
  if (lines_[k].soonest <= deadlines_.earliest(k)) {
    enter_deadlines(k);
    return find_next_hang_up(k);
  }
  ++seen_.abandoned[k];
  const std::uint32_t place = lines_[k].of_leaf[deadlines_.earliest_leaf(k)];
  count_in(lines_[k].calls[place].slot, k, Tally::InSlot::abandoned, 1);
  leave(k, place, hang_up_.time());
}

double WaitingRoom::start(std::size_t k, double now) {
  const Line& line = lines_[k];
  const Call call = line.first();
  const double wait = std::max(now - call.arrival, 0.0);
  seen_.in_time[k] += wait < line.within ? 1 : 0;
  count_in(call.slot, k, Tally::InSlot::in_time, wait < line.within ? 1 : 0);
  seen_.answered_wait[k] += wait;
  ++seen_.waits[k * WaitBins::count + line.bins.of(wait)];
  leave(k, line.calls[0].behind, now);
  return call.work;
}

void WaitingRoom::set_rates(const std::vector<double>& patience, double now) {
  for (const std::size_t k : by_priority_) {
    Line& line = lines_[k];
    if (line.rate == patience[k]) continue;
    line.clock_at_zero += (std::exchange(line.rate, patience[k]) - patience[k]) * now;
    line.mean = 1 / line.rate;
    find_next_hang_up(k);
  }
}

void WaitingRoom::restart_clocks(double now) {
  for (const std::size_t k : by_priority_) {
    Line& line = lines_[k];
    enter_deadlines(k);
    deadlines_.rebase(k, std::exchange(line.clock_at_zero, 0) + line.rate * now);
    for (std::uint32_t place = line.calls[0].behind; place != 0; place = line.calls[place].behind)
      line.calls[place].arrival -= now;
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
