// What the configurations do is tried on the real programs, by tests/switches/run.

#include <fmt/format.h>

#include "tests/support/catch.hpp"
#include "tests/support/program.hpp"
#include "tools/formats/logs/switch_log.hpp"

using namespace holdfast;
using namespace holdfast::testing;

namespace {

std::string two_classes(const std::string& first, const std::string& second,
                        const std::string& policy = "kind = 'admit-all'") {
  return fmt::format(
      "link.capacity = 4\n[[policy]]\n{}\n"
      "[[class]]\nname = 'a'\narrival_rate = 1\nmean_holding = 1\n{}\n"
      "[[class]]\nname = 'b'\narrival_rate = 1\nmean_holding = 1\n{}\n",
      policy, first, second);
}

}  // namespace

TEST_CASE("an export says what it is for, and how to make it again") {
  const Scratch scratch;
  const std::string file =
      scratch.write("link.toml", two_classes("max_blocking = 0.1", "max_blocking = 0.05"));
  const Outcome outcome =
      program({"export", GENERATE("kamailio", "haproxy"), file, "--out", scratch.path("out")});
  CHECK_THAT(outcome.out, says("The link has 4 lines") && says("use 'holdfast solve'"));
  CHECK_THAT(outcome.out, says("#   holdfast export "));
  CHECK(scratch.read("out/holdfast.cfg") == outcome.out);
  CHECK_THAT(scratch.read("out/example.cfg"), says(outcome.out) && says("127.0.0.1:"));
}

TEST_CASE("a new export leaves the dialogs that Kamailio has stored") {
  const Scratch scratch;
  const std::vector<std::string> words{"export", "kamailio",
                                       scratch.write("link.toml", two_classes("", "")), "--out",
                                       scratch.path("out")};
  REQUIRE(program(words).status == 0);
  const std::string stored = scratch.read("out/dialogs/dialog") + "a call\n";
  CHECK_THAT(stored, says("callid(string)"));
  scratch.write("out/dialogs/dialog", stored);
  REQUIRE(program(words).status == 0);
  CHECK(scratch.read("out/dialogs/dialog") == stored);
}

TEST_CASE("a rule is exported as a rule, however many states its link has") {
  const Scratch scratch;
  const Outcome outcome =
      program({"export", "kamailio",
               scratch.write("link.toml", two_classes("", "", "kind = 'rule'\nlimit.a = 50")),
               "--set=link.capacity=300"});
  CHECK_THAT(outcome.out, says("$var(holdfast_n0) < 50") && !says("in_list"));
}

TEST_CASE("an export needs no proof") {
  const Scratch scratch;
  const std::string file = scratch.write(
      "link.toml", two_classes("mean_patience = 2\npatience.law = 'deterministic'", "# \xE9"));
  const Outcome outcome = program({"export", "haproxy", file});
  CHECK(outcome.status == 0);
  CHECK_THAT(outcome.err, says("Windows-1252"));
}

TEST_CASE("a schedule's scenario is exported with one capacity, as its refusal advises") {
  const Scratch scratch;
  scratch.write("day.csv", "start,a,b,capacity\n00:00,1,1,2\n12:00,1,1,3\n");
  const std::string file = scratch.write(
      "link.toml", two_classes("", "") + "[[regime]]\nkind = 'profile'\nfile = 'day.csv'");
  CHECK_THAT(program({"export", "haproxy", file}).err,
             says("--set link.capacity=N --set regime=[]"));
  CHECK_THAT(
      program({"export", "haproxy", file, "--set", "link.capacity=3", "--set", "regime=[]"}).out,
      says("The link has 3 lines"));
}

TEST_CASE("what a switch cannot enforce exactly is refused") {
  const std::string waits = "mean_patience = 2", timed = waits + "\npatience.law = 'deterministic'";
  const auto [target, text, message] = GENERATE_COPY(table<std::string, std::string, std::string>(
      {{"kamailio", two_classes(waits, ""),
        "calls wait on this link, and Kamailio cannot handle that"},
       {"haproxy", two_classes(waits, "size = 2"), "differ in size"},
       {"haproxy", two_classes(waits, timed), "has one time-out"},
       {"haproxy", two_classes("max_waiting = 3", ""), "remove its max_waiting"},
       {"haproxy", two_classes(waits, "", "kind = 'rule'\nreserve.a = 1"), "keeps no reservation"},
       {"haproxy", two_classes(replaced(timed, "2", "0.0015"), ""), "whole milliseconds"},
       {"haproxy", two_classes("", "", "kind = 'adaptive'"), "learns as it runs"},
       {"kamailio", two_classes("", "", "kind = 'table'\nfile = 'chance.csv'"), "by chance"},
       {"kamailio", two_classes("", "") + "[[regime]]\nkind = 'profile'\nfile = 'day.csv'",
        "capacity varies"},
       {"kamailio", small_link, "with --policy"},
       {"haproxi", small_link, "did you mean 'haproxy'"}}));
  const Scratch scratch;
  scratch.write("chance.csv", "n_a,n_b,admit_a,admit_b\n0,0,0.5,1\n");
  scratch.write("day.csv", "start,a,b,capacity\n00:00,1,1,2\n12:00,1,1,3\n");
  const Outcome outcome = program({"export", target, scratch.write("link.toml", text)});
  CHECK(outcome.status == 2);
  CHECK(outcome.out.empty());
  CHECK_THAT(outcome.err, says(message));
}

