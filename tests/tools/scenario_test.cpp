#include <tuple>
#include "tests/support/catch.hpp"
#include "tests/support/program.hpp"

using namespace holdfast;
using namespace holdfast::testing;

namespace {

Outcome solve_text(const std::string& text, std::vector<std::string> more = {},
                   const std::string& name = "s.toml") {
  const Scratch scratch;
  more.insert(more.begin(), {"solve", scratch.write(name, text), "--json"});
  return program(more);
}

double value_at(const Outcome& outcome, const std::string& path) {
  return outcome.json().at(nlohmann::json::json_pointer("/policies/" + path + "/value"));
}

void check_refusal(const Outcome& outcome, const std::string& message) {
  CHECK(outcome.status == 2);
  CHECK(outcome.out.empty());
  CHECK_THAT(outcome.err, says(message));
}

const std::string machine = R"([model]
constraints = ["wear + fail <= 0.3"]
[parameters]
wear = [0.05, 0.25]
fail = [0.01, 0.15]
fix = [0.4, 1.0]
[[choice]]
state = "up"
action = "run"
reward = 10
to = { worn = "wear", down = "0.2*fail" }
[[choice]]
state = "worn"
action = "run"
reward = 7
to = { down = "fail + 0.5*wear" }
[[choice]]
state = "worn"
action = "repair"
reward = -2
to = { up = "2*fix" }
[[choice]]
state = "down"
action = "repair"
reward = -12
to = { up = "0.5*fix" }
[[policy]]
kind = "table"
actions = { worn = { run = 0.3, repair = 0.7 } }
)";

const std::string queue_drn = R"(// A queue of two places
@type: CTMC
@parameters

@reward_models
length served
@nr_states
3
@model
state 0 !1 [0, 0] init "no work"
	action 0 [0, 0]
		1 : 1
state 1 !3 [1, 0]
	action 0 [0, 0]
		0 : 2
		2 : 1
state 2 !2 [2, 0] full
	action 0 [0, 1]
		1 : 4/2
)";

}  // namespace

TEST_CASE("a scenario gives one result however it was saved or typed") {
  const std::string text = GENERATE(
      as<std::string>{}, small_link, "\xEF\xBB\xBF" + replaced(small_link, "\n", "\r\n"),
      replaced(small_link, "\n", "\r"), utf16("# Z\xFCrich\n" + small_link, false),
      utf16(small_link, true), utf16(small_link, false, false), "# Z\xFCrich \x80\n" + small_link,
      replaced(replaced(replaced(small_link, "0.45", "\"27 / Min\""), "= 60", "= '1 MIN'"), "20",
               "\"20 %\""),
      replaced(small_link, "0.45", "\"0,45\""), replaced(small_link, "0.45", "[0.36, 0.54]"),
      replaced(small_link, "mean_holding = 60", "holding_rate = \"1/min\""));
  CHECK(value_at(solve_text(text), "median/independent/min") ==
        Approx(4.769370125526143).epsilon(1e-9));
}

TEST_CASE("a bad scenario gets the file, line, key and rule") {
  const auto [from, to, message] = GENERATE(table<std::string, std::string, std::string>({
      {"arrival_rate = 0.45", "arival_rate = 0.45",
       "s.toml:7: class.narrow.arival_rate: unknown key; did you mean 'arrival_rate'?"},
      {"0.45", "nan", "s.toml:7: class.narrow.arrival_rate: nan is not a number"},
      {"0.45", "-1", "s.toml:7: class.narrow.arrival_rate: -1 is out of range"},
      {"0.45", "[0.9, 0.1]", "is reversed"},
      {"0.45", "0,45", "write a decimal comma as a point"},
      {"0.45", "[0,2, 0,9]", "write a decimal comma as a point"},
      {"0.45", "27/min", "in quotes"},
      {"\"wide\"", "\"narrow\"", "s.toml:11: class.name: the name 'narrow' is used twice"},
      {"\"wide\"", "“wide”", "curly quotes"},
      {"size = 2", "size = 9",
       "s.toml:12: class.wide.size: a call of size 9 never fits the capacity of 5"},
      {"size = 2", "size = 1.5", "whole number"},
      {"percent = 20", "percent = 100", "s.toml:17: uncertainty.percent: at 100 percent"},
      {"[uncertainty]", "[uncertainity]", "did you mean 'uncertainty'?"},
      {"capacity = 5", "capacity = 100000\n[[policy]]\nkind = 'median'", "states, above the limit"},
      {"capacity = 5", "", "'capacity' is missing"},
      {"[link]", "format = 2\n[link]", "later holdfast"},
      {"percent = 20", "[[policy]]\nkind = 'maxmim'", "did you mean 'maxmin'?"},
      {"percent = 20", "[policy]\nkind = 'maxmin'", "double brackets"},
      {"percent = 20", "[[policy]]\nkind = 'reserve'\nreserve = { narow = 1 }",
       "did you mean 'narrow'?"},
      {"percent = 20", "[[policy]]\nkind = 'table'\nfile = 'absent.csv'",
       "s.toml:19: policy.table.file"},
      {"percent = 20", "[[regime]]\nkind = 'fixed'\ndwell = 5", "regime.fixed.dwell: unknown key"},
      {"percent = 20", "[[regime]]\nkind = 'fixed'\nat = { arrival_rate = [1] }", "one per class"},
      {"percent = 20", "[sweep]\n'link.capacity' = [5,\n1]", "never fits the capacity of 1"},
      {"percent = 20", "[sweep]\n'class.narow.size' = [1]", "s.toml:18: sweep.class.narow.size"},
  }));
  check_refusal(solve_text(replaced(small_link, from, to)), message);
}

