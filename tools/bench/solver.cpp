#include <fmt/format.h>

#include "controller/link/link_model.hpp"
#include "controller/link/solve.hpp"
#include "controller/solve/flow_program.hpp"
#include "controller/solve/independent.hpp"
#include "tools/bench/measure.hpp"

namespace holdfast::bench {
namespace {

void bench_linear_program(Scores& scores) {
  const LinkModel link(lattice(45));
  const Model chain =
      chain_of(link.model, link.policy_of(AdmissionPolicy::admit_all(link.link))).model;
  std::vector<double> ratios(5);
  for (double& ratio : ratios) {
    double program = 0;
    double iteration = 0;
    for (const Extreme extreme : {Extreme::min, Extreme::max}) {
      program += cpu_seconds([&] {
        solve_flow_program(chain, Game(chain, chain.ranges, extreme), Policy::first_actions(chain));
      });
      iteration += cpu_seconds([&] { solve_independent(chain, extreme, {}); });
    }
    ratio = program / iteration;
  }
  scores.add(
      fmt::format("independent bounds at {} states, over the linear program", chain.states()),
      fmt::format("{:.0f}x", median(ratios)), "100x", median(ratios) >= 100);
}

void bench_dependent(Scores& scores) {
  const AdmissionPolicy policy = max_min_policy(w2()).policy;
  std::vector<double> events(3);
  bool closed = true;
  for (double& count : events) {
    count = baseline_speed(direct_baseline, w2()) * cpu_seconds([&] {
              for (const Extreme extreme : {Extreme::min, Extreme::max}) {
                closed = throughput_bound(w2(), policy, extreme, {.rates = Rates::dependent})
                             .throughput.converged &&
                         closed;
              }
            });
  }
  scores.add("both dependent bounds of W2 to 1e-4, in baseline events",
             fmt::format("{:.2g}", median(events)), "1e+09", closed && median(events) <= 1e9);
}

}  // namespace

void bench_solver(Scores& scores) {
  bench_linear_program(scores);
  bench_dependent(scores);
}

void bench_million(Scores& scores) {
  const Workshop workshop;
  const auto solve = [&](int capacity) {
    return workshop.run({"solve", workshop.write("link.toml", scenario_text(lattice(capacity))),
                         "--threads", "1", "--json"});
  };
  std::vector<double> events, growth, seconds, megabytes;
  for (int round = 0; round < 3; ++round) {
    const double before = baseline_speed(direct_baseline, w2());
    const Usage million = solve(390);
    events.push_back(million.cpu_seconds * (before + baseline_speed(direct_baseline, w2())) / 2);
    growth.push_back(million.cpu_seconds / solve(180).cpu_seconds);
    seconds.push_back(million.cpu_seconds);
    megabytes.push_back(million.megabytes);
  }
  scores.add("solve at 1,023,218 states, one thread, in baseline events",
             fmt::format("{:.2g} ({:.0f} s)", median(events), median(seconds)), "6e+08",
             median(events) <= 6e8);
  scores.add("  its memory", fmt::format("{:.0f} MB", median(megabytes)), "600 MB",
             median(megabytes) <= 600);
  scores.add("  its time over that at 104,650 states", fmt::format("{:.1f}x", median(growth)),
             "20x", median(growth) <= 20);
}

}  // namespace holdfast::bench
