#include <fmt/format.h>
#include <fstream>
#include <nlohmann/json.hpp>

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

/// With the ranges that `fit` finds in a month of a bank's calls.
constexpr const char* bank = R"(class = [
{ arrival_rate = ["5.1138/d", "11.868/d", "46.089/d"], mean_holding = [200.55, 267.39, 356.5], max_blocking = 0.01 },
{ arrival_rate = ["0.78087/h", "6.3476/h", "16.567/h"], mean_holding = [257.84, 276.23, 296.17], max_blocking = 0.01 },
{ arrival_rate = ["0.78811/h", "12.743/h", "40.238/h"], mean_holding = [68.05, 106.26, 152.79], max_blocking = 0.01 },
{ arrival_rate = ["3.3933/d", "7.3265/d", "29.162/d"], mean_holding = [166.17, 229.71, 317.55], max_blocking = 0.01 },
{ arrival_rate = ["3.5564/h", "46.732/h", "80.973/h"], mean_holding = [134.65, 183.32, 239.53], max_blocking = 0.01 },
{ arrival_rate = ["0.2632/h", "2.5784/h", "10.141/h"], mean_holding = [83.888, 99.841, 119.66], max_blocking = 0.01 }]
uncertainty.max_load = 5.959
)";

constexpr const char* alike = R"(class = [
{ arrival_rate = ["0.5/h", "1/h", "3/h"], mean_holding = "4h", max_blocking = 0.01 },
{ arrival_rate = ["0.5/h", "1.5/h", "4.5/h"], mean_holding = "5h", max_blocking = 0.01 },
{ arrival_rate = ["0.5/h", "5/h", "15/h"], mean_holding = "2h", max_blocking = 0.01 },
{ arrival_rate = ["0.5/h", "1/h", "3/h"], mean_holding = "2.5h", max_blocking = 0.01 },
{ arrival_rate = ["0.5/h", "0.6/h", "1.8/h"], mean_holding = "8h", max_blocking = 0.01 }]
)";

void add_plan(Scores& scores, const std::string& name, const std::string& text, double target,
              double most_megabytes) {
  const Workshop workshop;
  const auto [events, usage] = workshop.cost_of("plan", workshop.write("link.toml", text));
  const auto plan =
      nlohmann::json::parse(std::ifstream(workshop.path("out"))).at("plans").at("dependent");
  scores.add(
      fmt::format("plan for {}: {} proven{}, in baseline events", name,
                  plan.at("rule").at("capacity").get<int>(),
                  plan.contains("simulated")
                      ? fmt::format(" and {} simulated", plan["simulated"]["capacity"].get<int>())
                      : ""),
      fmt::format("{:.2g} ({:.0f} MB)", events, usage.megabytes),
      fmt::format("{:.0e} ({:.0f} MB)", target, most_megabytes),
      events <= target && usage.megabytes <= most_megabytes);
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
  for (const PlanCase& link : cases) add_plan(scores, link.name, text_of(link), 3e8, 300);
}

void bench_large_plans(Scores& scores) {
  const std::vector<PlanCase> cases{
      {"trunk", {{1, 250, 180, 0.02}, {1, 100, 300, 0.01}, {1, 5, 60, 1e-5}}, 15},
      {"beds", {{1, 80, 3e5, 0.1}, {1, 120, 5e5, 0.01}, {1, 10, 9e5, 0.001}}, 10},
      {"cluster",
       {{1, 100, 600, 0.05}, {4, 20, 3600, 0.02}, {8, 10, 7200, 0.01}, {32, 1, 2e4, 0.05}},
       20},
      {"pool", {{1, 20, 0.02, 0.001}, {1, 10, 2, 0.1}, {1, 0.5, 0.5, 1e-4}, {1, 5, 10, 0.05}}, 25}};
  for (const PlanCase& link : cases) add_plan(scores, link.name, text_of(link), 3e8, 300);
  add_plan(scores, "alike", alike, 3e7, 300);
  add_plan(scores, "a bank's six classes", bank, 3e7, 300);
}

}  // namespace holdfast::bench