TEST_CASE("limits are met with a refusal") {
  std::string dots = "a";
  std::string values = "1";
  std::string classes = small_link;
  for (int i = 0; i < 100; ++i) {
    dots += ".a";
    values += ", 1";
    classes += "[[class]]\n";
  }
  check_refusal(solve_text(dots + " = 1"), "nesting");
  check_refusal(solve_text("a = " + std::string(100000, '[')), "nesting");
  check_refusal(solve_text(small_link + "[sweep]\na = [" + values + "]\nb = [" + values + "]"),
                "limit is 10000");
  check_refusal(solve_text(classes), "limit is 64");
  check_refusal(solve_text(std::string((std::size_t{16} << 20U) + 1, '\n')), "16 MB");
  check_refusal(solve_text(std::string("\x7F"
                                       "ELF\1\1\0\0\0\0",
                                       10)),
                "not text");
}

TEST_CASE("overrides and sweeps reach any key") {
  const double plain = value_at(solve_text(replaced(small_link, "0.45", "0.1")), "median/nominal");
  CHECK(value_at(solve_text(small_link, {"--set", "class.narrow.arrival_rate=6/min"}),
                 "median/nominal") == Approx(plain));
  const std::string swept =
      small_link + "[sweep]\nlink.capacity = [4, 5]\n'class.narrow.arrival_rate' = [0.45, 0.1]";
  const auto points = solve_text(swept).json().at("sweep");
  REQUIRE(points.size() == 4);
  CHECK(points[1]["set"] ==
        nlohmann::json{{"link.capacity", 4}, {"class.narrow.arrival_rate", 0.1}});
  CHECK(points[1]["states"] == 9);
  CHECK(points[3]["policies"]["median"]["nominal"]["value"] == plain);
  CHECK(solve_text(swept, {"--set", "link.capacity=7"}).json().at("sweep").size() == 2);
  check_refusal(solve_text(small_link, {"--set", "link.capacty=7"}),
                "--set: link.capacty: unknown key");
  check_refusal(solve_text(small_link, {"--engine", "vectr"}), "--engine");
}

TEST_CASE("a policy file gives one result however it was saved") {
  const Scratch scratch;
  const std::string clean = "n_narrow,n_wide,admit_narrow,admit_wide\n0,0,0.25,1\n1,1,0,1\n";
  const auto solve_with = [&](const std::string& table) {
    scratch.write("p.csv", table);
    return program(
        {"solve",
         scratch.write("s.toml", small_link + "[[policy]]\nkind = 'table'\nfile = 'p.csv'"),
         "--json"});
  };
  const auto expected = solve_with(clean).json();
  CHECK(expected["policies"]["table"]["refusals"]["narrow"] == nlohmann::json{{0, 0}, {1, 1}});
  for (const std::string& table :
       {utf16(replaced(clean, "\n", "\r\n"), false),
        "My policy\n\n" + replaced(replaced(clean, ",", " ; "), ".", ","),
        std::string("Admit_Wide\tN_Wide\tn_narrow\tadmit_"
                    "narrow\nint\tint\tint\tfloat\nTRUE\t1\t1\t0\n1\t0\t0\t25%\n")}) {
    CHECK(solve_with(table).json() == expected);
  }
  CHECK(
      solve_with(replaced(replaced(clean, "wide\n", "wide,Remarks\n"), "0.25,1", "0.25,1,1st try"))
          .json() == expected);
  check_refusal(
      solve_with(replaced(replaced(clean, "wide\n", "wide,n_data\n"), "0.25,1", "0.25,1,3")),
      "belongs to no class");
  check_refusal(solve_with(clean + "9,0,1,1\n"), "p.csv:4: the state (9, 0) needs 9 units");
  check_refusal(solve_with(clean + "0,0,1,1\n"), "also on line 2");
  check_refusal(solve_with(clean + "2,0,0,5,1\n"), "decimal comma");
  check_refusal(solve_with(clean + "2,0,2,1\n"), "column 'admit_narrow': '2' is not a probability");
}

