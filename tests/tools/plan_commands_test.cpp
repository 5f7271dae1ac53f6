#include "tests/support/catch.hpp"
#include "tests/support/program.hpp"

using namespace holdfast::testing;

namespace {

const std::string pool_with_time_out = R"([link]
unit = "connections"
shrinkage = "20%"
[[class]]
name = "web"
arrival_rate = "30/s"
mean_holding = "100ms"
mean_patience = ["200ms", "200ms"]
patience = "deterministic"
max_abandonment = "1%"
[[class]]
name = "reports"
arrival_rate = "2/s"
mean_holding = "1s"
mean_patience = "inf"
service_level = { share = "80%", within = "1s" }
[uncertainty]
percent = 10
[simulation]
max_events = 2e7
)";

const std::string ward = R"([[class]]
name = "elective"
arrival_rate = 40
mean_holding = 1
max_blocking = "10%"
[[class]]
name = "emergency"
arrival_rate = 30
mean_holding = 2
max_blocking = "1%"
[[class]]
name = "trauma"
arrival_rate = 1
mean_holding = 3
max_blocking = "0.1%"
[uncertainty]
percent = 10
[solver]
budget = 0.3
[simulation]
max_events = 2e8
)";

}  // namespace

TEST_CASE("where nothing can be proven, a plan is simulated and says so") {
  const Scratch scratch;
  const Outcome outcome =
      program({"plan", scratch.write("s.toml", pool_with_time_out), "--out", scratch.path("out")});
  REQUIRE(outcome.status == 0);
  const std::string said = unwrapped(outcome.out);
  CHECK_THAT(said,
             says("That is not proven: each target held with 99.9% confidence at the worst of"));
  CHECK_THAT(said,
             says("no plan is proven, since some holding time or patience is not exponential"));
  CHECK_THAT(said, says("With 20% shrinkage"));
  const auto plans = nlohmann::json::parse(scratch.read("out/result.json"))["plans"];
  const auto& plan = plans["dependent"]["simulated"];
  CHECK(!plans["dependent"].contains("rule"));
  CHECK(!plans.contains("independent"));
  CHECK(plan["confidence"] == 0.999);
  CHECK(plan["abandonment"]["web"]["high"] <= 0.01);
  CHECK(plan["service_level"]["reports"]["low"] >= 0.8);
  CHECK(plan["service_level"]["reports"]["at"]["arrival_rate"][1].get<double>() == Approx(2.2));
  CHECK(plans["nominal"]["simulated"]["capacity"] <= plan["capacity"]);
  CHECK(scratch.read("out/scenario.toml") == scratch.read("out/scenario-simulated.toml"));
  CHECK_THAT(scratch.read("out/plan-simulated.csv"),
             says("dependent," + plan["capacity"].dump() + ",web,"));
  CHECK_THAT(scratch.read("out/report.html"), says("in simulation"));

  // `run` draws other random numbers.
  const auto regimes = program({"run", scratch.path("out/scenario-simulated.toml"), "--json",
                                "--set", "simulation.precision=0.01"})
                           .json()["policies"]["rule"]["regimes"];
  CHECK(regimes.size() == plan["tried_at"].size());
  for (const auto& regime : regimes) {
    CHECK(regime["abandonment"]["web"]["low"] <= 0.01);
    CHECK(regime["service_level"]["reports"]["high"] >= 0.8);
  }
}

TEST_CASE("a simulated plan stands beside the proven one only if it needs less") {
  const Scratch scratch;
  const std::string file = scratch.write("s.toml", ward);
  const Outcome outcome = program({"plan", file, "--out", scratch.path("out")});
  const auto plan = nlohmann::json::parse(scratch.read("out/result.json"))["plans"]["dependent"];
  CHECK(plan["simulated"]["capacity"] < plan["rule"]["capacity"]);
  CHECK(plan["simulated"]["capacity"] >= plan["least_possible"]);
  CHECK_THAT(unwrapped(outcome.out), says("No rule was proven for fewer"));
  CHECK_THAT(scratch.read("out/scenario.toml"),
             says("capacity = " + plan["rule"]["capacity"].dump()));
  CHECK_THAT(scratch.read("out/scenario-simulated.toml"), says("They are not proven"));
  CHECK(program({"plan", file, "--json"}).json()["plans"]["dependent"] == plan);
  CHECK(program({"plan", file, "--json", "--seed", "2"}).json()["plans"]["dependent"] != plan);

  const Outcome alike = program({"plan", file, "--set", "class.elective.max_blocking=0.01", "--set",
                                 "class.trauma.max_blocking=0.01"});
  CHECK_THAT(unwrapped(alike.out), says("No rule was found for fewer, by proof or by simulation"));
  CHECK_THAT(alike.out, !says("In simulation"));

  const Outcome rare = program({"plan", file, "--set", "class.trauma.max_blocking=1e-9"});
  CHECK(rare.status == 0);
  CHECK_THAT(unwrapped(rare.out), says("the target for the blocking of 'trauma' is too rare"));
}

