#include "sim/logs/needed_capacity.hpp"

#include <algorithm>
#include <numeric>

namespace holdfast {
namespace {

/// Calls played in trying the smaller capacities one by one: a few seconds' work.
constexpr std::size_t budget = 100'000'000;

class TargetWatch final : public FateCount {
 public:
  /// It changes the capacity of `trial`.
  TargetWatch(Link& trial, const Rule& rule, const OfferedCalls& calls, const Replay& demand)
      : FateCount(trial, calls),
        trial_(trial),
        rule_(rule),
        demand_(demand),
        draws_(calls.draws(trial)) {}

  bool holds_at(std::int64_t capacity) {
    trial_.capacity = static_cast<int>(capacity);
    std::ranges::fill(fates, Fates{});
    is_within_ = true;
    Control control(AdmissionPolicy::from_rule(trial_, rule_));
    for (int draw = 0; draw < draws_ && is_within_; ++draw)
      play(trial_, control, calls_, draw, *this);
    return is_within_;
  }

  bool sees(const Played& call) override {
    ++played;
    FateCount::sees(call);
    if (call.outcome == Disposition::served && call.wait == 0) return true;
    const std::size_t k = call.call_class;
    return is_within_ = !fates[k].miss(trial_.classes[k],
                                       demand_.fates()[k].offered * static_cast<unsigned>(draws_));
  }

  std::size_t played = 0;

 private:
  Link& trial_;
  const Rule& rule_;
  const Replay& demand_;
  int draws_;
  bool is_within_ = true;
};

/// Between capacities that can differ.
int step_of(const Link& link, const Rule& rule, const CallLog& log) {
  int step = 0;
  for (std::size_t k = 0; k < link.classes.size(); ++k)
    step = std::gcd(std::gcd(step, link.classes[k].size), rule.reserve[k]);
  for (std::size_t i = 0; log.has_sizes && i < log.details.size() && step > 1; ++i)
    step = std::gcd(step, log.details[i].size);
  return step;
}

}  // namespace

bool holds_on_log(Link link, int capacity, const Rule& rule, const OfferedCalls& calls,
                  const Replay& demand) {
  return TargetWatch(link, rule, calls, demand).holds_at(capacity);
}

std::optional<NeededCapacity> needed_capacity(const Link& link, const Rule& rule,
                                              const OfferedCalls& calls, const Replay& demand,
                                              int least) {
  const int step = step_of(link, rule, calls.log);
  Link trial = link;
  TargetWatch watch(trial, rule, calls, demand);
  const auto holds = [&](std::int64_t steps) { return watch.holds_at(steps * step); };
  const int reserve = std::ranges::max(rule.reserve);
  const std::int64_t lowest = (std::max({least, link.widest(), reserve}) + step - 1) / step;
  if (holds(lowest)) return NeededCapacity{static_cast<int>(lowest * step), true};

  // Drawn durations, and calls that a limit keeps waiting, can make a higher peak than the log's.
  const std::int64_t most = most_capacity / step;
  std::int64_t enough = std::clamp((demand.peak.units + reserve) / step, lowest, most);
  const bool is_sure = calls.known_durations.empty() && !link.has_queues();
  for (int doublings = is_sure ? 0 : 4; !holds(enough); enough = std::min(2 * enough, most)) {
    if (doublings-- == 0) return std::nullopt;
  }
  for (std::int64_t failing = lowest; enough - failing > 1;) {
    const std::int64_t middle = std::midpoint(failing, enough);
    (holds(middle) ? enough : failing) = middle;
  }
  // Let calls of one size take the lowest free line. One more line then changes nothing on the
  // others, so it loses no call that they carried, and the bisection was exact.
  const bool monotone =
      rule == Rule::admit_all(link.classes.size()) && !link.has_queues() && !calls.log.has_sizes &&
      std::ranges::all_of(link.classes, [&](const CallClass& each) { return each.size == step; });
  std::int64_t next = monotone ? enough : lowest + 1;
  for (watch.played = 0; next < enough && watch.played < budget; ++next) {
    if (holds(next)) enough = next;
  }
  return NeededCapacity{static_cast<int>(enough * step), next >= enough};
}

}  // namespace holdfast
