#include <fmt/format.h>

#include <cmath>

#include "sim/study/study.hpp"
#include "tools/bench/measure.hpp"

namespace holdfast::bench {
namespace {

Regime fixed_at(Regime::At at) { return {"fixed", Regime::Kind::fixed, at}; }

/// One wide call takes the whole link, which then swings slowly between wide and narrow calls.
Link slowly_mixing(double narrow_rate) {
  return {10,
          {{"narrow", 1, Range::exactly(narrow_rate), Range::exactly(1.0 / 30)},
           {"wide", 10, Range::exactly(1.5), Range::exactly(1.0 / 60)}}};
}

void add_coverage(Scores& scores, const std::string& what, const Link& link, double precision,
                  EngineKind engine, int runs) {
  Scenario scenario{.link = link,
                    .policies = {{"admit-all", PolicyKind::admit_all}},
                    .regimes = {fixed_at(Regime::At::nominal)},
                    .dependent_bounds = false,
                    .simulation = {.precision = precision, .engine = engine}};
  double covered = 0;
  for (int seed = 0; seed < runs; ++seed) {
    scenario.simulation.seed = static_cast<std::uint64_t>(seed);
    const PolicyResult policy = run(scenario).policies.front();
    covered += policy.regimes.front().throughput.contains(policy.analysis->nominal.value) ? 1 : 0;
  }
  const double share = covered / runs;
  scores.add(fmt::format("coverage in {} runs, {}", runs, what),
             fmt::format("{:.1f}%", 100 * share), "about 95%",
             std::abs(share - 0.95) <= 3 * std::sqrt(0.95 * 0.05 / runs));
}

}  // namespace

void bench_drift(Scores& scores) {
  for (const auto& [name, link, horizon] : {std::tuple("W1", w1(), 8.2e7), {"W2", w2(), 6.2e7}}) {
    const PolicyResult policy = run({.link = link,
                                     .policies = {{"maxmin", PolicyKind::maxmin}},
                                     .regimes = {fixed_at(Regime::At::nominal)},
                                     .dependent_bounds = false,
                                     .simulation = {.horizon = horizon, .warmup = 1e5}})
                                    .policies.front();
    const RegimeResult& simulated = policy.regimes.front();
    const double exact = policy.analysis->nominal.value;
    const double error = simulated.throughput.mean - exact;
    scores.add(
        fmt::format("relative error after {:.2g} events, {}", static_cast<double>(simulated.events),
                    name),
        fmt::format("{:+.1e} ± {:.1e}", error / exact, simulated.throughput.half_width() / exact),
        "no drift", std::abs(error) <= 1.5 * simulated.throughput.half_width());
  }
}

void bench_coverage(Scores& scores) {
  add_coverage(scores, "W1, vector engine", w1(), 1e-4, EngineKind::vector, 1000);
  add_coverage(scores, "W1, event engine", w1(), 3e-4, EngineKind::event, 1000);
  add_coverage(scores, "slowly mixing link, vector engine", slowly_mixing(0.2), 5e-3,
               EngineKind::vector, 1000);
  add_coverage(scores, "slowly mixing link, event engine", slowly_mixing(0.2), 1e-2,
               EngineKind::event, 400);
  add_coverage(scores, "link with a rare slow mode, vector engine", slowly_mixing(0.35), 1e-3,
               EngineKind::vector, 1000);
}

}  // namespace holdfast::bench
