// A program with the names that the manual of release 0.2.0 shows. It must keep compiling, and
// passing.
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

// Erlang's formula gives 9/29 at the highest load, 1.5. Three lines give 9/67, and four 27/563.
Link two_lines() {
  const CallClass calls{.name = "calls",
                        .arrival_rate = {0.5, 1.5},
                        .holding_rate = Range::exactly(1),
                        .max_blocking = 0.1,
                        .cost = 2.0};
  return {.capacity = 2, .classes = {calls}, .max_load = 1.5};
}

void proves_and_plans() {
  const Link link = two_lines();
  const Service service = service_of(link, AdmissionPolicy::admit_all(link));
  expect(is(*service.blocking[0].dependent, 9.0 / 29));
  expect(is(*service.loss.in(View::nominal), 2 * 0.2));
  expect(service.meets(link, View::dependent) == Meets::no);

  const AdmissionPolicy limited =
      AdmissionPolicy::from_rule(link, Rule{.reserve = {0}, .limit = {1}});
  expect(limited.admits(std::array{0}, 0) && !limited.admits(std::array{1}, 0));
  expect(is(least_loss_policy(link).value, 2 * 1.5 * 9 / 29));
  const BestRule best = best_rule(link, Objective::throughput);
  expect(best.proven_best && is(best.value, 6.0 / 13));

  const CapacityPlan least = least_capacity(link, {.rates = Rates::dependent});
  expect(least.admit_all.capacity == 4 && least.rule.capacity == 4);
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
}

// That release saved controller.txt, for a link of this capacity and these sizes.
void restores() {
  const CallClass video{.name = "video",
                        .size = 2,
                        .arrival_rate = Range::around(0.001, 50),
                        .holding_rate = Range::around(1.0 / 300, 20),
                        .weight = 6.0};
  const CallClass voice{.name = "voice",
                        .arrival_rate = Range::around(0.005, 20),
                        .holding_rate = Range::around(1.0 / 240, 20)};
  const Link link{.capacity = 6, .classes = {video, voice}};
  AdaptiveController controller =
      adaptive_controller(link, {.objective = Objective::loss, .memory = 36000.0});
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
