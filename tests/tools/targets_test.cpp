#include "tests/support/catch.hpp"
#include "tests/support/program.hpp"

using namespace holdfast::testing;
using nlohmann::json;

namespace {

const std::string trunk = R"([[class]]
name = "public"
arrival_rate = "6/min"
mean_holding = 60
max_blocking = "5%"

[[class]]
name = "urgent calls"
arrival_rate = 0.005
mean_holding = 200
max_blocking = 0.001
holding = { law = "exponential" }

[uncertainty]
percent = 20

[simulation]
precision = 0.03
replications = 32
)";

const std::string built = trunk + "[link]\ncapacity = 17\n";

}  // namespace

TEST_CASE("a plan says what to buy, and leaves a scenario that proves it") {
  const Scratch scratch;
  const Outcome outcome =
      program({"plan", scratch.write("s.toml", trunk), "--out", scratch.path("out")});
  CHECK_THAT(unwrapped(outcome.out),
             says("17 lines keep") &&
                 says("if the last line is kept for urgent calls; without that rule it takes 22."));
  CHECK_THAT(scratch.read("out/report.html"), says("Blocking of public against capacity"));
  CHECK_THAT(scratch.read("out/plan.csv"), says("dependent,rule,17,true,17,public,1,,0.031"));

  const json plans = json::parse(scratch.read("out/result.json"))["plans"];
  CHECK(plans["nominal"]["least_possible"] == 13);
  CHECK(plans["dependent"]["rule"]["reserve"] == json{{"public", 1}, {"urgent calls", 0}});
  const Outcome checked = program({"validate", scratch.path("out/scenario.toml"), "--json"});
  CHECK(checked.status == 0);
  const json rule = checked.json()["policies"]["rule"];
  CHECK(rule["service"]["meets"] ==
        json{{"nominal", "yes"}, {"dependent", "yes"}, {"independent", "no"}});
  CHECK(rule["regimes"]["worst-loss"]["measure"] == "loss");

  const Outcome again =
      program({"plan", scratch.path("out/scenario.toml"), "--out", scratch.path("out")});
  CHECK(again.status == 2);
  CHECK_THAT(again.err, says("would replace this file"));
}

TEST_CASE("a plan takes overrides and sweeps, on any number of threads") {
  const Scratch scratch;
  std::vector<std::string> command{"plan",
                                   scratch.write("s.toml", trunk),
                                   "--json",
                                   "--out",
                                   scratch.path("out"),
                                   "--set",
                                   "uncertainty.percent=0",
                                   "--set",
                                   R"(sweep.class.urgent calls.max_blocking=["5%", 0.001])",
                                   "--threads",
                                   "1"};
  const json result = program(command).json();
  CHECK(result["sweep"][0]["plans"]["nominal"]["admit-all"]["capacity"] == 11);
  CHECK(result["sweep"][1]["plans"]["nominal"]["admit-all"]["capacity"] == 17);
  CHECK_THAT(scratch.read("out/scenario-point1.toml"),
             says("capacity = 11") && says("percent = 0"));
  command.back() = "3";
  CHECK(program(command).json() == result);

  const Outcome broken = program(command, [](std::string_view report) {
    if (report.starts_with("point 2") && report.find("rules") != std::string_view::npos)
      throw std::runtime_error("a fault");
  });
  CHECK(broken.status == 3);
  command.emplace_back("--resume");
  CHECK(program(command).json() == result);
}

TEST_CASE("bad targets, nominal values, caps, rules and measures name their place") {
  const Scratch scratch;
  const auto [command, from, to, message] = GENERATE(table<std::string, std::string, std::string,
                                                           std::string>(
      {{"plan", "max_blocking", "# max_blocking", "s.toml: no class has a blocking target"},
       {"plan", "\"5%\"", "0", "s.toml:5: class.public.max_blocking: no link keeps blocking at 0"},
       {"solve", "\"5%\"", "5", "for a percentage write \"5%\""},
       {"solve", "= 60", "= [40, 90, 80]",
        "s.toml:4: class.public.mean_holding: [40, 90, 80] is out of order"},
       {"solve", "percent = 20", "max_load = 6",
        "s.toml:15: uncertainty.max_load: max_load is 6, below the load of 7"},
       {"solve", "[link]", "[[policy]]\nkind = 'rule'\nlimit = { pubic = 3 }\n[link]",
        "did you mean 'public'"},
       {"solve", "[link]", "[[policy]]\nkind = 'maxmax'\nobjective = 'loss'\n[link]",
        "policy.maxmax.objective"},
       {"run", "[link]", "[[regime]]\nkind = 'worst'\nmeasure = 'blocking'\n[link]", "say whose"},
       {"run", "[link]", "[[regime]]\nkind = 'fixed'\nmeasure = 'loss'\n[link]", "at = \"worst\""},
       {"run", "[link]\ncapacity = 17", "", "'holdfast plan' can find the capacity"}}));
  const Outcome outcome = program({command, scratch.write("s.toml", replaced(built, from, to))});
  CHECK(outcome.status == 2);
  CHECK_THAT(outcome.err, says(message));
}

