// A program written against the headers of release 0.1.0. It must keep compiling, and passing.
#include <array>
#include <cmath>
#include <holdfast/controller.hpp>
#include <holdfast/sim.hpp>

int main() {
  using namespace holdfast;
  const CallClass calls{"calls", 1, Range{0.5, 1.5}, Range::exactly(1), 1.0};
  const Link link{2, {calls}, false};
  const SolveOptions options{Rates::dependent, Method::policy_iteration, 1e-6, 1e-4, 15, nullptr};
  const auto [policy, value, optimum] = max_min_policy(link, options);
  const auto [throughput, blocking] = evaluate(link, AdmissionPolicy::reserving(link, {1}));
  const ThroughputBound most = throughput_bound(link, policy, Extreme::max);

  const PolicyChoice choice{"table", PolicyKind::table, Rates::independent, policy, {}};
  const Regime regime{"fixed", Regime::Kind::fixed, Regime::At::nominal};
  const Result result = run({"name", link, {}, {choice}, {regime}, options, true, {1, 0.02}});
  const Analysis& analysis = *result.policies[0].analysis;

  const auto is = [](const Bracket& bracket, double exact) {
    return bracket.converged && std::abs(bracket.value - exact) < 1e-4;
  };
  const bool right = policy.admits(std::array{1}, 0) && is(value, 6.0 / 13) &&
                     is(optimum, 6.0 / 13) && is(throughput, 0.5) && is(blocking[0], 0.5) &&
                     is(most.throughput, 30.0 / 29) && is(analysis.nominal, 0.8) &&
                     is(Bracket{1, 0, 2}, 1) && result.promises_kept();
  return right ? 0 : 1;
}
