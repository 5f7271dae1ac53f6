#include <sys/resource.h>

#include <algorithm>
#include <csignal>

#include "tests/support/catch.hpp"
#include "tests/support/program.hpp"
#include "tools/formats/results/output_folder.hpp"

using namespace holdfast;
using namespace holdfast::testing;

namespace {

const std::string quick = "\n[simulation]\nprecision = 0.02\nreplications = 8\n";

auto holds_all(const std::vector<std::string>& wanted) {
  return Catch::Matchers::Predicate<std::vector<std::string>>(
      [wanted](const std::vector<std::string>& names) {
        return std::ranges::all_of(
            wanted, [&](const std::string& name) { return std::ranges::count(names, name) == 1; });
      });
}

std::string figure_2() {
  return replaced(
      replaced(replaced(replaced(replaced(replaced(small_link, "capacity = 5", "capacity = 10"),
                                          "size = 1", "size = 5"),
                                 "size = 2", "size = 9"),
                        "0.45", "0.2"),
               "0.5", "1"),
      "percent = 20", "percent = 50");
}

}  // namespace

TEST_CASE("help, version and bad command lines") {
  CHECK_THAT(program({"--help"}).out, says("replay SCENARIO LOG"));
  CHECK_THAT(program({"fit", "--help"}).out, says("--coverage"));
  CHECK_THAT(program({"--version"}).out, says("holdfast 0."));
  for (const auto& [words, message] : std::vector<std::pair<std::vector<std::string>, std::string>>{
           {{}, "Commands"},
           {{"slove"}, "did you mean 'solve'"},
           {{"run"}, "holdfast run SCENARIO"},
           {{"run", "s", "--jsno"}, "did you mean '--json'"},
           {{"run", "s", "--threads", "0"}, "--threads"},
           {{"run", "absent.toml"}, "absent.toml: cannot open"},
           {{"run", "s", "--seed"}, "--seed"}}) {
    const Outcome outcome = program(words);
    CHECK(outcome.status == 2);
    CHECK_THAT(outcome.err, says(message));
  }
}

TEST_CASE("the starter scenario solves") {
  const Scratch scratch;
  const Outcome outcome = program({"solve", scratch.write("s.toml", program({"init"}).out)});
  CHECK(outcome.status == 0);
  CHECK_THAT(outcome.out, says("rule meets every blocking target") && says("Conclusion"));
}

TEST_CASE("each command ends in a plain conclusion") {
  const Scratch scratch;
  const std::string path = scratch.write(
      "s.toml",
      figure_2() + "[[regime]]\nkind = 'worst'\n[[regime]]\nkind = 'fixed'\ndraws = 3" + quick);
  const std::string command = GENERATE("solve", "run", "compare", "validate");
  const Outcome outcome = program({command, path});
  CHECK(outcome.status == 0);
  CHECK_THAT(outcome.out, says("maxmin guarantees a throughput of 8.571") &&
                              says("11.4% more than") && says("costs 3.5% at the nominal rates"));
  if (command != "solve")
    CHECK_THAT(outcome.out, says("The bounds held") && says("beats median under worst"));
  if (command == "solve") CHECK_THAT(outcome.out, says("A refuses narrow"));
  if (command == "validate") CHECK_THAT(outcome.out, says("Proposition 3 for median: 7.69231 ≤ "));
}

TEST_CASE("only validate fails when a bound does not hold") {
  const Scratch scratch;
  const std::string path = scratch.write(
      "s.toml",
      small_link + "[[regime]]\nkind = 'fixed'\nat = { arrival_rate = [0.02, 0.02] }" + quick);
  CHECK(program({"run", path}).status == 0);
  const Outcome outcome = program({"validate", path});
  CHECK(outcome.status == 1);
  CHECK_THAT(outcome.out, says("did NOT hold") && says("OUTSIDE"));
}