TEST_CASE("the middle of three values is the nominal one") {
  const Scratch scratch;
  const std::string path = scratch.write("s.toml",
                                         "[link]\ncapacity = 2\n[[class]]\narrival_rate = [0.001, "
                                         "'0.6/min', 0.2]\nmean_holding = [20, 100, 900]\n");
  CHECK(program({"solve", path, "--json"})
            .json()["policies"]["median"]["blocking"]["class1"]
            .get<double>() == Approx(0.2));
}

TEST_CASE("with targets the conclusion leads with blocking, and says what is worst for what") {
  const Scratch scratch;
  const std::string path =
      scratch.write("s.toml", built +
                                  "[[policy]]\nkind = 'admit-all'\n[[policy]]\nkind = "
                                  "'rule'\nreserve = { public = 1 }\nlimit = { public = 15 }\n");
  const std::string text =
      unwrapped(program({"run", path, "--details", "--out", scratch.path("out")}).out);
  CHECK_THAT(text, says("Conclusion admit-all misses its targets at some fixed rates") &&
                       says("ranges: urgent calls can see 1.82% blocking") &&
                       says("It meets them at the nominal rates.") &&
                       says("rule meets every blocking target, however the rates move."));
  CHECK_THAT(text, says("at most 15 public calls are in service at once") &&
                       says("worst for throughput") && says("worst for loss"));
  CHECK_THAT(scratch.read("out/worst-rates.csv"),
             says("admit-all,blocking.public,public,0.12,0.01333"));
  CHECK_THAT(scratch.read("out/moving-rates-rule.csv"),
             says("blocking.urgent calls,15,2,0.12,0.006,"));
}

TEST_CASE("validate fails on blocking alone, where the throughput stays within its bounds") {
  const Scratch scratch;
  // Far more urgent calls than declared, and far fewer public ones.
  const std::string path = scratch.write(
      "s.toml", built +
                    "[[policy]]\nkind = 'rule'\nlimit = { 'urgent calls' = 3 }\n"
                    "[[regime]]\nkind = 'fixed'\nat = { arrival_rate = [0.07, 0.02] }\n");
  const Outcome outcome = program({"validate", path, "--json"});
  const json regime = outcome.json()["policies"]["rule"]["regimes"]["fixed"];
  CHECK(outcome.status == 1);
  CHECK(regime["verdict"] == json{{"independent", "within"}, {"dependent", "within"}});
  CHECK(regime["blocking_verdict"]["urgent calls"]["independent"] == "outside");
  CHECK(regime["blocking_verdict"]["public"]["independent"] == "within");
  CHECK(regime["loss_verdict"]["dependent"] == "outside");
  CHECK_THAT(unwrapped(program({"validate", path}).out),
             says("did NOT hold: rule's urgent calls blocking under fixed"));
}

TEST_CASE("a link too large to list gets what is exact, and a simulation for the rest") {
  const Scratch scratch;
  const std::string path = scratch.write(
      "s.toml", replaced(replaced(replaced(built, "= 17", "= 4000"), "\"6/min\"", "50"),
                         "percent = 20", "percent = 12") +
                    "[[policy]]\nkind = 'admit-all'\n[[policy]]\nkind = 'reserve'\nreserve = { "
                    "public = 5 }\n[[regime]]\nkind = 'fixed'\nat = 'nominal'\n");
  const json result = program({"run", path, "--json", "--out", scratch.path("out"), "--set",
                               "simulation.replications=4"})
                          .json();
  const json open = result["policies"]["admit-all"];
  CHECK(result["bounds_computed"] == false);
  CHECK(open["blocking"]["public"].get<double>() < 1e-60);
  CHECK(open["service"]["meets"] ==
        json{{"nominal", "yes"}, {"dependent", "yes"}, {"independent", "unknown"}});
  CHECK(open["dependent"]["min"]["value"].get<double>() == Approx(3001 * 0.88 / 1.12));
  CHECK((!open.contains("independent") && !result["policies"]["reserve"].contains("nominal")));
  CHECK(result["policies"]["reserve"]["regimes"]["fixed"].contains("blocking"));
  CHECK_THAT(scratch.read("out/report.html"),
             says("not computed for reserve, so only simulation gives values"));
}

