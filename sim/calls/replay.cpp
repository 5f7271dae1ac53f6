#include "sim/calls/replay.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <utility>

#include "sim/stats/sample.hpp"

namespace holdfast {
namespace {

constexpr std::size_t hours_kept = 5;
constexpr Microseconds most_slices = 400;

/// Counts each call in the clock hour in which it was offered.
class HourBook {
 public:
  explicit HourBook(const Link& link) : link_(link) {}

  void count(const Played& call) {
    if (now_ == nullptr || call.offered_at < start_ || call.offered_at >= start_ + one_hour) {
      start_ = floor_to(call.offered_at, one_hour);
      now_ = &hours_.try_emplace(start_, link_.classes.size()).first->second;
    }
    count_call((*now_)[call.call_class], link_.classes[call.call_class], call.outcome, call.wait,
               call.is_retried);
  }

  void write_into(Replay& result) const {
    result.hours.resize(link_.classes.size());
    for (const auto& [start, classes] : hours_) {
      const auto of_day = static_cast<std::size_t>((start - floor_to(start, one_day)) / one_hour);
      for (std::size_t k = 0; k < classes.size(); ++k) {
        Replay::ByHour& hours = result.hours[k];
        hours.of_day[of_day].add(classes[k]);
        hours.with_calls += classes[k].offered > 0 ? 1U : 0U;
        hours.over_target += classes[k].miss(link_, k) ? 1U : 0U;
      }
      const Fates all = sum_of(classes);
      if (all.let_down() == 0) continue;
      std::vector<Replay::Hour>& worst = result.worst_hours;
      const auto harm = [](const Replay::Hour& hour) { return hour.fates.let_down(); };
      worst.insert(std::ranges::upper_bound(worst, all.let_down(), std::greater(), harm),
                   {start, all});
      if (worst.size() > hours_kept) worst.pop_back();
    }
  }

 private:
  const Link& link_;
  std::map<Microseconds, std::vector<Fates>> hours_;
  Microseconds start_ = 0;
  std::vector<Fates>* now_ = nullptr;
};

/// Follows the units in use from the log's first start to its last.
class Timeline {
 public:
  Timeline(const CallLog& log, Replay& result)
      : result_(result), now_(log.calls.front().start), last_(log.calls.back().start) {
    constexpr Microseconds minute = 60 * one_second;
    constexpr std::array round{one_second,   10 * one_second, minute,       5 * minute,
                               15 * minute,  30 * minute,     one_hour,     2 * one_hour,
                               3 * one_hour, 6 * one_hour,    12 * one_hour};
    const Microseconds least = (last_ - now_) / most_slices;
    const auto* enough = std::ranges::lower_bound(round, least);
    result.slice_length = enough != round.end() ? *enough : floor_to(least, one_day) + one_day;
    result.first_slice = floor_to(now_, result.slice_length);
    slice_end_ = result.first_slice + result.slice_length;
    result.slices.emplace_back();
  }

  void change(Microseconds time, int units, bool is_counted = false) {
    if (time > last_) return;
    for (; time >= slice_end_; slice_end_ += result_.slice_length) {
      run_to(slice_end_);
      result_.slices.emplace_back().peak_units = time > slice_end_ ? units_ : 0;
    }
    run_to(time);
    Replay::Slice& slice = result_.slices.back();
    units_ += units;
    if (units >= 0) slice.peak_units = std::max(slice.peak_units, units_);
    if (!is_counted) return;
    Replay::Peak& peak = result_.peak;
    if (units_ > peak.units) peak = {units_, time};
    if (const std::int64_t room = peak.units - units_; room < 2 * std::int64_t{units})
      ++(room < units ? peak.filling : peak.nearly_filling);
  }

  void let_down(Microseconds offered_at) {
    offered_at = std::min(offered_at, last_);
    change(std::max(offered_at, now_), 0);
    const Microseconds slice = (offered_at - result_.first_slice) / result_.slice_length;
    ++result_.slices[static_cast<std::size_t>(slice)].let_down;
  }

  void finish() { change(last_, 0); }

 private:
  void run_to(Microseconds time) {
    const auto share = static_cast<double>(time - std::exchange(now_, time)) /
                       static_cast<double>(result_.slice_length);
    result_.slices.back().mean_units += share * static_cast<double>(units_);
  }

  Replay& result_;
  Microseconds now_, last_, slice_end_ = 0;
  std::int64_t units_ = 0;
};

/// Keeps all that a replay shows of one draw.
class Chronicle final : public FateCount {
 public:
  Chronicle(const Link& link, const OfferedCalls& calls, const std::vector<Window>& open,
            Replay& result)
      : FateCount(link, calls),
        result_(result),
        hours_(link),
        timeline_(calls.log, result),
        is_open_(calls.log.calls.size()),
        last_end_(calls.log.calls.front().start) {
    result.was_blocked.resize(calls.log.calls.size());
    for (const Window& window : open) {
      open_seconds_ += window.exposure;
      std::fill_n(is_open_.begin() + static_cast<std::ptrdiff_t>(window.first_call),
                  static_cast<std::size_t>(window.calls()), true);
    }
  }

