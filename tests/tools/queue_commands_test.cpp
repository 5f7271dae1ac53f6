#include "tests/support/catch.hpp"
#include "tests/support/program.hpp"

using namespace holdfast::testing;

namespace {

const std::string call_centre = R"([link]
capacity = 19
unit = "agents"
shrinkage = "30%"
[[class]]
name = "calls"
arrival_rate = "200/h"
mean_holding = "3min"
mean_patience = "5min"
max_abandonment = "3%"
service_level = { share = "80%", within = "20s" }
[uncertainty]
percent = 20
[simulation]
precision = 0.05
replications = 8
)";

}  // namespace

TEST_CASE("a plan for a call centre is one that a manager can act on") {
  const Scratch scratch;
  const std::string said = unwrapped(
      program({"plan", scratch.write("s.toml", call_centre), "--out", scratch.path("out")}).out);
  CHECK_THAT(said, says("19 agents answer 80% of calls within 20 s and keep hang-ups under 3%, for "
                        "any fixed rates in the ranges."));
  CHECK_THAT(said, says("a staff of 28"));
  CHECK_THAT(said, says("The nominal rates alone would take 13 agents."));
  const auto plan = nlohmann::json::parse(scratch.read("out/result.json"))["plans"]["dependent"];
  CHECK(plan["rule"]["staff"] == 28);
  CHECK(!plan.contains("least_possible"));
  CHECK_THAT(scratch.read("out/report.html"), says("Service level of calls against capacity"));

  const Outcome checked =
      program({"validate", scratch.path("out/scenario.toml"), "--out", scratch.path("run")});
  CHECK(checked.status == 0);
  CHECK_THAT(scratch.read("run/report.html"), says("Waits of calls under rule"));
  CHECK_THAT(scratch.read("run/waiting.csv"), says("wait_percentile_99"));
}

TEST_CASE("a sweep over queues resumes to the same result, on any number of threads") {
  const Scratch scratch;
  const std::string file =
      scratch.write("s.toml", call_centre + "[sweep]\n\"class.calls.max_waiting\" = [0, 3]\n");
  const auto whole =
      program({"run", file, "--json", "--threads", "1", "--out", scratch.path("out")}).json();
  CHECK(program({"run", file, "--json", "--threads", "3"}).json() == whole);
  CHECK(program({"run", file, "--json", "--out", scratch.path("out"), "--resume"}).json() == whole);
}

TEST_CASE("faults in the keys of queues name the key and the mend") {
  const Scratch scratch;
  const auto [from, to, message] = GENERATE(table<std::string, std::string, std::string>({
      {"mean_patience = \"5min\"", "",
       "class.calls.max_abandonment: this is for calls that wait, and these are lost at once; give "
       "the class a mean_patience"},
      {"\"5min\"", "[\"inf\", 300]", "reversed"},
      {"\"5min\"", "0", "mean_patience"},
      {"share = \"80%\"", "share = 80", "for a percentage write \"80%\""},
      {"share = \"80%\"", "share = 1", "no link answers every call in time"},
      {", within = \"20s\"", "", "within"},
      {"\"30%\"", "30", "must be below 1"},
      {"[uncertainty]", "[[policy]]\nkind = \"maxmin\"\n[uncertainty]",
       "use admit-all, a rule or best-rule"},
      {"[uncertainty]", "patience = \"deterministic\"\n[uncertainty]",
       "simulate it with 'holdfast run'"},
  }));
  const Outcome outcome =
      program({"solve", scratch.write("s.toml", replaced(call_centre, from, to))});
  CHECK(outcome.status == 2);
  CHECK_THAT(outcome.err, says(message));
}

TEST_CASE("an unstable queue is named, with its rates") {
  const Scratch scratch;
  const std::string file =
      scratch.write("s.toml", replaced(replaced(call_centre, "\"5min\"", "inf"), "= 19", "= 12"));
  CHECK_THAT(
      unwrapped(program({"solve", file}).out),
      says(
          "UNSTABLE within the ranges: it grows for ever if calls arrive at 240/h and last 225 s"));
  const auto service =
      program({"solve", file, "--json"}).json()["policies"]["admit-all"]["service"];
  CHECK(service["stable"] ==
        nlohmann::json{{"nominal", true}, {"dependent", false}, {"independent", false}});
  CHECK(!service["mean_wait"]["calls"].contains("dependent"));
}

TEST_CASE("a plan that meets a class's targets by letting it hang up says so") {
  const Scratch scratch;
  const Outcome outcome = program({"plan", scratch.write("s.toml", R"(
class = [{ name = "sales", arrival_rate = 2, mean_holding = 1, max_blocking = 0.02 },
         { name = "support", arrival_rate = 2, mean_holding = 1, mean_patience = 0.1, max_waiting = 5, max_mean_wait = 0.2 }]
)")});
  CHECK_THAT(unwrapped(outcome.out), says("support calls, which their targets allow. If that is "
                                          "too much, give them a max_abandonment and plan again."));
}

TEST_CASE("a patient queue behind wide calls that hang up gets a narrow bound on its wait") {
  const Scratch scratch;
  const auto wait =
      program({"solve", "--json", scratch.write("s.toml", R"(link.capacity = 4
class = [{ name = "wide", size = 2, arrival_rate = 0.3, mean_holding = 2, mean_patience = 0.7, priority = 1 },
         { name = "narrow", arrival_rate = 0.1, mean_holding = 1, mean_patience = "inf" }]
)")})
          .json()["policies"]["admit-all"]["service"]["mean_wait"]["narrow"]["nominal"];
  // From a plain chain with long queues.
  CHECK(wait["low"].get<double>() == Approx(0.1271775).margin(1e-6));
  CHECK(wait["high"].get<double>() == Approx(0.1271775).margin(1e-6));
}

TEST_CASE("other tools' words for waiting get the advice that fits") {
  const auto [line, advice] = GENERATE(table<std::string, std::string>(
      {{"max_wait = '30s'", "max_mean_wait = "},
       {"timeout = '5s'", "for a time-out write"},
       {"max_waiting = 'inf'", "leave it out for no limit"},
       {"patience = '5min'", "for its time write mean_patience"},
       {"mean_patience = 'never'", "\"inf\" if nobody hangs up"},
       {"mean_patience = 5\npriority = 'high'", "is not a whole number"}}));
  const Scratch scratch;
  const Outcome outcome = program(
      {"plan",
       scratch.write("s.toml",
                     "[[class]]\narrival_rate = 1\nmean_holding = 1\nmax_mean_wait = 1\n" + line)});
  CHECK(outcome.status == 2);
  CHECK_THAT(outcome.err, says(advice));
}

TEST_CASE("alike classes are pooled whatever their nominal rates") {
  const Scratch scratch;
  const auto regime = program({"run", "--json", "--engine=vector", scratch.write("link.toml", R"(
link.capacity = 5
class = [{ name = "a", arrival_rate = [2, 2, 2], mean_holding = 1, mean_patience = 1 },
         { name = "b", arrival_rate = 2, mean_holding = 1, mean_patience = 1 }]
regime = [{ kind = "slow" }]
simulation.precision = 0.005)")})
                          .json()["policies"]["admit-all"]["regimes"]["slow"];
  // E min(N, 5) for a Poisson count of mean 4.
  CHECK(regime["throughput"]["mean"].get<double>() == Approx(3.5897).epsilon(0.01));
}