TEST_CASE("replay follows a rule's limits") {
  const Scratch scratch;
  const std::string path =
      scratch.write("s.toml", built + "[[policy]]\nkind = 'rule'\nlimit = { public = 2 }\n");
  const std::string log = scratch.write(
      "l.csv",
      "start,duration,class\n2024-01-01 10:00:00,60,public\n2024-01-01 10:00:01,5,public\n"
      "2024-01-01 10:00:02,60,public\n2024-01-01 10:00:03,60,urgent calls\n2024-01-01 "
      "10:00:06,60,public\n");
  CHECK(program({"replay", path, log, "--class", "class", "--json"})
            .json()["policies"]["rule"]["replay"]["blocked"] ==
        json{{"public", 1}, {"urgent calls", 0}});
}

TEST_CASE("a general model's transitions can earn rewards") {
  const Scratch scratch;
  const std::string reward = GENERATE("6", "{ b = 6 }");
  const std::string text =
      "[[choice]]\nstate = 'a'\nto = { b = [1, 3] }\ntransition_reward = " + reward +
      "\n[[choice]]\nstate = 'b'\nto = { a = 2 }\n";
  CHECK(program({"solve", scratch.write("m.toml", text), "--json"})
            .json()["policies"]["median"]["independent"]["max"]["value"]
            .get<double>() == Approx(7.2));
  CHECK_THAT(
      program({"solve", scratch.write("m.toml", replaced(text, "= " + reward, "= { a = 1 }"))}).err,
      says("does not lead to 'a'"));
}

TEST_CASE("a plan speaks in the link's unit, and of the calls that it neglects") {
  const Scratch scratch;
  const std::string ward = R"([link]
unit = "beds"
[[class]]
name = "urgent"
arrival_rate = 2
mean_holding = 1
max_blocking = "1%"
[[class]]
name = "planned"
arrival_rate = 5
mean_holding = 1
)";
  const std::string said =
      unwrapped(program({"plan", scratch.write("s.toml", ward), "--out", scratch.path("out")}).out);
  CHECK_THAT(said, says("7 beds keep"));
  CHECK_THAT(said, says("of the planned calls, for which no target is set"));
  CHECK_THAT(scratch.read("out/scenario.toml"), says("unit = \"beds\""));

  const std::string wide =
      unwrapped(program({"plan", scratch.path("s.toml"), "--set", "class.planned.size=30"}).out);
  CHECK_THAT(wide, says("One of the planned calls, which have no target, takes 30 beds"));
  CHECK_THAT(wide, !says("No admission policy does it with fewer"));
}

TEST_CASE("a plan that admits every call is replayed as admit-all, with no empty plots") {
  const Scratch scratch;
  std::string rows = "start,duration,class\n";
  for (int minute = 10; minute < 58; ++minute)
    rows += "2026-03-02 09:" + std::to_string(minute) + ":00,20,c" +
            std::to_string(std::array{10, 2, 1}[static_cast<std::size_t>(minute % 3)]) + "\n";
  const std::string log = scratch.write("log.csv", rows);
  const std::string fitted = program({"fit", log, "--class", "class"}).out;
  CHECK(fitted.find("\"c1\"") < fitted.find("\"c2\""));
  CHECK(fitted.find("\"c2\"") < fitted.find("\"c10\""));
  program({"plan", scratch.write("s.toml", fitted), "--out", scratch.path("plan")});
  const std::vector<std::string> replay{"replay",
                                        scratch.path("plan/scenario.toml"),
                                        log,
                                        "--class",
                                        "class",
                                        "--out",
                                        scratch.path("replay")};
  CHECK_THAT(unwrapped(program(replay).out), says("admit-all meets every target"));
  CHECK_THAT(scratch.read("replay/report.html"), !says("by hour of the day"));
  CHECK(json::parse(scratch.read("replay/result.json"))["policies"].contains("rule"));
}
