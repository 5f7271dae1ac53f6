#include "tests/support/catch.hpp"
#include "tests/support/program.hpp"

using namespace holdfast::testing;

namespace {

const std::string learning_link = R"([link]
capacity = 16
[[class]]
name = "voice"
arrival_rate = "30/min"
mean_holding = "1min"
[[class]]
name = "video"
size = 4
arrival_rate = "1/min"
mean_holding = "4min"
weight = 5
[uncertainty]
percent = 50
[solver]
budget = 0.01
[simulation]
precision = 0.02
replications = 4
[[policy]]
kind = "adaptive"
memory = "30 min"
)";
const std::string few_regimes =
    "[[regime]]\nkind = 'fixed'\ndraws = 2\n[[regime]]\nkind = 'slow'\ndwell = 2000\n";

}  // namespace

TEST_CASE("every command reports an adaptive policy, first, alone or beside targets") {
  const Scratch scratch;
  const std::string command = GENERATE("solve", "run", "compare", "validate");
  const int form = GENERATE(0, 1, 2, 3);
  CAPTURE(command, form);
  std::string text = learning_link + (form == 2 ? "objective = 'loss'\n" : "");
  if (form % 2 == 1) text += "[[policy]]\nkind = 'median'\n";
  if (form == 3)
    text = replaced(text, "weight = 5", "weight = 5\nmax_blocking = 0.999") +
           "[sweep]\nlink.capacity = [12, 16]\n";
  const Outcome outcome =
      program({command, scratch.write("s.toml", text + few_regimes), "--out", scratch.path("out")});
  REQUIRE(outcome.status == 0);
  CHECK_THAT(outcome.out, says("adaptive has max–min's guarantee"));
  CHECK_THAT(scratch.read("out/bounds.csv"), says("adaptive,guarantee"));
  CHECK_THAT(scratch.read("out/report.html"), !says("nan") && !says("inf<"));
  if (command != "solve")
    CHECK_THAT(scratch.read("out/plot-path-account.svg"), says("follows max–min"));
  if (command == "compare" && form == 1)
    CHECK_THAT(outcome.out, says("one who knows the rates") && says("time under max–min"));
}

TEST_CASE("an adaptive result has its fields, and a stored one gives the same") {
  const Scratch scratch;
  const std::string file =
      scratch.write("s.toml", learning_link + few_regimes + "[sweep]\nlink.capacity = [16, 12]\n");
  const nlohmann::json whole = program({"run", file, "--json", "--threads", "1"}).json();
  const nlohmann::json& policy = whole["sweep"][0]["policies"]["adaptive"];
  CHECK(policy["guarantee"]["value"].get<double>() == Approx(12.50560315555498));
  CHECK(policy["memory"] == 1800);
  CHECK_FALSE(policy.contains("nominal"));
  CHECK(policy["regimes"]["fixed"]["fallback_share"].is_number());
  CHECK(policy["regimes"]["fixed"]["draws"][0]["optimum"]["converged"] == true);

  std::filesystem::create_directories(scratch.path("out/result.json"));
  CHECK(program({"run", file, "--out", scratch.path("out")}).status == 3);
  std::filesystem::remove(scratch.path("out/result.json"));
  const Outcome resumed =
      program({"run", file, "--json", "--resume", "--out", scratch.path("out")});
  CHECK_THAT(resumed.err, says("2 of 2 points"));
  CHECK(resumed.json() == whole);
  CHECK_THAT(scratch.read("out/plot-path-arrivals.svg"), says("estimated"));
}

TEST_CASE("the keys of adaptive policies, against and max_states are checked") {
  const Scratch scratch;
  const auto [text, message] = GENERATE(table<std::string, std::string>(
      {{replaced(learning_link, "\"30 min\"", "0"), "s.toml:22: policy.adaptive.memory"},
       {replaced(learning_link, "\"adaptive\"", "'maxmin'"), "memory"},
       {learning_link + "[[regime]]\nkind = 'worst'\nagainst = 'adaptiv'\n",
        "no policy is named 'adaptiv'"},
       {learning_link + "[[regime]]\nkind = 'fixed'\nagainst = 'adaptive'\n",
        "whose worst or best rates"},
       {replaced(learning_link, "budget = 0.01", "max_states = 10"), "solver.max_states"}}));
  const Outcome outcome = program({"run", scratch.write("s.toml", text)});
  CHECK(outcome.status == 2);
  CHECK_THAT(outcome.err, says(message));
}
