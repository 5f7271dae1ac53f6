#include "sim/planning/judges/replay_judge.hpp"

namespace holdfast {
namespace {

class TargetWatch final : public FateCount {
 public:
  TargetWatch(const Link& link, const OfferedCalls& calls, const Replay& demand)
      : FateCount(link, calls),
        demand_(demand),
        draws_(calls.draws(link)),
        targets_(link.classes.size()) {
    for (const Target& target : targets_of(link))
      targets_[target.measure.call_class].push_back(target);
  }

  bool sees(const Played& call) override {
    ++played;
    FateCount::sees(call);
    if (call.outcome == Disposition::served && call.wait == 0) return true;
    const std::size_t k = call.call_class;
    const double out_of = demand_.fates()[k].offered * draws_;
    if (std::ranges::any_of(targets_[k],
                            [&](const Target& target) { return fates[k].miss(target, out_of); }))
      missed = k;
    return !missed;
  }

  std::size_t played = 0;
  std::optional<std::size_t> missed;  ///< the class that did

 private:
  const Replay& demand_;
  int draws_;
  std::vector<std::vector<Target>> targets_;  // per class
};

}  // namespace

LogTrial try_on(const Link& link, const Plan& plan, const OfferedCalls& calls) {
  LogTrial trial{plan, replay(link.with_capacity(plan.capacity), plan.policy(link), calls)};
  trial.holds = trial.replay.meets_targets(link);
  return trial;
}

ReplayJudge::ReplayJudge(Link link, const OfferedCalls& calls, const Replay& demand)
    : link_(std::move(link)), calls_(calls), demand_(demand) {
  for (CallClass& each : link_.classes) each.size = calls.log.has_sizes ? 1 : each.size;
}

std::vector<double> ReplayJudge::strains(const Plan& candidate) {
  link_.capacity = candidate.capacity;
  Control control(candidate.policy(link_));
  TargetWatch watch(link_, calls_, demand_);
  for (int draw = 0, draws = calls_.draws(link_); draw < draws && !watch.missed; ++draw)
    play(link_, control, calls_, draw, watch);
  played_ += watch.played;
  std::vector<double> strains(link_.classes.size());
  if (watch.missed) strains[*watch.missed] = 2;
  return strains;
}

}  // namespace holdfast