TEST_CASE("the verbose flag shows the steps, and what did not converge says so") {
  const Scratch scratch;
  const std::string path = scratch.write(
      "s.toml",
      figure_2() +
          "[[policy]]\nkind = 'maxmin'\nrates = 'dependent'\n[[policy]]\nkind = 'admit-all'");
  CHECK_THAT(program({"solve", path, "--verbose"}).err,
             says("Eq. (12)") && says("Section 5.2") && says("Section 7"));
  CHECK_THAT(program({"solve", path, "--verbose", "--method", "optimization"}).err,
             says("Eq. (10)"));
  const Outcome starved = program({"solve", path, "--json", "--set", "solver.budget=0"});
  CHECK_THAT(starved.err, says("solver.budget"));
  CHECK(starved.json()["policies"]["admit-all"]["dependent"]["min"]["converged"] == false);
}

TEST_CASE("the output folder gets the result, and its policies read back to the same values") {
  const Scratch scratch;
  const Outcome first = program(
      {"run",
       scratch.write("s.toml", figure_2() + "[[regime]]\nkind = 'slow'\ndwell = 600" + quick),
       "--json", "--out", scratch.path("out")});
  CHECK(Outcome{0, scratch.read("out/result.json"), ""}.json() == first.json());
  CHECK_THAT(scratch.list("out"),
             holds_all({"blocking.csv", "bounds.csv", "simulation.csv", "report.html",
                        "plot-bounds-maxmin.svg", "plot-policy-median.svg", "plot-differences.svg",
                        "plot-path-occupancy.svg"}));
  const std::string page = scratch.read("out/report.html");
  CHECK(page.find("Conclusion") < page.find("<svg"));
  CHECK_THAT(page, says("seed 1") && says("capacity = 10") && !says("<script") && !says("src=") &&
                       !says("href="));

  const std::string again = scratch.write(
      "again.toml", figure_2() + "[[policy]]\nkind = 'table'\nfile = 'out/policy-maxmin.csv'");
  const auto read_back = program({"solve", again, "--json"}).json()["policies"]["table"];
  const auto written = first.json()["policies"]["maxmin"];
  CHECK(read_back["nominal"] == written["nominal"]);
  CHECK(read_back["refusals"] == written["refusals"]);
}

TEST_CASE("users' text stays text everywhere") {
  const Scratch scratch;
  const std::string text =
      "name = \"</title><script>x\\u001b[2J\"\n" +
      replaced(replaced(figure_2(), "narrow", "=1+1,<b>"), "wide", "../../w\\u202e") +
      "[[policy]]\nkind = 'median'\nname = '../../p'\n[[policy]]\nkind = 'maxmin'\nname = "
      "'@./../P'\n"
      "[[regime]]\nkind = 'worst'\nname = '-2+3'" +
      quick;
  const Outcome outcome =
      program({"run", scratch.write("s.toml", text), "--out", scratch.path("a/out")});
  REQUIRE(outcome.status == 0);
  CHECK_THAT(outcome.out, !says("\x1b") && !says("\xE2\x80\xAE") && says("\\u001B"));
  CHECK(scratch.list("") == std::vector<std::string>{"a", "s.toml"});
  CHECK(scratch.list("a") == std::vector<std::string>{"out"});
  for (const std::string& name : scratch.list("a/out")) {
    if (name.ends_with(".svg") || name.ends_with(".html"))
      CHECK_THAT(scratch.read("a/out/" + name), !says("<script") && !says("<b>"));
  }
  CHECK_THAT(scratch.read("a/out/blocking.csv"), says("\n'@./../P,'-2+3,\"'=1+1,<b>\","));
  CHECK_THAT(scratch.list("a/out"), holds_all({"policy-______p.csv", "policy-______P-2.csv"}));
}

