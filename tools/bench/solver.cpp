#include <fmt/format.h>
#include <fmt/ranges.h>

#include <array>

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

/// With the max–min policy, on one thread.
Usage solve_usage(const Workshop& workshop, const Link& link) {
  const std::string file = workshop.write("link.toml", scenario_text(link) + "max_states = 2e7\n");
  return workshop.run({"solve", file, "--threads", "1", "--json"});
}

void bench_stiff(Scores& scores) {
  const Workshop workshop;
  const Link like = lattice(164);
  using Times = std::array<double, 3>;
  for (const Times& times :
       {Times{1, 300, 1e5}, Times{1e5, 300, 1}, Times{1, 1, 1e5}, Times{1, 1e5, 1e5}}) {
    Link stiff = like;
    for (std::size_t k = 0; k < times.size(); ++k) {
      CallClass& calls = stiff.classes[k];
      const double load = calls.arrival_rate.middle() / calls.holding_rate.middle();
      calls.arrival_rate = Range::around(load / times[k], 20);
      calls.holding_rate = Range::around(1 / times[k], 20);
    }
    std::vector<double> ratios(3);
    for (double& ratio : ratios)
      ratio = solve_usage(workshop, stiff).cpu_seconds / solve_usage(workshop, like).cpu_seconds;
    scores.add(fmt::format("solve at {:.0f} states, calls of {} s, over like times",
                           count_states(like), fmt::join(times, ", ")),
               fmt::format("{:.1f}x", median(ratios)), "3x", median(ratios) <= 3);
  }
}

}  // namespace

void bench_solver(Scores& scores) {
  bench_linear_program(scores);
  bench_dependent(scores);
  bench_stiff(scores);
}

void bench_million(Scores& scores) {
  const Workshop workshop;
  const auto solve = [&](int capacity) { return solve_usage(workshop, lattice(capacity)); };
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

void bench_ten_million(Scores& scores) {
  const Workshop workshop;
  const double before = solve_usage(workshop, lattice(390)).cpu_seconds;
  const Usage large = solve_usage(workshop, lattice(840));
  const double growth =
      2 * large.cpu_seconds / (before + solve_usage(workshop, lattice(390)).cpu_seconds);
  scores.add(
      fmt::format("solve at {:.0f} states, over the million's time", count_states(lattice(840))),
      fmt::format("{:.1f}x ({:.0f} s)", growth, large.cpu_seconds), "15x", growth <= 15);
  scores.add("  its memory", fmt::format("{:.0f} MB", large.megabytes), "4000 MB",
             large.megabytes <= 4000);
}

}  // namespace holdfast::bench
