#include <string>

#include "tests/support/catch.hpp"
#include "tests/support/program.hpp"

namespace holdfast::testing {
namespace {

const std::string two_phases = R"(
[[regime]]
kind = "markov"
dwell = "5min"

[[regime.phase]]
name = "calm"
at = { arrival_rate = [0.4, 0.4] }

[[regime.phase]]
name = "rush"
at = { arrival_rate = [0.5, 0.6] }
)";

bool mentions(const std::string& text, const std::string& part) {
  return text.find(part) != std::string::npos;
}

TEST_CASE("worst and best try the mix of classes that share a queue and differ in weight") {
  std::string text = "[link]\ncapacity = 4\n";
  for (const char* weight : {"1", "50"})
    text +=
        std::string(
            "[[class]]\narrival_rate = [1, 3]\nmean_holding = 1\nmean_patience = 2\nweight = ") +
        weight + "\n";
  text +=
      "[[regime]]\nkind = 'worst'\n[[regime]]\nkind = 'best'\ndwell = 2\n[simulation]\nprecision = "
      "0.005\n";
  const Scratch scratch;
  const nlohmann::json regimes = program({"run", scratch.write("link.toml", text), "--json"})
                                     .json()["policies"]["admit-all"]["regimes"];
  // At rates of 3 and 1, or of 1 and 3, the chain gives 44.4 and 126.4.
  CHECK(regimes["worst"]["throughput"]["mean"] < 45);
  CHECK(regimes["best"]["throughput"]["mean"] > 125);
}

TEST_CASE("size takes the sizes of a trace's calls") {
  const Scratch scratch;
  program({"run",
           scratch.write("link.toml", small_link + "[[policy]]\nkind = 'admit-all'\n" + two_phases),
           "--trace", "1h", "--out", scratch.path("out")});
  const nlohmann::json fit = program({"fit", scratch.path("out/trace-calls.csv"), "--json"}).json();
  CHECK(fit["classes"]["wide"]["size"] == 2);
  for (const std::string warning : fit["warnings"]) CHECK_FALSE(warning.empty());
}

TEST_CASE("faults in phases and dwells are refused with their cause") {
  const auto [more, cause] = GENERATE(table<std::string, std::string>(
      {{two_phases + "next = { clam = 1 }", "calm"},
       {two_phases + "next = { rush = 1 }", "longer stay"},
       {two_phases + "next = { calm = 0 }", "some weight above 0"},
       {two_phases + "stay = '10min'", "number of dwells"},
       {two_phases + "next = 'end'\n[[regime.phase]]\nname = 'end'\nnext = 'rush'",
        "back to 'calm'"},
       {"[[regime]]\nkind = 'markov'", "2 to 64 phases"},
       {"[[regime]]\nkind = 'slow'\ndwell = 'uncertainty.dwell'", "has no dwell"},
       {"[[regime]]\nkind = 'worst'\ndwell = 5\nmeasure = 'blocking.wide'",
        "throughput or for loss"},
       {"[[policy]]\nkind = 'controller'", "given as code"},
       {"dwell = 0", "dwell"}}));
  const Scratch scratch;
  const Outcome outcome = program({"run", scratch.write("link.toml", small_link + more)});
  CAPTURE(outcome.err);
  CHECK(outcome.status == 2);
  CHECK(mentions(outcome.err, cause));
}

TEST_CASE("a phase outside the ranges is promised only its exact value") {
  const Scratch scratch;
  const Outcome outcome =
      program({"validate", "--json",
               scratch.write("link.toml", small_link + "dwell = 1\n" +
                                              replaced(two_phases, "0.4, 0.4", "0.001, 0"))});
  REQUIRE(outcome.status == 0);
  const auto promised = outcome.json()["policies"]["median"]["regimes"]["markov"]["promised"];
  CHECK(promised ==
        nlohmann::json{
            {"independent", false}, {"paced", false}, {"dependent", false}, {"exact", true}});
  CHECK(mentions(outcome.err, "a phase has rates of 'narrow' outside"));
}

TEST_CASE("a sweep's conclusion and plots compare the policies in simulation") {
  const Scratch scratch;
  const std::string file = scratch.write("link.toml", small_link + R"(
[[policy]]
kind = "admit-all"
[[policy]]
kind = "rule"
limit = { wide = 0, narrow = 2 }
[[regime]]
kind = "slow"
name = "redrawn"
[sweep]
"regime.redrawn.dwell" = [10, 1000]
)");
  const Outcome outcome = program({"compare", file, "--out", scratch.path("out")});
  CHECK(mentions(unwrapped(outcome.out),
                 "In simulation under redrawn, rule loses to admit-all at every point"));
  const std::string together = scratch.read("out/plot-sweep-throughput-redrawn.svg");
  CHECK(mentions(together, ">dwell (s)<"));
  CHECK_FALSE(mentions(together, "last point"));
  CHECK(mentions(scratch.read("out/plot-path-occupancy.svg"),
                 "last point: regime.redrawn.dwell = 1000"));
}

TEST_CASE("a trace needs a folder, a length within the limit, and one run for a replay") {
  const Scratch scratch;
  const std::string file = scratch.write("link.toml", small_link + two_phases);
  const std::string out = scratch.path("out"), log = scratch.path("out/trace-calls.csv");
  CHECK(mentions(program({"run", file, "--trace", "1h"}).err, "add --out"));
  CHECK(mentions(program({"run", file, "--trace", "1year", "--out", out}).err, "trace at most"));
  REQUIRE(program({"run", file, "--trace", "1h", "--out", out}).status == 0);
  CHECK(mentions(program({"replay", file, log, "--skip-bad-rows"}).err,
                 "--where policy=median --where regime=markov"));
  CHECK(program({"size", log, "--where", "policy=maxmin"}).status == 0);
}

}  // namespace
}  // namespace holdfast::testing
