#include <fmt/format.h>

#include <cmath>

#include "tests/support/catch.hpp"
#include "tests/support/program.hpp"

using namespace holdfast;
using namespace holdfast::testing;
using nlohmann::json;

namespace {

json answer_to(const std::string& command, const std::string& scenario,
               std::vector<std::string> flags = {}) {
  const Scratch scratch;
  flags.insert(flags.begin(), {command, scratch.write("link.toml", scenario), "--json"});
  const Outcome outcome = program(flags);
  INFO(outcome.err);
  REQUIRE(outcome.status == 0);
  return outcome.json();
}

const std::string lognormal_desk = R"([link]
capacity = 36
[[class]]
arrival_rate = "300/h"
mean_holding = 300
mean_patience = 180
holding = { law = "lognormal", cv = 1.5 }
service_level = { share = 0.8, within = 20 }
[[regime]]
name = "r"
kind = "fixed"
at = "nominal"
)";

double erlang_loss(int lines, double load) {
  double lost = 1;
  for (int n = 1; n <= lines; ++n) lost = load * lost / (n + load * lost);
  return lost;
}

}  // namespace

TEST_CASE("a precision that the user sets is reached, whatever the targets need") {
  const auto width = [](const std::vector<std::string>& flags) {
    const json run =
        answer_to("run", lognormal_desk, flags)["policies"]["admit-all"]["regimes"]["r"];
    CHECK(run["engine"] == "vector");
    const json& value = run["throughput"];
    return (value["high"].get<double>() - value["low"].get<double>()) / 2 /
           value["mean"].get<double>();
  };
  CHECK(width({}) <= 0.01);
  CHECK(width({"--set", "simulation.precision=0.0003"}) <= 0.0003);
}

TEST_CASE("a link too large for the default policies gets admit-all, and a note") {
  std::string large = replaced(small_link, "capacity = 5", "capacity = 90000");
  large += "[[class]]\nsize = 7\narrival_rate = 100\nmean_holding = 90\n";
  const json result = answer_to("solve", large);
  CHECK(result["policies"].size() == 1);
  CHECK(result["policies"].contains("admit-all"));
  CHECK_THAT(result["notes"].dump(), says("admit-all"));

  const Scratch scratch;
  CHECK(program({"solve", scratch.write("named.toml", large + "[[policy]]\nkind = 'median'\n")})
            .status == 2);
}

TEST_CASE("the high class has Cobham's wait when the total load is 1") {
  std::string scenario = "[link]\ncapacity = 1\n";
  for (const int priority : {1, 0})
    scenario += fmt::format(
        "[[class]]\nname = 'p{0}'\narrival_rate = 5\nmean_holding = 0.1\n"
        "mean_patience = 'inf'\npriority = {0}\n",
        priority);
  const json policy =
      answer_to("run", scenario, {"--set", "simulation.max_events=3e7"})["policies"]["admit-all"];
  const json& wait = policy["service"]["mean_wait"]["p1"]["nominal"];
  CHECK(wait["low"] <= 0.2);
  CHECK(wait["high"] >= 0.2);
  CHECK(wait["high"].get<double>() - wait["low"].get<double>() < 1e-4);
}

TEST_CASE("abandonment has a narrow bracket where the arrivals may stop") {
  const json policy = answer_to("solve", R"([link]
capacity = 4
[[class]]
name = "high"
arrival_rate = [0, 2]
mean_holding = 1
mean_patience = 0.5
priority = 1
[[class]]
name = "low"
arrival_rate = [0, 1]
mean_holding = 2
mean_patience = 1
)")["policies"]["admit-all"];
  for (const char* name : {"high", "low"}) {
    for (const char* view : {"dependent", "independent"}) {
      const json& worst = policy["service"]["abandonment"][name][view];
      CAPTURE(name, view, worst);
      CHECK(worst["high"].get<double>() <= 1.01 * worst["low"].get<double>());
    }
  }
}

TEST_CASE("slots far longer than their calls are scheduled as Erlang's formula says") {
  const Scratch scratch;
  const std::vector<double> rates{100, 600, 250};
  scratch.write("day.csv", "start,a\n00:00,100\n08:00,600\n16:00,250\n");
  const Outcome outcome = program({"schedule", scratch.write("day.toml", R"([[class]]
name = "a"
arrival_rate = 600
mean_holding = 0.02
holding = { law = "gamma", cv = 0.7 }
max_blocking = 0.02
[[regime]]
kind = "profile"
file = "day.csv"
)"),
                                   "--json", "--set", "simulation.max_events=2e7"});
  REQUIRE(outcome.status == 0);
  const json slots = outcome.json()["slots"];
  for (std::size_t slot = 0; slot < rates.size(); ++slot) {
    const int lines = slots[slot]["capacity"];
    const double exact = erlang_loss(lines, rates[slot] * 0.02);
    CAPTURE(slot, lines, exact);
    CHECK(exact <= 0.02);
    CHECK(erlang_loss(lines - 1, rates[slot] * 0.02) > 0.018);
    CHECK(slots[slot]["blocking"]["a"]["low"] <= exact);
    CHECK(slots[slot]["blocking"]["a"]["high"] >= exact);
  }
}
