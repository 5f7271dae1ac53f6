#include <cmath>

#include "sim/engine/engine.hpp"
#include "sim/engine/long_calls.hpp"
#include "sim/study/experiment/estimates.hpp"
#include "tests/support/catch.hpp"
#include "tests/support/queue_reference.hpp"

using namespace holdfast;
using namespace holdfast::testing;

namespace {

using Laws = std::vector<HoldingLaw>;

/// Uses each instruction set in turn, and the best again afterwards.
struct OnSet {
  explicit OnSet(const std::string& name) { use_instruction_set(name); }
  ~OnSet() { use_instruction_set(""); }
  OnSet(const OnSet&) = delete;
  OnSet& operator=(const OnSet&) = delete;
};

/// Of 32 replications, after a warm-up of a fifth of the time.
std::vector<Tally> tallies_of(Engine& engine, const Link& link, const Traffic& traffic,
                              double seconds) {
  const Tally blank(link, true, slots_of(traffic));
  std::vector<Tally> tallies(32, blank), warm_up(engine.batch_size(), blank);
  for (std::size_t first = 0; first < tallies.size(); first += engine.batch_size()) {
    const auto batch = engine.start(traffic, {7, 0, first});
    batch->advance(seconds / 5, warm_up);
    batch->advance(seconds, std::span(tallies).subspan(first, engine.batch_size()));
  }
  return tallies;
}

Estimate seen(const std::vector<Tally>& tallies, const Link& link, Measure measure) {
  return estimate_of(tallies, link, measure, 0.05, {});
}

Estimate seen_in_service(const std::vector<Tally>& tallies, const Link& link) {
  const Sample sample = in_service(tallies, link, &CallClass::reward);
  return {sample.mean(), sample.interval(0.05).low, sample.interval(0.05).high};
}

void check_alike(const Estimate& one, const Estimate& other) {
  CAPTURE(one, other);
  CHECK(std::abs(one.mean - other.mean) <= 2.3 * std::hypot(one.half_width(), other.half_width()));
}

void check_against_events(Engine& engine, const Link& link, const Control& control,
                          const Laws& laws, const Laws& patience, const Traffic& traffic,
                          double seconds) {
  const auto one = tallies_of(engine, link, traffic, seconds);
  const auto other =
      tallies_of(*event_engine(link, control, laws, patience), link, traffic, seconds);
  for (const Measure measure : class_measures(link)) {
    CAPTURE(measure.kind, measure.call_class);
    check_alike(seen(one, link, measure), seen(other, link, measure));
  }
  check_alike(seen_in_service(one, link), seen_in_service(other, link));
}

}  // namespace

TEST_CASE("workloads give Erlang's waits for few servers and many, on every instruction set") {
  const OnSet set(GENERATE(from_range(instruction_sets())));
  const int servers = GENERATE(1, 4, 5, 17, 70, 300);
  CAPTURE(servers);
  const double load = servers - std::sqrt(servers) / 2;
  const Link link{servers, {callers(load, 1, 0)}};
  double lost = 1;
  for (int n = 1; n <= servers; ++n) lost = load * lost / (n + load * lost);
  const double wait = lost / (1 - load / servers * (1 - lost)) / (servers - load);
  const Control control(AdmissionPolicy::admit_all(link));
  REQUIRE(workloads_suffice(link, control, link.nominal_rates(), 1e-3));
  const auto tallies = tallies_of(*workload_engine(link, control, {}, {}), link,
                                  link.nominal_rates(), 300 + 4000.0 / servers);
  CHECK(agrees(seen(tallies, link, Measure::mean_wait(0)), wait));
  CHECK(agrees(seen_in_service(tallies, link), load));
}

