#include "sim/study/experiment/tracing.hpp"

#include <algorithm>
#include <functional>
#include <map>
#include <memory>
#include <queue>
#include <utility>

#include "controller/link/methods.hpp"
#include "sim/calls/microseconds.hpp"
#include "sim/engine/replication.hpp"

namespace holdfast {
namespace {

/// Follows each call by itself, which the engine does not. A class's calls end in the order of the
/// work at which they are done, on a clock that runs at the class's holding rate.
class Tracer final : public Observer {
 public:
  Tracer(std::size_t classes, Trace& trace) : trace_(trace), lines_(classes) {}

  /// Equal times get one stamp, and a later time always a later one.
  Microseconds stamp(double time) {
    if (time > std::exchange(stamped_, std::max(stamped_, time)))
      stamp_ = std::max(microseconds(std::min(time, 1e12)), stamp_ + 1);
    return stamp_;
  }

  void sees_rates(double time, const LinkRates& rates) override {
    if (!trace_.changes.empty() && trace_.changes.back().rates == rates) return;
    for (std::size_t k = 0; k < lines_.size(); ++k)
      lines_[k].clock_at_zero +=
          (std::exchange(lines_[k].rate, rates.holding[k]) - rates.holding[k]) * time;
    trace_.changes.push_back(
        {time == stamped_ ? stamp_ : std::max(microseconds(time), stamp_), rates});
  }
  void sees_offer(double time, std::size_t k, double work) override {
    lines_[k].waiting.emplace(time, std::pair(work, trace_.calls.size()));
    trace_.calls.push_back({.offered = stamp(time), .call_class = static_cast<std::uint8_t>(k)});
  }
  void sees_blocking() override {
    Waiting& waiting = lines_[trace_.calls.back().call_class].waiting;
    leave(waiting, std::prev(waiting.end()), stamped_, Trace::Outcome::blocked);
  }
  void sees_start(double time, std::size_t k) override {
    Line& line = lines_[k];
    const auto [work, call] = line.waiting.begin()->second;
    line.in_service.emplace(line.clock_at_zero + line.rate * time + work, call);
    leave(line.waiting, line.waiting.begin(), time, Trace::Outcome::served);
  }
  void sees_hang_up(double time, std::size_t k, double arrival) override {
    leave(lines_[k].waiting, lines_[k].waiting.find(arrival), time, Trace::Outcome::hung_up);
  }
  void sees_end(double time, std::size_t k) override {
    Trace::Call& call = trace_.calls[lines_[k].in_service.top().second];
    lines_[k].in_service.pop();
    call.duration = std::max<Microseconds>(stamp(time) - call.offered - call.wait, 1);
  }

  void finish() {
    for (Trace::Call& call : trace_.calls) {
      if (call.outcome == Trace::Outcome::waiting)
        call.wait = std::max(stamp_, trace_.length) + 1 - call.offered;
    }
  }

 private:
  /// Some work, and the call's place in the trace.
  using Work = std::pair<double, std::size_t>;
  using Waiting = std::multimap<double, Work>;  // by their arrivals
  struct Line {
    Waiting waiting;
    std::priority_queue<Work, std::vector<Work>, std::greater<>> in_service;
    double clock_at_zero = 0, rate = 0;
  };

  void leave(Waiting& waiting, Waiting::iterator seat, double time, Trace::Outcome outcome) {
    Trace::Call& call = trace_.calls[seat->second.second];
    call.wait = stamp(time) - call.offered;
    call.outcome = outcome;
    waiting.erase(seat);
  }

  Trace& trace_;
  std::vector<Line> lines_;
  double stamped_ = 0;
  Microseconds stamp_ = 0;
};

/// Decides as a replay of the trace will: by its stamps, and with that replay's luck.
class AsInReplay final : public Controller {
 public:
  AsInReplay(const Control& control, std::uint64_t seed, Tracer& tracer)
      : policy_(control.policy),
        inner_(control.adaptive ? std::make_unique<AdaptiveController>(*control.adaptive)
               : control.own    ? control.own()
                                : nullptr),
        origin_(control.adaptive ? std::nullopt : std::optional<Microseconds>(0)),
        luck_(StreamKey{seed}.seeds(StreamKey::Use::calls)),
        tracer_(tracer) {}

  bool offer(double time, std::size_t k, std::span<const int> calls) override {
    return inner_ ? inner_->offer(clock(time), k, calls)
                  : policy_.admits(calls, k, unit_interval(luck_()));
  }
  void release(double time, std::size_t k) override {
    if (inner_) inner_->release(clock(time), k);
  }
  void attend(const std::function<void()>& work) override {
    inner_ ? inner_->attend(work) : work();
  }

 private:
  double clock(double time) {
    const Microseconds now = tracer_.stamp(time);
    origin_ = origin_.value_or(now);
    return seconds_of(now - *origin_);
  }

  AdmissionPolicy policy_;
  std::unique_ptr<Controller> inner_;
  std::optional<Microseconds> origin_;  // the adaptive controller's clock starts at the first call
  Xoshiro256 luck_;
  Tracer& tracer_;
};

}  // namespace

Trace trace_of(const Scenario& scenario, const Control& control, const Traffic& traffic) {
  const Link& link = scenario.link;
  Trace trace{.policy = {}, .regime = {}, .length = microseconds(*scenario.simulation.trace)};
  Tracer tracer(link.classes.size(), trace);
  Control traced = control;
  if (control.has_controller() || control.policy.is_randomized()) {
    traced = AdmissionPolicy::admit_all(link);
    traced.own = [&] {
      return std::make_unique<AsInReplay>(control, scenario.simulation.seed, tracer);
    };
  }
  std::optional<StateSpace> states;
  if (std::holds_alternative<ReactiveRates>(traffic) && !has(link, Feature::waiting))
    states.emplace(link);
  Replication(link, traced, Gate(link, traced.policy), scenario.laws, scenario.patience_laws,
              traffic, states ? &*states : nullptr, {scenario.simulation.seed}, &tracer)
      .run_out(*scenario.simulation.trace);
  tracer.finish();
  return trace;
}

}  // namespace holdfast
