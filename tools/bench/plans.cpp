#include <fmt/format.h>

#include "tools/bench/measure.hpp"

namespace holdfast::bench {
namespace {

struct PlanClass {
  int size;
  double erlangs, holding, target;
};

struct PlanCase {
  const char* name;
  std::vector<PlanClass> classes;
  double percent = 0;
  double max_load = 0;
};

std::string text_of(const PlanCase& link) {
  std::string text;
  for (const auto& [size, erlangs, holding, target] : link.classes)
    text += fmt::format(
        "[[class]]\nsize = {}\narrival_rate = {}\nmean_holding = {}\nmax_blocking = {}\n", size,
        erlangs / holding, holding, target);
  text += fmt::format("[uncertainty]\npercent = {}\n", link.percent);
  return link.max_load > 0 ? text + fmt::format("max_load = {}\n", link.max_load) : text;
}

}  // namespace

void bench_plans(Scores& scores) {
  const std::vector<PlanCase> cases{
      {"50 erlangs", {{1, 50, 180, 0.001}}},
      {"100 erlangs", {{1, 100, 180, 0.01}}},
      {"1,000 erlangs", {{1, 1000, 180, 0.01}}},
      {"more is worse", {{1, 2, 60, 0.005}, {10, 1, 60, 0.25}}},
      {"the peak misleads", {{1, 2, 60, 0.05}, {10, 2, 60, 0.9}}, 50},
      {"public and urgent calls", {{1, 6, 60, 0.05}, {1, 1, 200, 0.001}}, 20},
      {"loose targets", {{1, 4, 60, 0.5}, {3, 1, 240, 0.5}}, 30},
      {"a cap of 7", {{1, 3, 60, 0.02}, {2, 1, 200, 0.05}}, 40, 7},
      {"a cap of 9", {{1, 4, 60, 0.1}, {3, 1, 240, 0.3}}, 40, 9},
      {"a trunk of 500 lines", {{1, 250, 180, 0.01}, {1, 100, 300, 0.01}, {1, 20, 60, 0.01}}, 15},
      {"2,000 units, four sizes",
       {{1, 500, 60, 0.01}, {4, 120, 300, 0.02}, {10, 40, 600, 0.05}, {48, 6, 900, 0.2}},
       10}};
  const Workshop workshop;
  for (const PlanCase& link : cases) {
    std::vector<double> events;
    std::vector<double> megabytes;
    for (int round = 0; round < 3; ++round) {
      const Usage usage = workshop.run(
          {"plan", workshop.write("link.toml", text_of(link)), "--threads", "1", "--json"});
      events.push_back(usage.cpu_seconds * baseline_speed(direct_baseline, w2()));
      megabytes.push_back(usage.megabytes);
    }
    scores.add(fmt::format("plan for {}, in baseline events", link.name),
               fmt::format("{:.2g} ({:.0f} MB)", median(events), median(megabytes)),
               "3e+08 (500 MB)", median(events) <= 3e8 && median(megabytes) <= 500);
  }
}

}  // namespace holdfast::bench
