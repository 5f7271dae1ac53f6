#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "controller/link/solve.hpp"
#include "controller/service/changing_values.hpp"
#include "tools/bench/measure.hpp"

namespace holdfast::bench {
namespace {

/// Both ends for two policies, with no help from the other bounds.
void add_paced_bounds(Scores& scores, const std::string& name, const Link& link, double dwell) {
  double widest = 0;
  const double seconds = cpu_seconds([&] {
    for (const AdmissionPolicy& policy :
         {median_policy(link).policy, max_min_policy(link).policy}) {
      for (const Extreme extreme : {Extreme::min, Extreme::max}) {
        const Bracket found =
            paced_extreme(link, policy, Measure::throughput(), extreme, dwell,
                          {{}, evaluate(link, policy).throughput, link.nominal_rates()}, {})
                .value;
        widest = std::max(widest, found.width() / found.value);
      }
    }
  });
  const double events = seconds * baseline_speed(direct_baseline, w2());
  scores.add(fmt::format("paced bounds, {}, dwell {:g} s, in baseline events", name, dwell),
             fmt::format("{:.2g}, to {:.2f}%", events, 100 * widest), "2e8, to 0.1%",
             events <= 2e8 && widest <= 1.001e-3);
}

void add_paced_engines(Scores& scores, const Link& link, double dwell) {
  const AdmissionPolicy policy = median_policy(link).policy;
  const PacedRates best =
      paced_extreme(link, policy, Measure::throughput(), Extreme::max, dwell,
                    {{}, evaluate(link, policy).throughput, link.nominal_rates()}, {})
          .rates;
  const Phases phases{{link.nominal_rates(), best.points[0]}, {dwell, 4 * dwell}, {{0, 1}, {1, 0}}};
  const auto engine = vector_engine(link, policy, 1e-4);
  for (const auto& [name, traffic] :
       {std::pair<const char*, Traffic>("best", best), {"markov", phases}}) {
    std::vector<double> ratios(5);
    for (double& ratio : ratios)
      ratio = engine_speed(*engine, link, traffic, 1e6) / baseline_speed(direct_baseline, link);
    scores.note(
        fmt::format("vector engine, {}, dwell {:g} s, over the direct baseline", name, dwell),
        fmt::format("{:.1f}x", median(ratios)));
  }
}

}  // namespace

void bench_pace(Scores& scores) {
  for (const double dwell : {1.0, 30.0, 1000.0, 1e5})
    add_paced_bounds(scores, "voice and video", voice_and_video(), dwell);
  for (const double dwell : {1.0, 30.0, 1e4}) add_paced_engines(scores, voice_and_video(), dwell);
}

}  // namespace holdfast::bench