TEST_CASE("an address is a host and a port, and nothing else") {
  const std::string address =
      GENERATE("localhost", ":80", "a:0", "a:65536", "a b:80", "a\";exit:80", "[::1:80");
  CHECK_THAT(program({"export", "haproxy", "link.toml", "--to", address}).err,
             says("write HOST:PORT"));
}

TEST_CASE("any name comes back from a switch's log") {
  std::string name, decoded;
  for (int byte = 1; byte < 256; ++byte) name += static_cast<char>(byte);
  const std::string line =
      "kamailio[7]: holdfast-call start=1 end=2 outcome=blocked class=" + percent_encoded(name);
  std::vector<std::string_view> fields;
  REQUIRE(switch_log_line(line, fields, decoded));
  CHECK(decoded == name);
}

TEST_CASE("a switch's log gives its classes, sizes, waits and refusals with no flag") {
  const Scratch scratch;
  const std::string log = scratch.write("calls.log", R"(Proxy calls started.
holdfast-call start=1772409600000000 end=1772409604000000 outcome=admitted class=a%20b size=2 wait_ms=1000 termination=--
holdfast-call start=1772409610000000 end=1772409612000000 outcome=admitted class=a%20b size=2 wait_ms=2000 termination=sQ
holdfast-call start=1772409620000000 end=1772409620000010 outcome=blocked class=a%20b size=2 wait_ms=-1 termination=PR
holdfast-call start=1772409630000000 end=1772409630000010 outcome=- class=- size=- wait_ms=-1 termination=PR
)");
  const auto classes = program({"fit", log, "--json"}).json()["classes"];
  REQUIRE(classes.size() == 1);
  const nlohmann::json& own = classes["a b"];
  CHECK(own["calls"] == 3);
  CHECK(own["size"] == 2);
  CHECK(own["mean_holding"] == 3);
  CHECK(own["abandoned"] == 1);
  CHECK(own["refused"] == 1);
}

TEST_CASE("a switch's calls are found wherever its other lines, rotation or a journal put them") {
  const std::string call =
      "holdfast-call start=1772409600000000 end=1772409604000000 outcome=admitted class=a size=2";
  const std::string other = "Mar  2 08:00:00 lb haproxy[7]: Proxy www stopped.\n";
  std::string many;
  while (many.size() < 600'000) many += other;
  const std::vector<std::string> files =
      GENERATE_REF(std::vector{many + call + "\n"}, std::vector{other, call + "\n", other},
                   std::vector{R"({"log":")" + call + R"(\n","stream":"stdout"})" + "\n"},
                   std::vector{R"({"MESSAGE":")" + call + "\"}\n"});
  const Scratch scratch;
  std::vector<std::string> words{"fit", "--json"};
  for (const std::string& text : files)
    words.push_back(scratch.write(fmt::format("{}.log", words.size()), text));
  const auto own = program(words).json()["classes"]["a"];
  CHECK(own["mean_holding"] == 4);
  CHECK(own["size"] == 2);
}

TEST_CASE("a switch's log in which no call has a class says so") {
  const Scratch scratch;
  const std::string line =
      "holdfast-call start=1772409600000000 end=1772409600000010 outcome=- class=-\n";
  CHECK_THAT(program({"size", scratch.write("calls.log", line + line)}).err,
             says("calls.log: no holdfast-call line has a known class"));
}

TEST_CASE("a queue's log gives back its priorities, places and time-out") {
  const auto line = [](int second, const char* name, const char* rule, int wait = 0) {
    return fmt::format(
        "holdfast-call start={} end={} outcome={} class={} wait_ms={} termination=-- queue={}\n",
        1772409600 + second, 1772409602 + second, wait < 0 ? "blocked" : "admitted", name, wait,
        rule);
  };
  const Scratch scratch;
  const Outcome fitted =
      program({"fit", scratch.write("calls.log",
                                    line(5, "a", "2/3/250ms", 100) + line(0, "a", "0/any/none") +
                                        line(6, "b", "0/0/none") + line(7, "b", "0/0/none", -1))});
  CHECK_THAT(fitted.out, says("mean_patience = \"0.25 s\"\npatience = "
                              "\"deterministic\"\nmax_waiting = 3\npriority = 2\n"));
  CHECK_THAT(fitted.out.substr(fitted.out.find("name = \"b\"")),
             says("max_blocking") && !says("patience"));
  CHECK_THAT(fitted.err, !says("negative"));
  CHECK_THAT(fitted.out, says("within = \"0.1 s\""));
  const std::string damaged = GENERATE("1/any", "x/any/none", "1/-1/none", "1/any/0ms");
  CHECK_THAT(program({"fit", scratch.write("calls.log", line(0, "a", damaged.c_str()))}).err,
             says("calls.log:1: column 'queue'"));
}

