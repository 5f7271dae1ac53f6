#include <fmt/format.h>

#include <fstream>
#include <nlohmann/json.hpp>
#include <sstream>

#include "tools/bench/measure.hpp"

namespace holdfast::bench {
namespace {

/// Calls per hour, and mean holding times in seconds.
CallClass measured(const char* name, Range per_hour, Range seconds) {
  return {
      name, 1, {per_hour.low / 3600, per_hour.high / 3600}, {1 / seconds.high, 1 / seconds.low}};
}

/// Chargers with long stays and wide ranges: 861 states.
Link car_park() {
  return {40,
          {measured("own", {0.12, 3.3}, {3 * 3600, 29 * 3600}),
           measured("guest", {0.09, 0.5}, {1800, 20 * 3600})}};
}

/// Six classes, two of them rare: 12,376 states.
Link call_centre() {
  return {11,
          {measured("IN", {0.21307, 1.9204}, {13.369, 976.84}),
           measured("NE", {0.78087, 16.567}, {257.84, 296.17}),
           measured("NW", {0.78811, 40.238}, {60.278, 165.01}),
           measured("PE", {0.14138, 1.2151}, {166.17, 317.55}),
           measured("PS", {3.5564, 80.973}, {135.06, 238.98}),
           measured("TT", {0.2632, 10.141}, {83.888, 119.66})}};
}

/// About 1% blocking, and a flat dependent maximum: 27,111 states.
Link access_link() {
  const auto calls = [](const char* name, int size, double rate, double seconds, double weight) {
    return CallClass{name, size, Range::around(rate, 20), Range::around(1 / seconds, 20), weight};
  };
  return {120,
          {calls("voice", 1, 0.5, 120, 1), calls("video", 2, 1.0 / 30, 300, 4),
           calls("conference", 6, 8.0 / 3600, 900, 12)}};
}

void add_cost(Scores& scores, const Workshop& workshop, const std::string& command,
              const std::string& name, const std::string& text, double target) {
  const auto [events, usage] = workshop.cost_of(command, workshop.write("link.toml", text));
  scores.add(fmt::format("{} of the {}, in baseline events", command, name),
             fmt::format("{:.2g} ({:.1f} s)", events, usage.cpu_seconds),
             fmt::format("{:.2g}", target), events <= target);
}

}  // namespace

void bench_workloads(Scores& scores) {
  const Workshop workshop;
  const std::string study =
      "[[policy]]\nkind = 'admit-all'\n[[policy]]\nkind = 'median'\n[[policy]]\nkind = 'maxmin'\n"
      "[simulation]\nprecision = 0.005\n";
  add_cost(scores, workshop, "run", "car park", link_text(car_park()) + study, 0.8e8);
  add_cost(scores, workshop, "run", "call centre", link_text(call_centre()) + study, 1.5e8);
  workshop.run({"init"});
  std::ostringstream example;
  example << std::ifstream(workshop.path("out")).rdbuf();
  add_cost(scores, workshop, "run", "scenario from init", example.str(), 4e7);
  add_cost(scores, workshop, "solve", "access link", link_text(access_link()), 2e8);
  const auto result = nlohmann::json::parse(std::ifstream(workshop.path("out")));
  double widest = 0;
  for (const auto& policy : result.at("policies")) {
    for (const auto& end : policy.at("dependent"))
      widest = std::max(widest, end.at("high").get<double>() / end.at("low").get<double>() - 1);
  }
  scores.add("  its widest bracket", fmt::format("{:.2f}%", 100 * widest), "1.2%", widest <= 0.012);
}

}  // namespace holdfast::bench
