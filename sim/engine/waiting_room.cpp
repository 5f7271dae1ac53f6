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
                      .within = calls.service_level ? calls.service_level->within : 0,
                      .serves_abandoned = calls.serves_abandoned});
  }
}

void WaitingRoom::find_next_hang_up(std::size_t changed) {
  const Line& line = lines_[changed];
  hang_up_.set(changed, time_of(line, std::min(line.soonest, deadlines_.earliest(changed))));
  hang_up_.find();
}

bool WaitingRoom::join(std::size_t k, double now, double work, SplitMix64& random, int lost) {
  Line& line = lines_[k];
  count(slot_, k, &Fates::delayed, 1);
  count(slot_, k, &Fates::late, 1);
  if (!queues_.has_place(k)) return false;
  const double deadline = line.clock_at_zero + line.rate * now + line.patience(random);
  queues_.join(k, {.arrival = now,
                   .work = work,
                   .deadline = deadline,
                   .leaf = not_entered,
                   .slot = slot_,
                   .lost = static_cast<std::uint16_t>(lost)});
  ++seen_.growth[k];
  seen_.fates[k].waited -= now;
  line.soonest = std::min(line.soonest, deadline);
  hang_up_.lower(k, time_of(line, deadline));
  return true;
}

void WaitingRoom::end_wait(std::size_t k, Seat seat, double now) {
  const Call& call = queues_.at(k, seat);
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

void WaitingRoom::hang_up(Observer* observer, Callers* callers) {
  const std::size_t k = hang_up_.call_class();
  if (lines_[k].soonest <= deadlines_.earliest(k)) {
    enter_deadlines(k);
    return find_next_hang_up(k);
  }
  const Seat seat = lines_[k].of_leaf[deadlines_.earliest_leaf(k)];
  Call& call = queues_.at(k, seat);
  const double now = hang_up_.time();
  count(call.slot, k, &Fates::abandoned, 1);
  if (observer != nullptr) observer->sees_hang_up(now, k, call.arrival);
  if (callers != nullptr && callers->lose(k, call.lost + 1, now))
    count(call.slot, k, &Fates::retried, 1);
  end_wait(k, seat, now);
  if (!lines_[k].serves_abandoned) return queues_.leave(k, seat);
  call.leaf = hung_up;
  ++lines_[k].in_vain;
}

double WaitingRoom::start(std::size_t k, double now) {
  Line& line = lines_[k];
  const Seat seat = queues_.first(k);
  const Call call = queues_.at(k, seat);
  queues_.leave(k, seat);
  if (call.leaf == hung_up) {
    --line.in_vain;
    return call.work;
  }
  const double wait = std::max(now - call.arrival, 0.0);
  count(call.slot, k, &Fates::late, wait < line.within ? -1 : 0);
  seen_.answered_wait[k] += wait;
  ++seen_.waits[k * WaitBins::count + line.bins.of(wait)];
  end_wait(k, seat, now);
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
    seen_.fates[k].waited += (waiting()[k] - line.in_vain) * now;
    find_next_hang_up(k);
  }
}

void WaitingRoom::report(Tally& tally) {
  seen_.events = seen_.effort = sum_of(seen_.fates).abandoned;
  tally += seen_;
  seen_.add(seen_, -1);
}

}  // namespace holdfast