TEST_CASE("a plan with a rule leaves one without, which HAProxy's queue takes") {
  const std::string law = GENERATE("exponential", "deterministic");
  const Scratch scratch;
  const std::string file = scratch.write("link.toml", fmt::format(R"(simulation.max_events = 2e7
class = [{{ name = "bulk", arrival_rate = 4, mean_holding = 1, max_blocking = 0.3 }},
         {{ name = "urgent", arrival_rate = 0.3, mean_holding = 1, mean_patience = 0.1, patience = "{}", max_abandonment = 0.01 }}])",
                                                                  law));
  const auto plans =
      program({"plan", file, "--json", "--out", scratch.path("out")}).json()["plans"]["dependent"];
  const bool is_proven = law == "exponential";
  const int without = plans[is_proven ? "admit-all" : "simulated_admit_all"]["capacity"];
  CHECK(without > plans[is_proven ? "rule" : "simulated"]["capacity"]);
  CHECK_THAT(program({"export", "haproxy", scratch.path("out/scenario.toml")}).err,
             says("scenario-admit-all.toml"));
  const std::string open = scratch.path("out/scenario-admit-all.toml");
  CHECK_THAT(program({"export", "haproxy", open}).out, says(fmt::format("maxconn {}\n", without)));
  const auto regimes = program({"run", open, "--json", "--set=simulation.precision=0.01"})
                           .json()["policies"]["rule"]["regimes"];
  CHECK(regimes.front()["abandonment"]["urgent"]["low"] <= 0.01);
}

TEST_CASE("a log that spans two exports is read as the lines of each say") {
  const std::string lost =
      "holdfast-call start=1772409600 end=1772409604 outcome=admitted class=a\n";
  const std::string queued =
      "holdfast-call start=1772409700 end=1772409710 outcome=admitted class=b size=3 wait_ms=6000 "
      "termination=-- queue=1/any/9000ms\n";
  std::string many;
  while (many.size() < 600'000) many += lost;
  const std::vector<std::string> files = GENERATE_REF(
      std::vector{many + queued}, std::vector{queued + lost}, std::vector{lost, queued});
  const Scratch scratch;
  std::vector<std::string> words{"fit", "--json"};
  for (const std::string& text : files)
    words.push_back(scratch.write(fmt::format("{}.log", words.size()), text));
  const auto classes = program(words).json()["classes"];
  for (const auto& [name, size] : {std::pair("a", 1), {"b", 3}}) {
    CHECK(classes.at(name)["size"] == size);
    CHECK(classes.at(name)["mean_holding"].get<double>() == Approx(4));
  }
}

TEST_CASE("a bare target moves no class into a switch's queue or out of it") {
  const auto line = [](const char* name, const char* rule) {
    return fmt::format(
        "holdfast-call start=1772409600 end=1772409602 outcome=admitted class={} wait_ms=0 "
        "termination=-- queue={}\n",
        name, rule);
  };
  const Scratch scratch;
  const std::string log =
      scratch.write("calls.log", line("a", "1/any/250ms") + line("b", "0/0/none"));
  const std::string text = program({"fit", log, "--max-blocking=2%", "--max-abandonment=3%"}).out;
  const std::size_t second = text.find("name = \"b\"");
  CHECK_THAT(text.substr(0, second),
             says("max_abandonment") && says("0.25 s") && !says("max_blocking"));
  CHECK_THAT(text.substr(second), says("max_blocking = \"2%\"") && !says("patience"));
  CHECK_THAT(program({"fit", log, "--max-blocking=a=2%"}).out, !says("patience"));
}

TEST_CASE("a class whose size was changed keeps its name, and has its latest size") {
  const Scratch scratch;
  const Outcome outcome = program({"fit", "--json", scratch.write("calls.log", R"(
holdfast-call start=1772409610 end=1772409614 outcome=admitted class=a size=3
holdfast-call start=1772409600 end=1772409624 outcome=admitted class=a
)")});
  CHECK(outcome.json()["classes"].size() == 1);
  CHECK(outcome.json()["classes"]["a"]["size"] == 3);
  CHECK_THAT(outcome.err, says("1 call(s) had another size"));
}