TEST_CASE("workloads agree with the event engine under every law and regime") {
  using enum HoldingLaw::Kind;
  const std::vector<std::string> sets = instruction_sets();
  const Laws all{{exponential}, {deterministic}, {lognormal, 1.5},
                 {gamma, 0.5},  {gamma, 2},      {pareto, 0.8}};
  const auto turn = GENERATE(range(0U, 18U));
  CAPTURE(turn);
  const OnSet set(sets[turn % sets.size()]);
  Link link{7, {callers(4, 1, 0.8, 20), callers(0.7, 3, 2, 20)}};
  link.classes[0].service_level = {.share = 0.8, .within = 0.2};
  const Laws laws{all[turn % 6], all[(turn + 2) % 6]}, patience{all[(turn + 1) % 6], all[turn / 3]};
  const Traffic traffic = std::array<Traffic, 3>{
      link.nominal_rates(), RedrawnRates{80, true},
      Timetable{{0, 10, 15}, {{5, 1}, {1, 0}, {3, 0.5}}, 25, {7, 2, 5}}}[turn / 6];
  const Control control(AdmissionPolicy::admit_all(link));
  REQUIRE(workloads_suffice(link, control, traffic, 1e-3));
  check_against_events(*workload_engine(link, control, laws, patience), link, control, laws,
                       patience, traffic, 1000);
}

TEST_CASE("skipping between long calls keeps Erlang's blocking, in a small share of the steps") {
  const Link link{14, {calls(1, 1000, 0.005, 0), calls(1, 0.04, 120, 0)}};
  REQUIRE(LongCalls::of(link, {}));
  double lost = 1;
  for (int n = 1; n <= 14; ++n) lost = 9.8 * lost / (n + 9.8 * lost);
  const Control control(AdmissionPolicy::admit_all(link));
  const auto tallies =
      tallies_of(*workload_engine(link, control, {}, {}), link, link.nominal_rates(), 3e4);
  for (const std::size_t k : {0U, 1U})
    CHECK(agrees(seen(tallies, link, Measure::blocking(k)), lost));
  CHECK(tallies[0].effort < 2 * 1000 * 3e4 / 20);
}

TEST_CASE("waiting calls agree with a plain chain, on every instruction set") {
  const std::vector<std::string> sets = instruction_sets();
  const auto seed = GENERATE(range(0U, 24U));
  const OnSet set(sets[seed % sets.size()]);
  std::mt19937_64 random(seed);
  const Link link = random_queue_link(random, false);
  Rule rule = Rule::admit_all(link.classes.size());
  if (seed % 2 == 1) rule.reserve[1] = std::min(1, link.capacity - link.classes[1].size);
  if (seed % 4 == 2) rule.limit[0] = 1;
  const PlainQueues plain(link, rule, 14);
  const Control control(AdmissionPolicy::from_rule(link, rule));
  if (plain.states() > 300 || !waiting_calls_suffice(link, control, {}, link.nominal_rates(), 1e-3))
    return;
  const auto tallies =
      tallies_of(*waiting_engine(link, control, {}), link, link.nominal_rates(), 3000);
  for (const Measure measure : class_measures(link)) {
    CAPTURE(seed, measure.kind, measure.call_class);
    CHECK(agrees(seen(tallies, link, measure), plain.value(link.nominal_rates(), measure)));
  }
}

TEST_CASE("waiting calls agree with the event engine in one order of arrival, with time-outs") {
  Link link{9, {callers(4, 1, 0.8), callers(0.7, 3, 2)}};
  link.classes[1].size = GENERATE(1, 2);
  Rule rule = Rule::admit_all(2);
  if (GENERATE(false, true)) rule.limit[0] = 4;
  if (GENERATE(false, true)) rule.reserve[1] = 1;
  const Control control(AdmissionPolicy::from_rule(link, rule));
  const Laws patience{{HoldingLaw::Kind::deterministic}, {HoldingLaw::Kind::lognormal, 1}};
  check_against_events(*waiting_engine(link, control, patience), link, control, {}, patience,
                       link.nominal_rates(), 1000);
}

TEST_CASE("a call that never starts has its wait counted as time passes") {
  Link link{2, {callers(0.5, 1, 0), callers(1, 1, 1)}};
  link.classes[0].max_waiting = 1;
  Rule rule = Rule::admit_all(2);
  rule.limit[0] = 0;
  const Control control(AdmissionPolicy::from_rule(link, rule));
  const auto tallies =
      tallies_of(*waiting_engine(link, control, {}), link, link.nominal_rates(), 500);
  for (const Tally& tally : tallies) CHECK(tally.fates[0].waited == Approx(500));
}
