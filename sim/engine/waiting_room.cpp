#include "sim/engine/waiting_room.hpp"

#include <algorithm>
#include <utility>

namespace holdfast {

WaitingRoom::WaitingRoom(const Link& link, const std::vector<HoldingLaw>& laws, std::size_t slots)
    : queues_(link),
      deadlines_(link.classes.size()),
      hang_up_(link.classes.size()),
      seen_(link, true, slots) {
  for (std::size_t k = 0; k < link.classes.size(); ++k) {
    const CallClass& calls = link.classes[k];
    lines_.push_back({.patience = WorkSampler(laws.empty() ? HoldingLaw{} : laws[k]),
                      .bins = WaitBins(link, k),
                      .within = calls.service_level ? calls.service_level->within : 0});
  }
}

void WaitingRoom::find_next_hang_up(std::size_t changed) {
  const Line& line = lines_[changed];
  hang_up_.set(changed, time_of(line, std::min(line.soonest, deadlines_.earliest(changed))));
  hang_up_.find();
}

bool WaitingRoom::join(std::size_t k, double now, double work, SplitMix64& random) {
  Line& line = lines_[k];
  count(slot_, k, &Fates::delayed, 1);
  count(slot_, k, &Fates::late, 1);
  if (!queues_.has_place(k)) return false;
  const double deadline = line.clock_at_zero + line.rate * now + line.patience(random);
  queues_.join(
      k, {.arrival = now, .work = work, .deadline = deadline, .leaf = not_entered, .slot = slot_});
  ++seen_.growth[k];
  seen_.fates[k].waited -= now;
  line.soonest = std::min(line.soonest, deadline);
  hang_up_.lower(k, time_of(line, deadline));
  return true;
}

void WaitingRoom::leave(std::size_t k, Seat seat, double now) {
  const Call& call = queues_.at(k, seat);
  queues_.leave(k, seat);
  --seen_.growth[k];
  seen_.fates[k].waited += now;
  if (!seen_.by_slot.empty()) seen_.in_slot(call.slot, k).waited += now - call.arrival;
  if (call.leaf == not_entered) return;
  deadlines_.remove(k, call.leaf);
  find_next_hang_up(k);
}

void WaitingRoom::enter_deadlines(std::size_t k) {
  Line& line = lines_[k];
  for (Seat seat = queues_.last(k); queues_.at(k, seat).leaf == not_entered;
       seat = queues_.before(k, seat)) {
    Call& call = queues_.at(k, seat);
    call.leaf = static_cast<std::uint32_t>(deadlines_.schedule(k, call.deadline));
    if (call.leaf >= line.of_leaf.size()) line.of_leaf.resize(call.leaf + std::size_t{1});
    line.of_leaf[call.leaf] = seat;
  }
  line.soonest = Calendar::never;
}

void WaitingRoom::hang_up(Observer* observer) {
  const std::size_t k = hang_up_.call_class();
  if (lines_[k].soonest <= deadlines_.earliest(k)) {
    enter_deadlines(k);
    return find_next_hang_up(k);
  }
  const Seat seat = lines_[k].of_leaf[deadlines_.earliest_leaf(k)];
  count(queues_.at(k, seat).slot, k, &Fates::abandoned, 1);
  if (observer != nullptr) observer->sees_hang_up(hang_up_.time(), k, queues_.at(k, seat).arrival);
  leave(k, seat, hang_up_.time());
}

double WaitingRoom::start(std::size_t k, double now) {
  const Line& line = lines_[k];
  const Call call = queues_.at(k, queues_.first(k));
  const double wait = std::max(now - call.arrival, 0.0);
  count(call.slot, k, &Fates::late, wait < line.within ? -1 : 0);
  seen_.answered_wait[k] += wait;
  ++seen_.waits[k * WaitBins::count + line.bins.of(wait)];
  leave(k, queues_.first(k), now);
  return call.work;
}

void WaitingRoom::set_rates(const std::vector<double>& patience, double now) {
  for (const std::size_t k : queues_.by_priority()) {
    Line& line = lines_[k];
    if (line.rate == patience[k]) continue;
    line.clock_at_zero += (std::exchange(line.rate, patience[k]) - patience[k]) * now;
    line.mean = 1 / line.rate;
    find_next_hang_up(k);
  }
}

void WaitingRoom::restart_clocks(double now) {
  for (const std::size_t k : queues_.by_priority()) {
    Line& line = lines_[k];
    enter_deadlines(k);
    deadlines_.rebase(k, std::exchange(line.clock_at_zero, 0) + line.rate * now);
    for (Seat seat = queues_.first(k); seat != 0; seat = queues_.behind(k, seat))
      queues_.at(k, seat).arrival -= now;
    seen_.fates[k].waited += waiting()[k] * now;
    find_next_hang_up(k);
  }
}

void WaitingRoom::report(Tally& tally) {
  seen_.events = seen_.effort = sum_of(seen_.fates).abandoned;
  tally += seen_;
  seen_.add(seen_, -1);
}

}  // namespace holdfast