TEST_CASE("a failed write leaves earlier results whole") {
  const Scratch scratch;
  const OutputFolder folder(scratch.path("out"), "study");
  folder.create();
  folder.write({{"a", "old"}, {"b", "old"}});
  rlimit limit{};
  ::getrlimit(RLIMIT_FSIZE, &limit);
  const rlimit small{1000, limit.rlim_max};
  const auto handler = std::signal(SIGXFSZ, SIG_IGN);
  ::setrlimit(RLIMIT_FSIZE, &small);
  std::string message;
  try {
    folder.write({{"a", "new"}, {"b", std::string(5000, 'x')}});
  } catch (const std::runtime_error& error) {
    message = error.what();
  }
  ::setrlimit(RLIMIT_FSIZE, &limit);
  std::signal(SIGXFSZ, handler);
  CHECK_THAT(message, says("out/b: cannot write"));
  CHECK(scratch.read("out/a") + scratch.read("out/b") == "oldold");
  CHECK(scratch.list("out") == std::vector<std::string>{".holdfast-files", "a", "b"});
}

TEST_CASE("resuming keeps finished points, and redoes damaged or outdated ones") {
  const Scratch scratch;
  const std::string text = small_link + "[[regime]]\nkind = 'worst'" + quick +
                           "[sweep]\n'uncertainty.percent' = [10, 20, 30]";
  const std::vector<std::string> words{"run",   scratch.write("s.toml", text), "--json",
                                       "--out", scratch.path("out"),           "--resume"};
  const auto unbroken = program({"run", words[1], "--json"}).json();
  // A folder in a result's place makes the last step fail.
  std::filesystem::create_directories(scratch.path("out/result.json"));
  REQUIRE(program(words).status == 3);
  scratch.write("out/.holdfast-point-2",
                scratch.read("out/.holdfast-point-2").replace(40, 4, "oops"));
  CHECK_THAT(program(words).err, says("2 of 3 points"));
  scratch.write("s.toml", replaced(text, "0.45", "0.4"));
  CHECK_THAT(program(words).err, says("0 of 3 points"));
  scratch.write("s.toml", text);
  program(words);

  std::filesystem::remove(scratch.path("out/result.json"));
  const Outcome resumed = program(words);
  CHECK_THAT(resumed.err, says("3 of 3 points"));
  CHECK(resumed.json() == unbroken);
  CHECK(scratch.list("out")[0] == ".holdfast-files");
  CHECK(scratch.list("out")[1] == "blocking.csv");
  CHECK_THAT(scratch.read("out/bounds.csv"),
             says("uncertainty.percent,policy,quantity") && says("\n30,maxmin,independent_min,"));
}

TEST_CASE("run prints one table unless asked for more, and calls a tiny difference negligible") {
  const Scratch scratch;
  const std::string file = scratch.write("s.toml", R"([link]
capacity = 24
[[class]]
name = "a"
arrival_rate = 1
mean_holding = 9
[[class]]
name = "b"
arrival_rate = 0.3
mean_holding = 9
[uncertainty]
percent = 5
[[policy]]
kind = "admit-all"
[[policy]]
kind = "rule"
reserve = { b = 1 }
[simulation]
precision = 0.01
)");
  const std::string brief = unwrapped(program({"run", file}).out);
  CHECK_THAT(brief, says("proven least, however rates move") && !says("Simulated blocking"));
  CHECK_THAT(brief, says("The difference from rule is negligible.") && !says("% more than"));
  CHECK_THAT(program({"run", file, "--details"}).out,
             says("Simulated blocking") && says("Policy rule"));
}

TEST_CASE("the starter's link meets its targets only by its rule, and is the one that plan finds") {
  const Scratch scratch;
  const std::string file = scratch.write("link.toml", program({"init"}).out);
  const nlohmann::json solved = program({"solve", file, "--json"}).json()["policies"];
  CHECK(solved["admit-all"]["service"]["meets"]["dependent"] == "no");
  CHECK(solved["rule"]["service"]["meets"]["independent"] == "yes");
  CHECK(program({"plan", file, "--json"}).json()["plans"]["dependent"]["rule"]["capacity"] == 36);
}
