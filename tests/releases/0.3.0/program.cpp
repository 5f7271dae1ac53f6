// A program with the names that the manual of release 0.3.0 shows. It must keep compiling, and
// passing.
#include <cmath>
#include <holdfast/controller.hpp>
#include <holdfast/sim.hpp>
#include <numbers>

int main() {
  using namespace holdfast;
  CallClass calls{.name = "support", .arrival_rate = {0.5, 1}, .holding_rate = Range::exactly(1)};
  calls.patience_rate = Range::exactly(1);
  calls.max_abandonment = 0.05;
  calls.service_level = ServiceLevel{.share = 0.8, .within = 0};
  const Link link{.capacity = 2, .classes = {calls}, .unit = "agents", .shrinkage = 0.5};
  // With a patience like the holding time, the calls in the system are a Poisson count.
  const double hang_ups = 3 / std::numbers::e - 1;
  const Service service = service_of(link, AdmissionPolicy::admit_all(link));
  if (std::abs(service.of(Measure::abandonment(0)).dependent->value - hang_ups) > 1e-3) return 1;
  if (plan_capacity(link).dependent->admit_all.capacity != 3) return 2;

  Regime day{.name = "day", .kind = Regime::Kind::profile};
  day.timetable = {.start = {0, 50}, .arrival = {{1}, {1}}, .period = 100, .capacity = {2, 2}};
  const Result result = run({.link = link.with_capacity(3),
                             .policies = {{.name = "all", .kind = PolicyKind::admit_all}},
                             .regimes = {day},
                             .simulation = {.precision = 0.01}});
  const RegimeResult& seen = result.policies[0].regimes[0];
  if (seen.slots.size() != 2) return 3;
  return std::abs(seen.abandonment[0].mean - hang_ups) < 0.02 ? 0 : 4;
}
