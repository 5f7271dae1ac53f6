// A program written against the headers of release 0.2.0. It must keep compiling, and passing.
#include <array>
#include <cmath>
#include <fstream>
#include <holdfast/controller.hpp>
#include <holdfast/sim.hpp>
#include <iostream>
#include <source_location>
#include <sstream>

namespace {

using namespace holdfast;

int failures = 0;

void expect(bool holds, std::source_location place = std::source_location::current()) {
  if (holds) return;
  std::cerr << "failed at line " << place.line() << '\n';
  ++failures;
}

bool is(const Bracket& bracket, double exact) {
  return bracket.converged && std::abs(bracket.value - exact) < 1e-3 * exact;
}

// Erlang's formula gives 9/29 at the highest load, 1.5; with three lines 9/67, with four 27/563.
Link two_lines() {
  const CallClass calls{"calls", 1, Range{0.5, 1.5}, Range::exactly(1), 1.0, 1.0, 1.0, 0.1, 2.0};
  return {2, {calls}, false, 1.5, 1000};
}

void proves_and_plans() {
  const Link link = two_lines();
  const Service service = service_of(link, AdmissionPolicy::admit_all(link));
  expect(is(*service.blocking[0].dependent, 9.0 / 29));
  expect(is(*service.loss.in(View::nominal), 2 * 0.2));
  expect(service.meets(link, View::dependent) == Meets::no);

  const AdmissionPolicy limited = AdmissionPolicy::from_rule(link, Rule{{0}, {1}});
  expect(limited.admits(std::array{0}, 0) && !limited.admits(std::array{1}, 0));
  expect(is(least_loss_policy(link).value, 2 * 1.5 * 9 / 29));
  const BestRule best = best_rule(link, Objective::throughput);
  expect(best.proven_best && is(best.value, 6.0 / 13));

  const CapacityPlan least = least_capacity(link, {.rates = Rates::dependent});
  expect(least.admit_all.capacity == 4 && least.rule.proven_least());
  expect(is(least.rule.blocking[0], 27.0 / 563));
  expect(plan_capacity(link).nominal->rule.capacity == 3);
  expect(plan({.link = link, .policies = {}}).plans->in(View::dependent)->rule.capacity == 4);
}

void simulates() {
  const Regime worst{.name = "worst",
                     .kind = Regime::Kind::fixed,
                     .at = Regime::At::worst,
                     .measure = Measure::blocking(0)};
  const Result result = run({.link = two_lines(),
                             .policies = {{.name = "all", .kind = PolicyKind::admit_all}},
                             .regimes = {worst},
                             .simulation = {.precision = 0.01}});
  const RegimeResult& seen = result.policies[0].regimes[0];
  expect(std::abs(seen.blocking[0].mean - 9.0 / 29) < 0.02);
  expect(std::abs(seen.loss.mean - 27.0 / 29) < 0.06);
  expect(seen.targets[0] == TargetVerdict::missed);
}

// That release saved controller.txt, for a link of this capacity and these sizes.
void restores() {
  const Link link{6,
                  {{"video", 2, Range::around(0.001, 50), Range::around(1.0 / 300, 20), 6.0},
                   {"voice", 1, Range::around(0.005, 20), Range::around(1.0 / 240, 20)}}};
  AdaptiveController controller = adaptive_controller(link, {Objective::loss, 36000.0});
  std::ostringstream saved;
  saved << std::ifstream("controller.txt").rdbuf();
  controller.restore(saved.str());
  expect(controller.calls()[0] == 0 && controller.calls()[1] == 1);
  expect(std::abs(controller.estimates().holding[1] - 0.00486) < 0.0002);
  controller.release(0, 1);
  expect(controller.offer(1, 0) && controller.calls()[0] == 1);
}

}  // namespace

int main() {
  proves_and_plans();
  simulates();
  restores();
  return failures;
}