TEST_CASE("a general model with a randomized policy, over a polytope") {
  const Outcome outcome = solve_text(machine);
  CHECK(value_at(outcome, "table/nominal") == Approx(7.695110461562503).epsilon(1e-9));
  CHECK(value_at(outcome, "table/independent/min") == Approx(4.079545454545455).epsilon(1e-9));
  CHECK(value_at(outcome, "table/dependent/min") == Approx(5.034426673895348).epsilon(1e-4));
  CHECK(outcome.json()["policies"]["table"]["actions"]["up"] == "run");
  CHECK(outcome.json()["policies"]["table"]["actions"]["worn"]["run"] == 0.3);
}

TEST_CASE("a general model's written policy reads back to the same values") {
  const Scratch scratch;
  const std::string model =
      replaced(machine, "\"repair\"\nreward = -12", "\"=fix, now\"\nreward = -12");
  const auto written =
      program({"solve", scratch.write("s.toml", model), "--json", "--out", scratch.path("out")})
          .json();
  CHECK_THAT(scratch.read("out/policy-table.csv"), says("down,\"'=fix, now\",1"));
  scratch.write("s.toml", replaced(model, "actions = { worn = { run = 0.3, repair = 0.7 } }",
                                   "file = 'out/policy-table.csv'"));
  CHECK(program({"solve", scratch.path("s.toml"), "--json"}).json() == written);
}

TEST_CASE("a bad model names the place") {
  const auto [from, to, message] = GENERATE(table<std::string, std::string, std::string>({
      {"worn = \"wear\"", "wron = \"wear\"",
       "s.toml:11: choice.up.run.to.wron: unknown state 'wron'"},
      {"0.2*fail", "fail - wear",
       "s.toml:11: choice.to: state 'up', action 'run': the rate to 'down' can be negative"},
      {"0.2*fail", "fail*wear", "s.toml:11: choice.up.run.to.down: 'fail*wear': it is not affine"},
      {"<= 0.3", "<= 0.01",
       "s.toml:2: model.constraints: no parameters within their ranges meet the constraints"},
      {"[model]", "[model]\ntime = 'discrete'",
       "s.toml:12: choice.to: state 'up', action 'run': the probabilities sum to between"},
      {"repair = 0.7", "repair = 0.5", "sum to 0.8"},
      {"action = \"repair\"\nreward = -2", "action = \"run\"", "has the action 'run' twice"},
  }));
  check_refusal(solve_text(replaced(machine, from, to)), message);
}

TEST_CASE("sums that are off by rounding are accepted") {
  std::string thirds = "[model]\ntime = 'discrete'\n";
  for (const std::string state : {"0", "3", "6"}) {
    thirds.append("[[choice]]\nstate = '")
        .append(state)
        .append("'\nreward = ")
        .append(state)
        .append("\nto = { 0 = 0.3333, 3 = 0.3333, 6 = 0.3333 }\n");
  }
  CHECK(value_at(solve_text(thirds), "median/nominal") == Approx(3).epsilon(1e-12));
  check_refusal(solve_text(replaced(thirds, "0.3333", "0.33")), "sum to 0.99");
}