TEST_CASE("with no plan of either kind, both reasons are given") {
  const Scratch scratch;
  const Outcome outcome =
      program({"plan", scratch.write("s.toml", replaced(pool_with_time_out, "\"1%\"", "1e-9"))});
  CHECK(outcome.status == 2);
  CHECK_THAT(outcome.err, says("no plan can be proven, since"));
  CHECK_THAT(outcome.err, says("too rare to measure within the budget; for up to about") &&
                              says("set simulation.max_events = "));
}

TEST_CASE("reservations under other holding laws are simulated with those laws") {
  const Scratch scratch;
  const Outcome outcome = program({"plan", "--out", scratch.path("out"), scratch.write("s.toml", R"(
class = [{ name = "public", arrival_rate = 6, mean_holding = 1, max_blocking = 0.05, holding = "deterministic" },
         { name = "urgent", arrival_rate = 0.3, mean_holding = 3.3, max_blocking = 0.001 }]
simulation.max_events = 4e7
)")});
  CHECK_THAT(unwrapped(outcome.out), says("With exponential holding times, 13 lines"));
  CHECK_THAT(unwrapped(outcome.out), says("In simulation with the scenario's own laws, 1"));
  CHECK_THAT(scratch.read("out/scenario.toml"), says("were the holding times exponential"));
  CHECK(nlohmann::json::parse(scratch.read(
            "out/result.json"))["plans"]["dependent"]["simulated"]["engine"] == "event");
}

TEST_CASE(
    "a class whose arrivals may stop has no plan for moving rates, and that is said at once") {
  const Scratch scratch;
  const std::string file = scratch.write("s.toml", R"(link.capacity = 12
class = [{ name = "steady", arrival_rate = 1, mean_holding = 1 },
         { name = "fitful", arrival_rate = [0, 1], mean_holding = 1, max_blocking = 0.1 }]
policy = [{ kind = "admit-all" }]
)");
  CHECK_THAT(
      unwrapped(program({"plan", file}).out),
      says(
          "the arrivals of 'fitful' may fall to 0, so they could all come while the link is full"));
  const auto service =
      program({"solve", file, "--json"}).json()["policies"]["admit-all"]["service"];
  CHECK(service["blocking"]["fitful"]["independent"]["high"].get<double>() == Approx(1));
}

TEST_CASE("a rule of many parts is given in a table") {
  const Scratch scratch;
  std::string text = "solver.budget = 0.01\nsimulation.max_events = 3e8\n";
  for (int k = 1; k <= 6; ++k)
    text += "[[class]]\narrival_rate = 8\nmean_holding = 1\nsize = " + std::to_string(k) +
            "\nmax_blocking = " + std::to_string(0.3 / (k * k * k)) + "\n";
  const std::string said = unwrapped(program({"plan", scratch.write("s.toml", text)}).out);
  CHECK_THAT(said, says("if the rule in the table is kept"));
  CHECK_THAT(said, says("must leave free"));
}

TEST_CASE("a plan by simulation ends where no call ever arrives") {
  const Scratch scratch;
  const std::string file =
      scratch.write("s.toml",
                    "[[class]]\narrival_rate = 0\nmean_holding = 1\nmean_patience = 1\npatience = "
                    "'deterministic'\nmax_abandonment = 0.1\n");
  CHECK(program({"plan", file, "--json"}).json()["plans"]["dependent"]["simulated"]["capacity"] ==
        1);
}
