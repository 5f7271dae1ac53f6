#include <fmt/format.h>

#include <cmath>

#include "sim/study/study.hpp"
#include "tools/bench/measure.hpp"

namespace holdfast::bench {
namespace {

Regime fixed_at(Regime::At at) { return {"fixed", Regime::Kind::fixed, at}; }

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

}  // namespace holdfast::bench