  bool sees(const Played& call) override {
    const CallClass& calls = link_.classes[call.call_class];
    const bool is_counted = calls_.counts(call.offered_at);
    last_end_ = std::max(last_end_, calls_.log.calls[call.index].end());
    if (call.outcome == Disposition::served) {
      timeline_.change(call.offered_at + call.wait, call.size, is_counted);
      last_end_ = std::max(last_end_, call.offered_at + call.wait + call.duration);
      const double reward =
          is_counted ? calls.weight.value_or(call.size) * seconds_of(call.duration) : 0;
      earned_ += reward;
      earned_while_open_ += is_open_[call.index] ? reward : 0;
    }
    if (!is_counted) return true;
    const double before = fates[call.call_class].let_down();
    FateCount::sees(call);
    hours_.count(call);
    if (fates[call.call_class].let_down() > before) timeline_.let_down(call.offered_at);
    if (call.outcome == Disposition::refused && !call.is_retried)
      result_.was_blocked[call.index] = true;
    return true;
  }
  void sees_vain_start(Microseconds time, int size) override { timeline_.change(time, size); }
  void sees_end(Microseconds time, int size) override { timeline_.change(time, -size); }

  void finish() {
    timeline_.finish();
    hours_.write_into(result_);
    result_.draws = {fates};
    for (const std::vector<Fates>& own : by_slot) result_.slots.push_back({.draws = {own}});
    result_.throughput = earned_ / seconds_of(last_end_ - std::max(calls_.log.calls.front().start,
                                                                   calls_.counted_from));
    if (open_seconds_ > 0) result_.open_throughput = earned_while_open_ / open_seconds_;
  }

 private:
  Replay& result_;
  HourBook hours_;
  Timeline timeline_;
  std::vector<bool> is_open_;
  Microseconds last_end_;
  double earned_ = 0, earned_while_open_ = 0, open_seconds_ = 0;
};

Replay chronicle(const Link& link, Control control, const OfferedCalls& calls,
                 std::optional<int> draw, const std::vector<Window>& open) {
  Replay result{.draws = {std::vector<Fates>(link.classes.size())}};
  if (calls.log.calls.empty()) return result;
  Chronicle witness(link, calls, open, result);
  play(link, control, calls, draw, witness);
  witness.finish();
  if (const double span = seconds_of(calls.log.calls.back().start - calls.log.calls.front().start);
      control.adaptive)
    result.fallback_share = span > 0 ? std::min(control.adaptive->fallback_time() / span, 1.0) : 0;
  return result;
}

}  // namespace

bool Replay::Peak::is_a_ceiling(double load) const {
  // Each level is reached less often than the one below, by about the same factor, which for
  // Poisson traffic is the load over the level.
  const auto top = static_cast<double>(filling);
  return top * std::min({1.0, top / static_cast<double>(nearly_filling + 1),
                         load / static_cast<double>(units)}) >=
         10;
}

bool Replay::is_drawn() const { return std::ranges::count(draws, draws[0]) < std::ssize(draws); }

Estimate Replay::estimate(Measure measure) const {
  const double first = fates()[measure.call_class].of(measure.kind);
  if (!is_drawn()) return {first, first, first};
  std::vector<double> values;
  values.reserve(draws.size());
  for (const std::vector<Fates>& draw : draws)
    values.push_back(draw[measure.call_class].of(measure.kind));
  // The log is like one more draw, so this is the interval for that, and not for their mean.
  Estimate found = Sample::mean_of(values).estimate();
  const double reach = found.half_width() * std::sqrt(static_cast<double>(values.size() + 1));
  found = {found.mean, found.mean - reach, found.mean + reach};
  found.low = std::max(found.low, 0.0);
  if (about(measure).unit == MeasureKind::Unit::share) found.high = std::min(found.high, 1.0);
  return found;
}

Fates Replay::pooled(std::size_t k) const {
  Fates all;
  for (const std::vector<Fates>& draw : draws) all.add(draw[k]);
  return all;
}

bool Replay::misses(const Link& link, Measure measure) const {
  const Fates all = pooled(measure.call_class);
  const std::optional<Target> target = target_of(link, measure);
  return target && all.miss(*target, all.base(measure.kind));
}

std::optional<bool> Replay::meets_target(const Link& link, std::size_t k) const {
  if (!link.classes[k].has_target()) return std::nullopt;
  return !pooled(k).miss(link, k);
}

bool Replay::meets_targets(const Link& link) const {
  for (std::size_t k = 0; k < link.classes.size(); ++k) {
    if (meets_target(link, k) == false) return false;
  }
  return true;
}

Replay replay(const Link& link, const Control& control, const OfferedCalls& calls,
              const std::vector<Window>& open) {
  Replay result = chronicle(link, control, calls, 0, open);
  for (int draw = 1; draw < calls.draws(link); ++draw) {
    Control fresh = control;
    FateCount count(link, calls);
    play(link, fresh, calls, draw, count);
    result.draws.push_back(count.fates);
    for (std::size_t slot = 0; slot < result.slots.size(); ++slot)
      result.slots[slot].draws.push_back(count.by_slot[slot]);
  }
  return result;
}

Replay demand_of(Link link, const OfferedCalls& calls, const std::vector<Window>& open) {
  link.capacity = most_capacity;
  // The demand is that of the calls as they came, whoever made them.
  for (CallClass& own : link.classes) own.sources.reset();
  Replay demand = chronicle(link, AdmissionPolicy::admit_all(link), calls, std::nullopt, open);
  demand.was_blocked = std::vector<bool>();
  return demand;
}

}  // namespace holdfast
