#include "sim/logs/replay.hpp"

#include <algorithm>
#include <utility>

namespace holdfast {
namespace {

constexpr std::size_t hours_kept = 5;
constexpr Microseconds most_slices = 400;

/// Counts each clock hour's calls, and holds each class against its target when the hour is over.
class HourBook {
 public:
  HourBook(const Link& link, Replay& result)
      : link_(link), result_(result), now_(link.classes.size()) {
    result.hours.resize(link.classes.size());
  }

  void count(Microseconds time, std::size_t k, bool admitted) {
    if (const Microseconds start = floor_to(time, one_hour); start != start_) {
      close_hour();
      start_ = start;
    }
    ++now_[k].offered;
    now_[k].blocked += admitted ? 0 : 1;
  }

  void close_hour() {
    Replay::Hour all{start_};
    const Microseconds of_day = start_ - floor_to(start_, one_day);
    for (std::size_t k = 0; k < now_.size(); ++k) {
      const auto [unused, offered, blocked] = std::exchange(now_[k], {});
      if (offered == 0) continue;
      Replay::ByHour& hours = result_.hours[k];
      Replay::Hour& pooled = hours.of_day[static_cast<std::size_t>(of_day / one_hour)];
      pooled = {of_day, pooled.offered + offered, pooled.blocked + blocked};
      ++hours.with_calls;
      hours.over_target += blocked > allowed_losses(link_.classes[k], offered) ? 1U : 0U;
      all = {start_, all.offered + offered, all.blocked + blocked};
      result_.offered[k] += offered;
      result_.blocked[k] += blocked;
    }
    if (all.blocked == 0) return;
    std::vector<Replay::Hour>& worst = result_.worst_hours;
    worst.insert(
        std::ranges::upper_bound(worst, all.blocked, std::greater(), &Replay::Hour::blocked), all);
    if (worst.size() > hours_kept) worst.pop_back();
  }

 private:
  const Link& link_;
  Replay& result_;
  Microseconds start_ = 0;
  std::vector<Replay::Hour> now_;
};

/// Follows the units in use from the log's first start to its last.
class Timeline {
 public:
  Timeline(const CallLog& log, Replay& result) : result_(result), now_(log.calls.front().start) {
    constexpr Microseconds minute = 60 * one_second;
    constexpr std::array round{one_second,   10 * one_second, minute,       5 * minute,
                               15 * minute,  30 * minute,     one_hour,     2 * one_hour,
                               3 * one_hour, 6 * one_hour,    12 * one_hour};
    const Microseconds least = (log.calls.back().start - now_) / most_slices;
    const auto* enough = std::ranges::lower_bound(round, least);
    result.slice_length = enough != round.end() ? *enough : floor_to(least, one_day) + one_day;
    result.first_slice = floor_to(now_, result.slice_length);
    slice_end_ = result.first_slice + result.slice_length;
    result.slices.emplace_back();
  }

  void change(Microseconds time, int units, bool lost) {
    for (; time >= slice_end_; slice_end_ += result_.slice_length) {
      run_to(slice_end_);
      result_.slices.emplace_back().peak_units = time > slice_end_ ? units_ : 0;
    }
    run_to(time);
    Replay::Slice& slice = result_.slices.back();
    units_ += units;
    if (units >= 0) slice.peak_units = std::max(slice.peak_units, units_);
    slice.blocked += lost ? 1 : 0;
  }

 private:
  void run_to(Microseconds time) {
    const auto share = static_cast<double>(time - std::exchange(now_, time)) /
                       static_cast<double>(result_.slice_length);
    result_.slices.back().mean_units += share * static_cast<double>(units_);
  }

  Replay& result_;
  Microseconds now_, slice_end_ = 0;
  std::int64_t units_ = 0;
};

}  // namespace

std::uint64_t allowed_losses(const CallClass& calls, std::uint64_t offered) {
  // 7% of 100 calls is 7, whichever way the product rounds.
  return static_cast<std::uint64_t>(calls.max_blocking.value_or(1) * static_cast<double>(offered) *
                                    (1 + 1e-14));
}

std::optional<bool> Replay::meets_target(const Link& link, std::size_t k) const {
  if (!link.classes[k].max_blocking) return std::nullopt;
  return blocked[k] <= allowed_losses(link.classes[k], offered[k]);
}

bool Replay::meets_targets(const Link& link) const {
  for (std::size_t k = 0; k < link.classes.size(); ++k) {
    if (meets_target(link, k) == false) return false;
  }
  return true;
}

std::int64_t Replay::peak_units() const {
  return slices.empty() ? 0 : std::ranges::max(slices, {}, &Slice::peak_units).peak_units;
}

Replay replay(const Link& link, Control control, const OfferedCalls& calls, std::uint64_t seed,
              const std::vector<Window>& open) {
  const std::size_t classes = link.classes.size();
  const CallLog& log = calls.log;
  Replay result{.offered = std::vector<std::uint64_t>(classes),
                .blocked = std::vector<std::uint64_t>(classes)};
  if (log.calls.empty()) return result;
  HourBook hours(link, result);
  Timeline timeline(log, result);
  Microseconds last_end = log.calls.front().start;
  const auto reward = [&](const Call& call) {
    return link.classes[calls.class_on_link[call.call_class()]].reward() *
           seconds_of(call.duration());
  };
  const auto on_offer = [&](const Call& call, std::size_t k, bool admitted) {
    hours.count(call.start, k, admitted);
    timeline.change(call.start, admitted ? link.classes[k].size : 0, !admitted);
    last_end = std::max(last_end, call.end());
    result.was_blocked.push_back(!admitted);
    if (admitted) result.throughput += reward(call);
    return true;
  };
  play(calls, control, classes, seed, on_offer, [&](Microseconds time, std::size_t k) {
    timeline.change(time, -link.classes[k].size, false);
  });
  hours.close_hour();
  if (const double span = seconds_of(log.calls.back().start - log.calls.front().start);
      control.adaptive)
    result.fallback_share = span > 0 ? std::min(control.adaptive->fallback_time() / span, 1.0) : 0;
  result.throughput /= seconds_of(last_end - log.calls.front().start);

  double earned = 0, seconds = 0;
  for (const Window& window : open) {
    seconds += window.exposure;
    const std::size_t end = window.first_call + static_cast<std::size_t>(window.calls());
    for (std::size_t i = window.first_call; i < end; ++i)
      earned += result.was_blocked[i] ? 0 : reward(log.calls[i]);
  }
  if (seconds > 0) result.open_throughput = earned / seconds;
  return result;
}

Replay demand_of(Link link, const OfferedCalls& calls, const std::vector<Window>& open) {
  link.capacity = most_capacity;
  Replay demand = replay(link, AdmissionPolicy::admit_all(link), calls, 0, open);
  demand.was_blocked = std::vector<bool>();
  return demand;
}

}  // namespace holdfast