TEST_CASE(".drn files give rewards, labels and intervals") {
  const auto measure = [](const std::string& text, std::vector<std::string> flags) {
    return solve_text(text, std::move(flags), "q.drn");
  };
  // The shares of time are 4/7, 2/7 and 1/7.
  CHECK(value_at(measure(queue_drn, {"--reward", "length"}), "median/nominal") == Approx(4.0 / 7));
  CHECK(value_at(measure(queue_drn, {"--reward", "served"}), "median/nominal") == Approx(2.0 / 7));
  CHECK(value_at(measure(queue_drn, {"--reward", "no work"}), "median/nominal") == Approx(4.0 / 7));
  CHECK(value_at(measure(queue_drn, {"--reward", "full", "--set", "uncertainty.percent=50"}),
                 "median/dependent/max") == Approx(2.25 / 4.75).epsilon(1e-4));
  const std::string mdp =
      "@type: MDP\n@reward_models\nr\n@nr_states\n2\n@model\nstate 0 init [0]\n action a [1]\n  0 "
      ": [0.2, 0.9]\n  1 : [0.1, 0.5]\n"
      " action b [0.6]\n  0 : 1\nstate 1 [0]\n action a\n  0 : [1, 1]\n";
  CHECK(value_at(measure(mdp, {}), "maxmin/independent/min") == Approx(2.0 / 3));
  check_refusal(measure(queue_drn, {}), "--reward and one of length, served");
  check_refusal(measure(replaced(queue_drn, "CTMC", "Markov Automaton"), {}),
                "q.drn:2: models of type 'Markov Automaton' are not supported");
  check_refusal(measure(replaced(queue_drn, "@parameters\n", "@parameters\np q"), {}),
                "parametric");
  check_refusal(measure(replaced(queue_drn, "2 : 1", "7 : 1"), {"--reward", "full"}), "q.drn:16");
  check_refusal(measure(replaced(mdp, "0 : 1", "0 : 0.7"), {}),
                "q.drn:11: state '0', action 'b': the probabilities sum to 0.7");
}

TEST_CASE("a stray byte does not spoil the UTF-8 around it, and is noted") {
  const Outcome outcome = solve_text("# \xA3\n" + replaced(small_link, "wide", "Télé"));
  CHECK(outcome.json()["policies"]["median"]["blocking"].contains("Télé"));
  CHECK_THAT(outcome.err, says("Windows-1252"));
}

TEST_CASE("a timetable is read by its class names, as times of day or seconds") {
  const Scratch scratch;
  const auto run_with = [&](const std::string& table, const std::string& period) {
    scratch.write("t.csv", table);
    const std::string regime = "[[regime]]\nkind = 'profile'\nfile = 't.csv'\n" + period;
    return program(
        {"run",
         scratch.write("s.toml",
                       small_link + regime + "\n[simulation]\nreplications = 2\nprecision = 0.1"),
         "--json"});
  };
  const std::string seconds = "start,narrow,wide\n0,0.5,0\n60,0.25,0.5\n";
  CHECK(run_with("Wide;Start;Narrow\n30/min;00:01;0,25\n0;12:00 am;0,5\n", "period = '2min'")
            .json() == run_with(seconds, "period = 120").json());
  check_refusal(run_with(seconds, ""), "give the regime a period");
  check_refusal(run_with(seconds, "period = 60"),
                "t.csv:3: the start '60' lies outside the period");
}

TEST_CASE("Storm's unnamed reward model is read, wherever it stands") {
  const Scratch scratch;
  const auto value = [&](const std::string& names, const std::string& rewards,
                         std::vector<std::string> words) {
    const std::string zeros = replaced(rewards, "3", "0");
    const std::string text = "@type: CTMC\n@parameters\n\n@reward_models\n" + names +
                             "\n@nr_states\n2\n@model\nstate 0 !1 " + zeros +
                             " init\n\taction 0\n\t\t1 : 1\nstate 1 !2 " + rewards +
                             "\n\taction 0\n\t\t0 : 2\n";
    words.insert(words.begin(), {"solve", scratch.write("m.drn", text), "--json"});
    return program(words).json()["policies"]["median"]["nominal"]["value"].get<double>();
  };
  CHECK(value(" ", "[3]", {}) == Approx(1));
  CHECK(value("", "[3]", {}) == Approx(1));
  CHECK(value("cost  ", "[3, 7]", {"--reward", "cost"}) == Approx(1));
  CHECK(value("cost", "[3, 7]", {"--reward", "unnamed"}) == Approx(7));
  CHECK(value(" cost ", "[7, 3]", {"--reward", "cost"}) == Approx(1));
  CHECK(value("a  b ", "[7, 3, 5]", {"--reward", "unnamed"}) == Approx(1));
  CHECK(value("a  b", "[7, 3]", {"--reward", "b"}) == Approx(1));
}
