#include <fmt/format.h>

#include <algorithm>
#include <queue>
#include <random>

#include "controller/adaptive/adaptive_policy.hpp"
#include "sim/study/study.hpp"
#include "tools/bench/measure.hpp"

namespace holdfast::bench {
namespace {

void add_gains(Scores& scores) {
  using enum Regime::Kind;
  const Result result =
      run({.link = voice_and_video(),
           .policies = {{"median", PolicyKind::median}, {"adaptive", PolicyKind::adaptive}},
           .regimes = {{.name = "fixed", .kind = fixed, .draws = 256},
                       {.name = "slow, dwell 24,000 s", .kind = slow, .dwell = 24'000},
                       {.name = "fast", .kind = fast},
                       {.name = "its own worst rates", .kind = worst},
                       {.name = "median's worst rates", .kind = worst, .against = "median"}},
           .simulation = {.precision = 0.0003}});
  const PolicyResult& adaptive = result.policies[1];
  for (std::size_t r = 0; r < adaptive.regimes.size(); ++r) {
    const RegimeResult& median = result.policies[0].regimes[r];
    const RegimeResult& own = adaptive.regimes[r];
    if (own.shortfall) {
      const double share = own.versus_first.mean / median.shortfall->mean;
      const double target = own.kind == fixed ? 0.75 : 0.5;
      scores.add("adaptive, " + own.name + ": share of median's gap closed",
                 fmt::format("{:.0f}% of {:.3f}", 100 * share, median.shortfall->mean),
                 fmt::format("{}%", 100 * target), share >= target);
    } else if (own.kind == fast) {
      const double lost = -own.versus_first.mean / median.throughput.mean;
      scores.add("adaptive, fast: lost to median", fmt::format("{:.2f}%", 100 * lost), "0.3%",
                 lost <= 0.003);
    } else {
      const double guarantee = adaptive.adaptation->guarantee.low;
      scores.add("adaptive, at " + own.name,
                 fmt::format("{:.3f} ± {:.3f}", own.throughput.mean, own.throughput.half_width()),
                 fmt::format("{:.3f}", guarantee),
                 own.throughput.mean + 1.5 * own.throughput.half_width() >= guarantee);
    }
  }
}

/// Seconds for one offer or release, over a recorded run at the nominal rates.
double call_cost(const Link& link, const AdaptiveController& fresh) {
  struct Event {
    double time;
    std::size_t k;
    bool offer;
    bool operator<(const Event& other) const { return time > other.time; }
  };
  const LinkRates rates = link.nominal_rates();
  std::mt19937_64 random(1);
  std::exponential_distribution<double> wait;
  std::priority_queue<Event> due;
  for (std::size_t k = 0; k < link.classes.size(); ++k)
    due.push({wait(random) / rates.arrival[k], k, true});
  AdaptiveController controller = fresh;
  const auto tell = [&](const Event& event) {
    if (!event.offer) controller.release(event.time, event.k);
    return event.offer && controller.offer(event.time, event.k);
  };
  std::vector<Event> events(2'000'000);
  for (Event& event : events) {
    const auto [time, k, offer] = event = due.top();
    due.pop();
    if (offer) due.push({time + wait(random) / rates.arrival[k], k, true});
    if (tell(event)) due.push({time + wait(random) / rates.holding[k], k, false});
  }
  controller = fresh;
  return cpu_seconds([&] { std::ranges::for_each(events, tell); }) /
         static_cast<double>(events.size());
}

void add_costs(Scores& scores, const std::string& name, const Link& link) {
  const AdaptiveController controller = adaptive_controller(link);
  const AdmissionPolicy table = controller.policy().table(AdaptivePolicy::fallback);
  const auto plain = vector_engine(link, table, 1e-4);
  const auto learning = vector_engine(link, {table, controller}, 1e-4);
  std::vector<double> costs, events, shares;
  for (int round = 0; round < 5; ++round) {
    events.push_back(costs.emplace_back(call_cost(link, controller)) *
                     baseline_speed(direct_baseline, w2()));
    shares.push_back(engine_speed(*learning, link, link.nominal_rates(), 1e6) /
                     engine_speed(*plain, link, link.nominal_rates(), 2e6));
  }
  scores.note(fmt::format("one offer or release, {} ({} tables), in baseline events", name,
                          controller.policy().tables),
              fmt::format("{:.2f} ({:.0f} ns)", median(events), 1e9 * median(costs)));
  scores.add(fmt::format("vector engine, {}, adaptive over a table", name),
             fmt::format("{:.2f}", median(shares)), "0.25", median(shares) >= 0.25);
}

}  // namespace

void bench_adaptive(Scores& scores) {
  add_gains(scores);
  add_costs(scores, "voice and video", voice_and_video());
  add_costs(scores, "W2", w2());
}

}  // namespace holdfast::bench
