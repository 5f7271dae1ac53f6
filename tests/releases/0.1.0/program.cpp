// A program with the names that the manual of release 0.1.0 shows. It must keep compiling, and
// passing.
#include <array>
#include <cmath>
#include <holdfast/controller.hpp>
#include <holdfast/sim.hpp>

int main() {
  using namespace holdfast;
  const CallClass calls{
      .name = "calls", .arrival_rate = {0.5, 1.5}, .holding_rate = Range::exactly(1)};
  const Link link{.capacity = 2, .classes = {calls}};
  const OptimalPolicy robust = max_min_policy(link, {.rates = Rates::dependent});
  const Evaluation reserving = evaluate(link, AdmissionPolicy::reserving(link, {1}));
  const ThroughputBound most = throughput_bound(link, robust.policy, Extreme::max);

  const Result result =
      run({.link = link,
           .policies = {{.name = "table", .kind = PolicyKind::table, .given = robust.policy}},
           .regimes = {{.name = "fixed", .kind = Regime::Kind::fixed, .at = Regime::At::nominal}},
           .simulation = {.precision = 0.02}});

  const auto is = [](const Bracket& bracket, double exact) {
    return bracket.converged && std::abs(bracket.value - exact) < 1e-4;
  };
  const bool right = robust.policy.admits(std::array{1}, 0) && is(robust.value, 6.0 / 13) &&
                     is(robust.optimum, 6.0 / 13) && is(reserving.throughput, 0.5) &&
                     is(reserving.blocking[0], 0.5) && is(most.throughput, 30.0 / 29) &&
                     is(result.policies[0].analysis->nominal, 0.8) && result.promises_kept();
  return right ? 0 : 1;
}
