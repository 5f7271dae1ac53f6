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
    const CallClass& calls = link_.classes[k];
    const auto is_missed = [&](const Target& target) {
      const bool is_per_call = about(target.measure).is_per_call;
      // Later retries may dilute what has gone wrong so far, unless each comes with a blocking.
      return (is_per_call || !calls.retry || !calls.waits()) &&
             fates[k].miss(target, demand_.fates()[k].offered * draws_ +
                                       (is_per_call ? 0 : fates[k].retried));
    };
    if (std::ranges::any_of(targets_[k], is_missed)) missed = k;
    return !missed;
  }

  /// After the last draw.
  void finish() {
    for (std::size_t k = 0; k < fates.size() && !missed; ++k) {
      if (link_.classes[k].retry && fates[k].miss(link_, k)) missed = k;
    }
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
  watch.finish();
  played_ += watch.played;
  std::vector<double> strains(link_.classes.size());
  if (watch.missed) strains[*watch.missed] = 2;
  return strains;
}

}  // namespace holdfast
