#include "sim/engine/workload_run.hpp"

#include <algorithm>
#include <limits>
#include <utility>

namespace holdfast {
namespace {

constexpr float no_time = std::numeric_limits<float>::infinity();

}  // namespace

WorkloadRun::WorkloadRun(const WorkloadModel& model, WorkloadLanes& lanes, std::size_t lane,
                         const StreamKey& key, const std::vector<int>& calls)
    : model_(model),
      lanes_(lanes),
      lane_(lane),
      path_(model.link, model.traffic, key),
      random_(key.seeds(StreamKey::Use::ticks)),
      counted_(calls.size()) {
  SplitMix64 seeds = key.seeds(StreamKey::Use::calls);
  for (auto& words : lanes.random) words[lane] = static_cast<std::uint32_t>(seeds());
  const std::size_t servers = model.servers_at(envelope(model.link, model.traffic).capacity);
  for (std::size_t k = 0; k < calls.size(); ++k) {
    for (int call = 0; call < calls[k] && free_at_.size() < servers; ++call) {
      free_at_.push_back(time_for(model.classes[k].work(seeds), 0, &LinkRates::holding, k));
      if (model.long_calls && model.long_calls->has(k)) long_ends_.push_back(free_at_.back());
    }
  }
  free_at_.resize(servers);
  std::ranges::sort(free_at_);
  std::ranges::sort(long_ends_, std::greater());
  closed_ = servers - stretch(0).servers;
  store_servers();
}

const WorkloadRun::Stretch& WorkloadRun::stretch(std::size_t ahead) {
  while (stretches_.size() <= ahead) {
    const double end = (stretches_.empty() ? 0 : stretches_.back().end) + path_.next();
    stretches_.push_back({end, path_.rates(), path_.slot(),
                          model_.servers_at(model_.link.capacity - path_.shortfall())});
  }
  return stretches_[ahead];
}

double WorkloadRun::time_for(double amount, double start, std::vector<double> LinkRates::*rates,
                             std::size_t k) {
  const bool may_change = model_.changes_all_rates;
  double time = start;
  for (std::size_t ahead = 0;; ++ahead) {
    const Stretch& own = stretch(ahead);
    const double rate = (own.rates.*rates)[k], length = std::max(own.end - time, 0.0);
    if (!may_change || amount <= rate * length) return time - start + amount / rate;
    amount -= rate * length;
    time += length;
  }
}

void WorkloadRun::set_rates() {
  const LinkRates& rates = stretch(0).rates;
  const auto arrivals = [&](std::size_t k) {
    return waits() || (model_.long_calls && model_.long_calls->has(k)) ? 0 : rates.arrival[k];
  };
  arrival_rate_ = 0;
  for (std::size_t k = 0; k < counted_.size(); ++k) arrival_rate_ += arrivals(k);
  lanes_.mean_gap[lane_] = arrival_rate_ > 0 ? static_cast<float>(1 / arrival_rate_) : 0;
  double so_far = 0;
  for (std::size_t k = 0; k < counted_.size(); ++k) {
    WorkloadLanes::Class& own = lanes_.classes[k];
    so_far += arrivals(k);
    own.picks_end[lane_] =
        so_far > 0
            ? static_cast<std::int32_t>(std::lround(so_far / arrival_rate_ * WorkloadLanes::picks))
            : 0;
    own.mean_holding[lane_] = static_cast<float>(1 / rates.holding[k]);
    own.mean_patience[lane_] = model_.link.classes[k].places() == 0 ? 0
                               : rates.patience[k] > 1e-30
                                   ? static_cast<float>(1 / rates.patience[k])
                                   : no_time;
  }
  if (!model_.long_calls) return;
  const double long_arrivals = model_.long_calls->changes(rates) / 2;
  next_long_call_ =
      long_arrivals > 0 ? origin_ + unit_exponential(random_) / long_arrivals : HUGE_VAL;
}

double WorkloadRun::next_stop() const {
  return std::min({turn_end_, stretches_[0].end, next_change_, sample_start_, sample_end_});
}

void WorkloadRun::set_stops() {
  const auto at = [&](bool stops, double time) {
    return stops && !waits() && time - origin_ < 1e30 ? static_cast<float>(time - origin_)
                                                      : no_time;
  };
  // Without arrivals, the next stop is due at once.
  lanes_.last_arrival[lane_] = at(true, arrival_rate_ > 0 ? next_stop() : origin_ - 1e30);
  lanes_.last_start[lane_] = at(stretches_[0].slot.has_value(), stretch(staffed_).end);
  lanes_.last_end[lane_] = at(model_.changes_all_rates, stretches_[0].end);
}

void WorkloadRun::start_turn(double duration, Tally& tally) {
  tally_ = &tally;
  waits_ = tally.waits.empty() ? nullptr : tally.waits.data();
  tally.time += duration;
  turn_end_ += duration;
  set_rates();
  plan_sample();
  set_stops();
}

void WorkloadRun::count_block() {
  for (std::size_t k = 0; k < counted_.size(); ++k) {
    counted_[k].offered += std::exchange(lanes_.classes[k].offered[lane_], 0);
    counted_[k].held += std::exchange(lanes_.classes[k].held[lane_], 0.0F);
  }
}

void WorkloadRun::end_block() {
  count_block();
  origin_ += std::exchange(lanes_.now[lane_], 0.0F);
  set_stops();
}

void WorkloadRun::report() {
  count_block();
  Tally& tally = *tally_;
  for (std::size_t k = 0; k < counted_.size(); ++k) {
    const Counted own = std::exchange(counted_[k], {});
    const CallClass& calls = model_.link.classes[k];
    Fates fates{.offered = own.offered};
    (calls.places() == 0 ? fates.blocked : fates.abandoned) = own.lost;
    if (!tally.growth.empty())
      fates.add({.delayed = own.delayed, .late = own.late, .waited = own.waited});
    tally.fates[k].add(fates, weight_);
    if (stretches_[0].slot && !tally.by_slot.empty())
      tally.in_slot(*stretches_[0].slot, k).add(fates, weight_);
    if (tally.is_timed())
      tally.answered_wait[k] += weight_ * std::max(own.waited - own.lost_waited, 0.0);
    tally.ended[k] += weight_ * (own.offered - own.lost);
    tally.call_time[k] += weight_ * own.held;
    tally.reward += weight_ * own.held * calls.reward();
    tally.events += 2 * own.offered - fates.blocked;
  }
}

void WorkloadRun::move_origin(double time) {
  const double shift = time - std::exchange(origin_, time);
  for (auto& row : lanes_.free_at) row[lane_] = static_cast<float>(row[lane_] - shift);
  lanes_.now[lane_] = 0;
}

void WorkloadRun::fetch_servers() {
  const std::size_t places = lanes_.free_at.size();
  free_at_.resize(closed_ + places);
  const auto open = free_at_.begin() + static_cast<std::ptrdiff_t>(closed_);
  std::ranges::transform(lanes_.free_at, open,
                         [&](const auto& row) { return origin_ + row[lane_]; });
  for (std::size_t length = WorkloadLanes::front; length < places;
       length *= WorkloadLanes::growth) {
    const auto middle = open + static_cast<std::ptrdiff_t>(length);
    merged_.assign(open, middle);
    // The front is written over first, and the rest never before it is read.
    auto next = open, later = middle;
    const auto end =
        open + static_cast<std::ptrdiff_t>(std::min(WorkloadLanes::growth * length, places));
    for (const double time : merged_) {
      while (later != end && *later < time) *next++ = *later++;
      *next++ = time;
    }
  }
  free_at_.erase(std::lower_bound(open, free_at_.end(), HUGE_VAL), free_at_.end());
}

void WorkloadRun::store_servers() {
  std::size_t server = closed_;
  for (auto& row : lanes_.free_at)
    row[lane_] =
        server < free_at_.size() ? static_cast<float>(free_at_[server++] - origin_) : no_time;
}

/// Calls start in their order, so none that comes later can start before a change that this one
/// waits for. When the capacity falls, the servers that come free first are closed.
double WorkloadRun::next_start(double arrival) {
  const auto start = [&] { return std::max(arrival, origin_ + lanes_.free_at[0][lane_]); };
  while (stretches_[0].slot && start() >= stretch(staffed_).end) {
    const double change = stretch(staffed_).end;
    const std::size_t before = stretch(staffed_).servers, after = stretch(++staffed_).servers;
    if (after == before) continue;
    fetch_servers();
    closed_ = free_at_.size() - after;
    for (std::size_t server = closed_; server < free_at_.size() && free_at_[server] < change;
         ++server)
      free_at_[server] = change;
    store_servers();
  }
  return start();
}

void WorkloadRun::stop_at(double time) {
  report();
  move_origin(time);
  if (time == sample_start_) {
    weight_ = (next_change_ - time) / (sample_end_ - time);
    sample_start_ = HUGE_VAL;
    return;
  }
  if (time == sample_end_) skip_to(time = next_change_);
  next_start(time);
  if (time == next_long_call_) offer_long_call();
  if (time == stretches_[0].end) {
    stretch(1);
    stretches_.pop_front();
    staffed_ -= std::min<std::size_t>(staffed_, 1);
  }
  if (time == turn_end_) tally_ = nullptr;
  set_rates();
  plan_sample();
}

void WorkloadRun::prepare() {
  const std::size_t call = lanes_.next_call();
  double now = origin_ + lanes_.now[lane_], hazard = lanes_.gap[call][lane_];
  while (!waits() && hazard >= (next_stop() - now) * arrival_rate_) {
    hazard -= (next_stop() - now) * arrival_rate_;
    stop_at(next_stop());
    now = origin_;
  }
  lanes_.gap[call][lane_] = static_cast<float>(hazard);
  if (waits()) return set_stops();
  const double arrival = now + hazard / arrival_rate_, start = next_start(arrival);
  set_stops();
  if (!model_.changes_all_rates) return;

  // The call outlasts these rates, so its draws become what gives its true times at them.
  std::size_t k = 0;
  while (lanes_.pick[call][lane_] >= lanes_.classes[k].picks_end[lane_]) ++k;
  WorkloadLanes::Class& own = lanes_.classes[k];
  float& work = lanes_.draws[own.work].times[call][lane_];
  work =
      static_cast<float>(time_for(work, start, &LinkRates::holding, k) / own.mean_holding[lane_]);
  if (own.mean_patience[lane_] == 0 || own.mean_patience[lane_] == no_time) return;
  float& patience = lanes_.draws[own.patience].times[call][lane_];
  patience = static_cast<float>(time_for(patience, arrival, &LinkRates::patience, k) /
                                own.mean_patience[lane_]);
}

void WorkloadRun::offer_long_call() {
  const LinkRates& rates = stretch(0).rates;
  double point = unit_interval(random_()) * model_.long_calls->changes(rates) / 2;
  std::size_t k = 0;
  for (std::size_t j = 0; j < counted_.size() && point >= 0; ++j) {
    if (model_.long_calls->has(j) && rates.arrival[j] > 0) point -= rates.arrival[k = j];
  }
  const WorkloadModel::Class& own = model_.classes[k];
  const double start = next_start(origin_), work = own.work(random_);
  const double patience = model_.link.classes[k].places() == 0 ? 0
                          : rates.patience[k] == 0
                              ? HUGE_VAL
                              : time_for(own.patience(random_), origin_, &LinkRates::patience, k);
  const bool is_lost = start - origin_ > patience;
  ++counted_[k].offered;
  if (start > origin_) count_delayed(k, std::min(start - origin_, patience), is_lost);
  if (!is_lost) {
    const double holding = time_for(work, start, &LinkRates::holding, k), end = start + holding;
    counted_[k].held += holding;
    fetch_servers();
    const auto first = free_at_.begin() + static_cast<std::ptrdiff_t>(closed_);
    *first = end;
    std::rotate(first, first + 1, std::upper_bound(first + 1, free_at_.end(), end));
    store_servers();
    long_ends_.insert(std::ranges::upper_bound(long_ends_, end, std::greater()), end);
  }
  report();
}

void WorkloadRun::plan_sample() {
  if (!model_.long_calls || waits()) return;
  while (!long_ends_.empty() && long_ends_.back() <= origin_) long_ends_.pop_back();
  next_change_ = std::min({turn_end_, stretches_[0].end, next_long_call_,
                           long_ends_.empty() ? HUGE_VAL : long_ends_.back()});
  const double backlog = next_start(origin_) - origin_;
  const double servers =
      static_cast<double>(stretches_[0].servers) - static_cast<double>(long_ends_.size());
  const auto settling = [&](double wait) {
    return model_.long_calls->time_to_settle(stretches_[0].rates, servers, wait);
  };
  const double start = origin_ + settling(backlog), end = start + settling(0);
  if (staffed_ == 0 && end + settling(0) < next_change_)
    std::tie(sample_start_, sample_end_) = std::pair(start, end);
}

/// The short calls stand still meanwhile.
void WorkloadRun::skip_to(double time) {
  fetch_servers();
  // The kernel has rounded the long calls' ends, so each is taken to be the time nearest to it.
  for (const double end : long_ends_) {
    auto nearest = std::ranges::lower_bound(free_at_, end);
    if (nearest == free_at_.end() ||
        (nearest != free_at_.begin() && end - nearest[-1] < *nearest - end))
      --nearest;
    free_at_.erase(nearest);
  }
  for (double& end : free_at_) end += time - origin_;
  free_at_.insert(free_at_.end(), long_ends_.rbegin(), long_ends_.rend());
  std::ranges::inplace_merge(free_at_, free_at_.end() - std::ssize(long_ends_));
  origin_ = time;
  store_servers();
  weight_ = 1;
  sample_end_ = HUGE_VAL;
}

}  // namespace holdfast
