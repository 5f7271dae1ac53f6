#include <fmt/format.h>

#include <cmath>
#include <numeric>
#include <utility>

#include "controller/link/service.hpp"
#include "sim/study/parallel.hpp"
#include "sim/study/study.hpp"
#include "tools/bench/measure.hpp"

namespace holdfast::bench {
namespace {

/// The classes share the load equally, and the first goes first.
Link agents(int capacity, double erlangs, const std::vector<double>& holding_times,
            double patience_rate) {
  Link link{capacity, {}};
  for (const double holding : holding_times) {
    link.classes.push_back({.name = fmt::format("{:g} s", holding),
                            .arrival_rate = Range::exactly(
                                erlangs / static_cast<double>(holding_times.size()) / holding),
                            .holding_rate = Range::exactly(1 / holding),
                            .patience_rate = Range::exactly(patience_rate),
                            .priority = -static_cast<int>(link.classes.size())});
  }
  return link;
}

void add_speed(Scores& scores, const std::string& what, const Link& link, Engine& engine,
               double seconds, bool is_timed, double target) {
  std::vector<double> ratios(5);
  for (double& ratio : ratios)
    ratio = engine_speed(engine, link, link.nominal_rates(), seconds, is_timed) /
            baseline_speed(direct_baseline, w2());
  scores.add(what + ", events per baseline event", fmt::format("{:.3g}", median(ratios)),
             fmt::format("{:g}", target), median(ratios) >= target);
}

void add_queue_coverage(Scores& scores, const std::string& name, Link link, EngineKind engine,
                        int runs) {
  const std::size_t last = link.classes.size() - 1;
  // A target that is far off does not lengthen the run.
  link.classes[last].service_level = {.share = 1e-3,
                                      .within = engine == EngineKind::event ? 20.0 : 0};
  const Service exact = service_of(link, AdmissionPolicy::admit_all(link));
  std::vector<Measure> measures{Measure::mean_wait(last), Measure::service_level(last)};
  if (link.classes[last].patience().high > 0) measures.push_back(Measure::abandonment(last));

  std::vector held(measures.size(), std::vector<double>(static_cast<std::size_t>(runs)));
  in_parallel(static_cast<std::size_t>(runs), [&](std::size_t seed) {
    const RegimeResult result =
        run({.link = link,
             .policies = {{"policy", PolicyKind::admit_all}},
             .regimes = {{"nominal", Regime::Kind::fixed, Regime::At::nominal}},
             .simulation = {.seed = seed, .replications = 32, .engine = engine}})
            .policies[0]
            .regimes[0];
    for (std::size_t m = 0; m < measures.size(); ++m)
      held[m][seed] =
          result.estimate(measures[m])->contains(exact.of(measures[m]).nominal->value) ? 1 : 0;
  });
  std::vector<std::string> shares;
  bool met = true;
  for (std::size_t m = 0; m < measures.size(); ++m) {
    const double share = std::reduce(held[m].begin(), held[m].end()) / runs;
    shares.push_back(fmt::format("{} {:.1f}%", about(measures[m]).name, 100 * share));
    met = met && share >= least_coverage(runs);
  }
  scores.add(fmt::format("coverage in {} runs, {}, {} engine", runs, name,
                         engine == EngineKind::vector ? "vector" : "event"),
             fmt::format("{}", fmt::join(shares, ", ")), "about 95%", met);
}

}  // namespace

void bench_queues(Scores& scores) {
  const Link three = agents(50, 48, {120, 180, 240}, 1.0 / 300);
  const Link one = agents(50, 48, {180}, 1.0 / 300);
  const auto open = [](const Link& link) { return Control(AdmissionPolicy::admit_all(link)); };
  add_speed(scores, "vector engine, one class that waits", one,
            *vector_engine(one, open(one), 1e-4), 1e7, false, 40);
  add_speed(scores, "vector engine, three classes that wait", three,
            *vector_engine(three, open(three), 1e-4), 1e7, false, 15);
  add_speed(scores, "the same, with each call's wait", three,
            *waiting_engine(three, open(three), {}), 1e6, true, 2.5);
  add_speed(scores, "event engine, three classes that wait", three,
            *event_engine(three, open(three), {}), 1e7, true, 2.5);

  // Half of the targets for the same queues.
  for (const auto& [open_link, target] : {std::pair(one, 20.0), std::pair(three, 7.5)}) {
    Link retrying = open_link, closed = open_link;
    for (CallClass& calls : retrying.classes)
      calls.retry = {.share = 0.7, .rate = Range::exactly(1.0 / 60)};
    for (CallClass& calls : closed.classes) calls.sources = 1000;
    const std::string what =
        open_link.classes.size() == 1 ? "vector engine, one class" : "vector engine, three classes";
    add_speed(scores, what + " with retries", retrying,
              *vector_engine(retrying, open(retrying), 1e-4), 1e7, false, target);
    add_speed(scores, what + " of sources", closed, *vector_engine(closed, open(closed), 1e-4), 1e7,
              false, target);
  }

  Link pool = agents(40, 1, {0.04, 1}, 2);
  pool.classes[0].arrival_rate = Range::exactly(400);
  pool.classes[1].arrival_rate = Range::exactly(20);
  pool.classes[1].patience_rate = Range::exactly(0.5);
  pool.classes[1].priority = 0;
  const std::vector<HoldingLaw> laws(2, {HoldingLaw::Kind::lognormal, 1.5}),
      time_outs(2, {HoldingLaw::Kind::deterministic});
  for (const std::string& set : instruction_sets()) {
    if (!set.starts_with("AVX")) continue;
    use_instruction_set(set);
    add_speed(scores, "a lognormal pool with time-outs, " + set, pool,
              *workload_engine(pool, open(pool), laws, time_outs), 3000, true,
              set == "AVX2" ? 6 : 12);
  }
  use_instruction_set("");

  const Workshop workshop;
  const std::string file = workshop.write("centre.toml", R"([[class]]
arrival_rate = "1000/min"
mean_holding = "5min"
mean_patience = "5min"
max_abandonment = "3%"
max_mean_wait = "10s"
service_level = { share = "80%", within = "20s" }
[uncertainty]
percent = 20
)");
  const double events = workshop.cost_of("plan", file).events;
  scores.add("plan for 5,000 erlangs that wait, in baseline events", fmt::format("{:.2g}", events),
             "3e+07", events <= 3e7);
}

void bench_queue_coverage(Scores& scores) {
  for (const EngineKind engine : {EngineKind::vector, EngineKind::event}) {
    const int runs = engine == EngineKind::vector ? 800 : 300;
    add_queue_coverage(scores, "70% occupancy", agents(14, 10, {180}, 1.0 / 300), engine, runs);
    add_queue_coverage(scores, "97% occupancy, nobody hangs up", agents(10, 9.7, {180}, 0), engine,
                       runs);
    add_queue_coverage(scores, "97% occupancy, a patience of an hour",
                       agents(50, 49, {180}, 1.0 / 3600), engine, runs);
    add_queue_coverage(scores, "the lower of two priorities", agents(6, 5.5, {120, 240}, 1.0 / 100),
                       engine, runs);
  }
}

}  // namespace holdfast::bench
