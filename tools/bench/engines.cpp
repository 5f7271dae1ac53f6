#include <fmt/format.h>
#include <tbb/task_arena.h>

#include <map>

#include "sim/engine/engine.hpp"
#include "sim/study/link_solution.hpp"
#include "sim/study/study.hpp"
#include "tools/bench/measure.hpp"
#include "tools/cli/progress.hpp"

namespace holdfast::bench {
namespace {

constexpr int rounds = 9;
/// What a study asks of the vector engine at the default precision.
constexpr double resolution = 1e-4;

/// Events per second of CPU time, on one core.
double speed(Engine& engine, const Link& link, const Traffic& traffic, double seconds) {
  const auto batch = engine.start(traffic, {});
  std::vector<Tally> tallies(engine.batch_size(), Tally(link.classes.size()));
  const double taken = cpu_seconds([&] { batch->advance(seconds, tallies); });
  double events = 0;
  for (const Tally& tally : tallies) events += tally.events;
  return events / taken;
}

void bench_vector(Scores& scores, const std::string& name, const Link& link,
                  const SolvedPolicy& solved, const std::string& set) {
  const double target = set == "AVX-512" ? 25 : 12;
  use_instruction_set(set);
  const auto engine = vector_engine(link, solved.control, resolution);
  const std::vector<std::pair<std::string, Traffic>> regimes{
      {"slow", RedrawnRates{default_dwell(link, Regime::Kind::slow)}},
      {"worst", solved.worst.moving},
      {"best", solved.best.moving}};
  std::map<std::string, std::vector<double>> runs;
  for (int round = 0; round < rounds; ++round) {
    const double baseline = baseline_speed(direct_baseline, link);
    const double fixed = speed(*engine, link, link.nominal_rates(), 2e6);
    runs["speed"].push_back(fixed);
    runs["fixed"].push_back(fixed / baseline);
    for (const auto& [regime, traffic] : regimes)
      runs[regime].push_back(speed(*engine, link, traffic, 2e6) / fixed);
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
                 const AdmissionPolicy& policy) {
  const auto engine = event_engine(link, policy, {});
  std::vector<double> ratios, speeds, direct, heap;
  for (int round = 0; round < rounds; ++round) {
    direct.push_back(baseline_speed(direct_baseline, link));
    heap.push_back(baseline_speed(heap_baseline, link));
    speeds.push_back(speed(*engine, link, link.nominal_rates(), 6e6));
    ratios.push_back(speeds.back() / heap.back());
  }
  scores.add(fmt::format("event engine, {}, over the heap baseline", name),
             fmt::format("{:.2f}x ({:.0f} M/s)", median(ratios), median(speeds) / 1e6), "2x",
             median(ratios) >= 2);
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
    bench_event(scores, name, link, solved.control.policy);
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
    std::vector<double> ratios(5);
    for (double& ratio : ratios) ratio = seconds(1) / seconds(2);
    scores.add(fmt::format("two threads over one, W2, {} engine",
                           engine == EngineKind::vector ? "vector" : "event"),
               fmt::format("{:.2f}x", median(ratios)), "1.8x", median(ratios) >= 1.8);
  }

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
