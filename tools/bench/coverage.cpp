#include <fmt/format.h>

#include <cmath>
#include <numeric>

#include "controller/link/solve.hpp"
#include "sim/study/parallel.hpp"
#include "sim/study/study.hpp"
#include "tools/bench/measure.hpp"
#include "tools/bench/switching.hpp"

namespace holdfast::bench {
namespace {

using enum Regime::Kind;

struct Case {
  std::string name;
  Link link;
  Regime regime;
  double precision = 0;
  double throughput = 0;
  std::optional<double> blocking = std::nullopt;  ///< of the last class
  PolicyKind policy = PolicyKind::admit_all;
  int runs = 800;  ///< on the vector engine, and half as many on the other
  std::optional<Rule> rule = std::nullopt;
};

Regime nominal_rates() { return {"nominal", fixed, Regime::At::nominal}; }

Case at_nominal_rates(std::string name, const Link& link, double precision) {
  const Evaluation exact = evaluate(link, AdmissionPolicy::admit_all(link));
  return {std::move(name),        link,
          nominal_rates(),        precision,
          exact.throughput.value, exact.blocking.back().value};
}

/// One wide call takes the whole link, which then swings slowly between wide and narrow calls.
Link slowly_mixing(double narrow_rate, double percent = 0) {
  return {10,
          {{"narrow", 1, Range::around(narrow_rate, percent), Range::exactly(1.0 / 30)},
           {"wide", 10, Range::around(1.5, percent), Range::exactly(1.0 / 60)}}};
}

/// Blocking of about 1%, most of it in a few of the draws.
Link dimensioned() { return {8, {{"calls", 1, {0.2, 3}, {0.5, 1.5}}}}; }

Case switching(std::string name, const Link& link, Regime regime, double precision) {
  const Exact exact = exact_switching(link, regime.dwell.value_or(default_dwell(link, regime.kind)),
                                      regime.draw == Regime::Draw::corners);
  return {std::move(name),  link,           std::move(regime),     precision,
          exact.throughput, exact.blocking, PolicyKind::admit_all, 600};
}

std::vector<Case> cases() {
  const AdmissionPolicy open = AdmissionPolicy::admit_all(dimensioned());
  const auto extreme = [&](Extreme end) {
    return throughput_bound(dimensioned(), open, end).throughput.value;
  };
  const Exact mean = exact_switching(dimensioned(), 1e9, false);
  const Link known = dimensioned().at({{3}, {0.5}});
  Regime timetable{.name = "profile", .kind = profile, .timetable = {{0, 10}, {{3}, {3}}, 20}};
  Case repeating = at_nominal_rates("profile, of one rate", known, 0.003);
  repeating.regime = timetable;
  return {
      at_nominal_rates("fixed, W1", w1(), 3e-4),
      at_nominal_rates("fixed, dimensioned link", dimensioned(), 1e-3),
      at_nominal_rates("fixed, slowly mixing link", slowly_mixing(0.2), 1e-2),
      at_nominal_rates("fixed, link with a rare slow mode", slowly_mixing(0.35), 1e-3),
      {"fixed at random",
       dimensioned(),
       {"fixed", fixed},
       0.01,
       mean.throughput,
       mean.blocking,
       PolicyKind::admit_all,
       400},
      switching("slow, dimensioned link", dimensioned(), {"slow", slow}, 0.005),
      switching("slow, slowly mixing link", slowly_mixing(0.15, 50),
                {.name = "slow", .kind = slow, .dwell = 1000, .draw = Regime::Draw::corners},
                0.005),
      switching("fast", dimensioned(), {.name = "fast", .kind = fast, .dwell = 0.2}, 0.005),
      repeating,
      {"worst", dimensioned(), {"worst", worst}, 0.005, extreme(Extreme::min)},
      {"best", dimensioned(), {"best", best}, 0.003, extreme(Extreme::max), repeating.blocking}};
}

/// With a target, blocking is estimated from the time in which a class would be refused.
std::vector<Case> watched_cases() {
  const auto watched = [](std::string name, Link link, std::vector<int> reserve, double over) {
    const Rule rule{std::move(reserve), std::vector<std::optional<int>>(link.classes.size())};
    const Evaluation exact = evaluate(link, AdmissionPolicy::from_rule(link, rule));
    link.classes.back().max_blocking = std::min(over * exact.blocking.back().value, 0.99);
    return Case{fmt::format("{}, blocking of {:.2g}, a target {:g} times that", name,
                            exact.blocking.back().value, over),
                link,
                nominal_rates(),
                0.01,
                exact.throughput.value,
                exact.blocking.back().value,
                PolicyKind::rule,
                400,
                rule};
  };
  const auto calls = [](int size, double erlangs, double seconds) {
    return CallClass{fmt::format("{} s", seconds), size, Range::exactly(erlangs / seconds),
                     Range::exactly(1 / seconds)};
  };
  const Link trunk{36, {calls(1, 24, 180), calls(1, 1.3, 300)}};
  const Link mixed{40, {calls(1, 10, 10), calls(3, 2, 100), calls(8, 0.5, 400)}};
  return {watched("trunk", trunk, {0, 0}, 1.3),
          watched("trunk", trunk, {1, 0}, 2),
          watched("trunk", trunk, {2, 0}, 3),
          watched("trunk", trunk, {2, 0}, 100),
          watched("three sizes", mixed, {7, 5, 0}, 1.5),
          watched("slowly mixing", slowly_mixing(0.2), {0, 0}, 1.5),
          watched("a light link", {12, {calls(1, 2.5, 60)}}, {0}, 2)};
}

/// At its worst rates the exact value is the guarantee. Elsewhere a run 20 times as precise stands
/// in.
std::vector<Case> adaptive_cases() {
  const Link link = voice_and_video();
  std::vector<Case> all{
      {"adaptive, worst", link, {"worst", worst}, 0.005, max_min_policy(link).value.value},
      {"adaptive, fixed", link, nominal_rates(), 0.005},
      {"adaptive, slow", link, {.name = "slow", .kind = slow, .dwell = 4000}, 0.005}};
  for (Case& each : all) {
    each.policy = PolicyKind::adaptive;
    each.runs = 300;
  }
  all.front().runs = 2400;  // cheap, and where a start that is not forgotten would show
  return all;
}

Scenario scenario_of(const Case& each, EngineKind engine) {
  Scenario scenario{.link = each.link,
                    .policies = {{"policy", each.policy}},
                    .regimes = {each.regime},
                    .dependent_bounds = false,
                    .simulation = {.precision = each.precision, .engine = engine}};
  if (each.rule) scenario.policies[0].given = AdmissionPolicy::from_rule(each.link, *each.rule);
  if (each.policy == PolicyKind::adaptive) {
    // Fewer points and replications make a run cheap enough to repeat.
    scenario.solver.budget = 0.002;
    scenario.simulation.replications = 16;
  }
  return scenario;
}

void add_coverage(Scores& scores, Case each, EngineKind engine) {
  Scenario scenario = scenario_of(each, engine);
  if (each.throughput == 0) {
    Scenario fine = scenario;
    fine.simulation = {.seed = 1'000'000, .horizon = 4e6, .warmup = 2e5, .engine = engine};
    each.throughput = run(fine).policies[0].regimes[0].throughput.mean;
  }
  const int runs = engine == EngineKind::vector ? each.runs : each.runs / 2;
  std::vector<double> held(static_cast<std::size_t>(runs)), held_blocking = held;
  in_parallel(held.size(), [&](std::size_t seed) {
    Scenario own = scenario;
    own.simulation.seed = seed;
    const RegimeResult result = run(own).policies[0].regimes[0];
    held[seed] = result.throughput.contains(each.throughput) ? 1 : 0;
    held_blocking[seed] = result.blocking.back().contains(each.blocking.value_or(0)) ? 1 : 0;
  });
  const double share = std::reduce(held.begin(), held.end()) / runs;
  const double blocking = std::reduce(held_blocking.begin(), held_blocking.end()) / runs;
  const double least = least_coverage(runs);
  scores.add(fmt::format("coverage in {} runs, {}, {} engine", runs, each.name,
                         engine == EngineKind::vector ? "vector" : "event"),
             fmt::format("{:.1f}%, blocking {}", 100 * share,
                         each.blocking ? fmt::format("{:.1f}%", 100 * blocking) : "-"),
             "about 95%", share >= least && (!each.blocking || blocking >= least));
}

void add_coverage(Scores& scores, const std::vector<Case>& group) {
  for (const Case& each : group) {
    add_coverage(scores, each, EngineKind::vector);
    // The rarest would take the event engine an hour.
    if (!each.rule || each.blocking > 1e-4) add_coverage(scores, each, EngineKind::event);
  }
}

}  // namespace

void bench_coverage(Scores& scores) {
  add_coverage(scores, cases());
  add_coverage(scores, adaptive_cases());
}

void bench_rare_coverage(Scores& scores) { add_coverage(scores, watched_cases()); }

}  // namespace holdfast::bench
