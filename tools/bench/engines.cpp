#include <fmt/format.h>
#include <tbb/task_arena.h>

#include <map>

#include "controller/link/solve.hpp"
#include "sim/engine/engine.hpp"
#include "sim/study/bounds/analysis.hpp"
#include "sim/study/bounds/link_solution.hpp"
#include "sim/study/study.hpp"
#include "tools/bench/measure.hpp"
#include "tools/cli/progress.hpp"

namespace holdfast::bench {
namespace {

constexpr int rounds = 9;
/// What a study asks of the vector engine at the default precision.
constexpr double resolution = 1e-4;

void bench_vector(Scores& scores, const std::string& name, const Link& link,
                  const SolvedPolicy& solved, const std::string& set) {
  const double target = set == "AVX-512" ? 25 : 12;
  use_instruction_set(set);
  const auto engine = vector_engine(link, solved.control, resolution);
  const std::vector<std::pair<std::string, Traffic>> regimes{
      {"slow", RedrawnRates{default_dwell(link, Regime::Kind::slow)}},
      {"worst", solved.worst.throughput.moving.value()},
      {"best", solved.best.moving.value()}};
  std::map<std::string, std::vector<double>> runs;
  for (int round = 0; round < rounds; ++round) {
    const double baseline = baseline_speed(direct_baseline, link);
    const double fixed = engine_speed(*engine, link, link.nominal_rates(), 2e6);
    runs["speed"].push_back(fixed);
    runs["fixed"].push_back(fixed / baseline);
    for (const auto& [regime, traffic] : regimes)
      runs[regime].push_back(engine_speed(*engine, link, traffic, 2e6) / fixed);
  }
  use_instruction_set("");
  const double ratio = median(runs["fixed"]);
  scores.add(fmt::format("vector engine, {}, {}, over the direct baseline", name, set),
             fmt::format("{:.1f}x ({:.0f} M/s)", ratio, median(runs["speed"]) / 1e6),
             fmt::format("{}x", target), ratio >= target);
  for (const auto& [regime, traffic] : regimes) {
    scores.add(fmt::format("  {} over fixed", regime), fmt::format("{:.2f}", median(runs[regime])),
               "0.5", median(runs[regime]) >= 0.5);
  }
}

void bench_event(Scores& scores, const std::string& name, const Link& link,
                 const AdmissionPolicy& policy, double target) {
  const auto engine = event_engine(link, policy, {});
  std::vector<double> ratios, speeds, direct, heap;
  for (int round = 0; round < rounds; ++round) {
    direct.push_back(baseline_speed(direct_baseline, link));
    heap.push_back(baseline_speed(heap_baseline, link));
    speeds.push_back(engine_speed(*engine, link, link.nominal_rates(), 6e6));
    ratios.push_back(speeds.back() / heap.back());
  }
  scores.add(fmt::format("event engine, {}, over the heap baseline", name),
             fmt::format("{:.2f}x ({:.0f} M/s)", median(ratios), median(speeds) / 1e6),
             fmt::format("{}x", target), median(ratios) >= target);
  scores.note(fmt::format("direct and heap baselines, {}", name),
              fmt::format("{:.0f} and {:.0f} M/s", median(direct) / 1e6, median(heap) / 1e6));
}

}  // namespace

void bench_engines(Scores& scores) {
  for (const auto& [name, link] : {std::pair("W1", w1()), {"W2", w2()}}) {
    const Scenario scenario{
        .link = link,
        .policies = {{"maxmin", PolicyKind::maxmin}},
        .regimes = {{"worst", Regime::Kind::worst}, {"best", Regime::Kind::best}},
        .dependent_bounds = false};
    const SolvedPolicy solved = solve_link(scenario, true, {}).policies.front();
    for (const std::string& set : instruction_sets()) {
      if (set.starts_with("AVX") || set == instruction_sets().front())
        bench_vector(scores, name, link, solved, set);
    }
    bench_event(scores, name, link, solved.control.policy, name == std::string("W2") ? 3.5 : 2);
  }
}

void bench_classes(Scores& scores) {
  for (const auto& [classes, target] : {std::pair(4, 25.0), {8, 18.0}, {16, 10.0}}) {
    Link link{2000, {}};
    for (int k = 0; k < classes; ++k) {
      const int size = 1 + k % 4;
      link.classes.push_back({fmt::format("c{}", k), size,
                              Range::exactly(2000.0 / classes / size / 600),
                              Range::exactly(1.0 / 600)});
    }
    std::vector<int> reserve(link.classes.size());
    reserve[0] = 3;
    const Scenario scenario{.link = link,
                            .policies = {{"reserve",
                                          PolicyKind::reserve,
                                          {},
                                          AdmissionPolicy::reserving(link, reserve)}},
                            .regimes = {{"fixed", Regime::Kind::fixed, Regime::At::nominal}},
                            .simulation = {.horizon = 4e5, .replications = 128}};
    std::vector<double> ratios(5), speeds;
    for (double& ratio : ratios) {
      double events = 0;
      const double seconds = cpu_seconds([&] {
        tbb::task_arena(1).execute(
            [&] { events = static_cast<double>(run(scenario).policies[0].regimes[0].events); });
      });
      ratio = speeds.emplace_back(events / seconds) / baseline_speed(direct_baseline, link);
    }
    scores.add(fmt::format("vector engine, {} classes, over the direct baseline", classes),
               fmt::format("{:.1f}x ({:.0f} M/s)", median(ratios), median(speeds) / 1e6),
               fmt::format("{}x", target), median(ratios) >= target);
  }
}

void bench_scaling(Scores& scores) {
  for (const auto& [engine, horizon] :
       {std::pair(EngineKind::vector, 1.5e7), {EngineKind::event, 3e5}}) {
    const Scenario scenario{.link = w2(),
                            .policies = {{"maxmin", PolicyKind::maxmin}},
                            .regimes = {{"fixed", Regime::Kind::fixed, Regime::At::nominal}},
                            .dependent_bounds = false,
                            .simulation = {.horizon = horizon, .warmup = 3600, .engine = engine}};
    const auto seconds = [&](int threads) {
      const Stopwatch clock;
      tbb::task_arena(threads).execute([&] { run(scenario); });
      return clock.seconds();
    };
    std::vector<double> ratios(11);
    for (double& ratio : ratios) ratio = seconds(1) / seconds(2);
    scores.add(fmt::format("two threads over one, W2, {} engine",
                           engine == EngineKind::vector ? "vector" : "event"),
               fmt::format("{:.2f}x", median(ratios)), "1.8x", median(ratios) >= 1.8);
  }

  const AdmissionPolicy policy = max_min_policy(w2()).policy;
  const Context context;
  SolveOptions options =
      options_for({.rates = Rates::dependent, .dependent_tolerance = 1e-6}, context, "");
  const auto search = [&](int threads) {
    const Stopwatch clock;
    tbb::task_arena(threads).execute(
        [&] { throughput_bound(w2(), policy, Extreme::max, options); });
    return clock.seconds();
  };
  std::vector<double> gains(5);
  for (double& gain : gains) gain = search(1) / search(2);
  scores.note("two threads over one, one dependent bound of W2 to 1e-6",
              fmt::format("{:.2f}x", median(gains)));

  const Workshop workshop;
  const std::string file =
      workshop.write("w2.toml", scenario_text(w2()) + "[[regime]]\nkind = 'slow'\n");
  for (const auto& [engine, horizon] : {std::pair("vector", 3e4), {"event", 3e3}}) {
    const auto peak = [&, name = engine](double seconds) {
      return workshop
          .run({"run", file, "--engine", name, "--set",
                fmt::format("simulation.horizon={}", seconds), "--set", "simulation.warmup=600"})
          .megabytes;
    };
    const double brief = peak(horizon);
    const double ratio = peak(100 * horizon) / brief;
    scores.add(fmt::format("memory at 100 times the horizon, {} engine", engine),
               fmt::format("{:.2f}x ({:.0f} MB)", ratio, brief), "no growth", ratio < 1.05);
  }
}

}  // namespace holdfast::bench
