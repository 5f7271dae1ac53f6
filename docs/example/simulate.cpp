// Simulates a max-min policy while the rates drift.
#include <holdfast/sim.hpp>
#include <iostream>

int main() {
  using namespace holdfast;
  const CallClass calls{.name = "calls", .arrival_rate = {0.1, 0.2}, .holding_rate = {0.01, 0.02}};
  const Result result = run({.link = {.capacity = 10, .classes = {calls}},
                             .policies = {{.name = "robust", .kind = PolicyKind::maxmin}},
                             .regimes = {{.name = "drift", .kind = Regime::Kind::slow}},
                             .simulation = {.precision = 0.01}});
  const Estimate throughput = result.policies[0].regimes[0].throughput;
  std::cout << throughput.mean << " +- " << throughput.half_width() << '\n'
            << (result.promises_kept() ? "the bounds held\n" : "a bound was broken\n");
}
