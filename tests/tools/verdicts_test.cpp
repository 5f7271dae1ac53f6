#include <fmt/format.h>

#include <cmath>

#include "tests/support/catch.hpp"
#include "tests/support/program.hpp"

using namespace holdfast::testing;
using nlohmann::json;

namespace {

const std::string at_nominal = "regime = [{ kind = 'fixed', at = 'nominal' }]\n";
const std::string admitting_all = "policy = [{ kind = 'admit-all' }]\n";

/// The result of a command that must succeed.
json answer(const std::string& command, const std::string& scenario,
            const std::vector<std::string>& flags = {}, const std::string& timetable = "") {
  const Scratch scratch;
  scratch.write("day.csv", timetable);
  std::vector<std::string> words{command, scratch.write("s.toml", scenario), "--json"};
  words.insert(words.end(), flags.begin(), flags.end());
  const Outcome outcome = program(words);
  INFO(outcome.err);
  REQUIRE(outcome.status == 0);
  return outcome.json();
}

/// With a margin that chance all but never passes.
void check_holds(const json& estimate, double exact) {
  INFO(estimate.dump() << " against " << exact);
  const double low = estimate["low"], high = estimate["high"];
  CHECK(std::abs(estimate["mean"].get<double>() - exact) <= high - low);
}

std::string one_slot(const std::string& keys) {
  return "regime = [{ kind = 'profile', file = 'day.csv' }]\n[[class]]\nname = 'mail'\n" + keys;
}

}  // namespace

TEST_CASE("the default run of a link with few states meets its product form", "[verdicts]") {
  // One call of size 9 fits, or two of size 5.
  const double narrow = 0.14461760483623673 * 97.39030126091473;
  const double wide = 1.472697465951802 * 51.49937196069602;
  const double two_classes =
      (5 * narrow + 5 * narrow * narrow + 9 * wide) / (1 + narrow + narrow * narrow / 2 + wide);
  const std::string figure_2 = admitting_all + at_nominal + R"(link.capacity = 10
class = [{ size = 5, arrival_rate = 0.14461760483623673, mean_holding = 97.39030126091473 },
         { size = 9, arrival_rate = 1.472697465951802, mean_holding = 51.49937196069602 }])";
  // One call of any class fits.
  const double five = 0.026005756922649125 * 162.4465093094942;
  const double eight =
      0.4410302127789266 * 21.212290426551 + 0.5736723482496898 * 20.90282320730856;
  const std::string three_wide = admitting_all + at_nominal + R"(link.capacity = 9
class = [{ size = 5, arrival_rate = 0.026005756922649125, mean_holding = 162.4465093094942 },
         { size = 8, arrival_rate = 0.4410302127789266, mean_holding = 21.212290426551 },
         { size = 8, arrival_rate = 0.5736723482496898, mean_holding = 20.90282320730856 }])";
  for (const std::string seed : {"104", "365", "1", "2"}) {
    for (const auto& [scenario, exact] :
         {std::pair(figure_2, two_classes),
          std::pair(three_wide, (5 * five + 8 * eight) / (1 + five + eight))}) {
      const json found = answer("validate", scenario, {"--seed", seed})["policies"]["admit-all"];
      check_holds(found["regimes"]["fixed"]["throughput"], exact);
    }
  }
}

TEST_CASE("a link that is all but always full has an interval of some width", "[verdicts]") {
  for (const std::string engine : {"vector", "event"}) {
    const json found = answer("validate", admitting_all + at_nominal + R"(link.capacity = 2
class = [{ arrival_rate = 12, mean_holding = 1, max_waiting = 8 }])",
                              {"--engine", engine})["policies"]["admit-all"];
    double weight = 12, total = 13;
    for (int calls = 2; calls <= 10; ++calls) total += weight *= 6;
    const json& throughput = found["regimes"]["fixed"]["throughput"];
    CHECK(throughput["low"] < throughput["high"]);
    check_holds(throughput, 2 - (2 + 12) / total);
  }
}

TEST_CASE("a run lasts until calls time out, and an unsettled one meets nothing",
          "[verdicts][long]") {
  const std::string pool = at_nominal + R"(link.capacity = 6
simulation.replications = 32
[[class]]
name = 'query'
arrival_rate = 1400
mean_holding = 0.005
mean_patience = 10
patience = { law = 'deterministic' }
max_abandonment = 0.001
)";
  const json whole = answer("run", pool)["policies"]["admit-all"];
  CHECK(whole["verdict"] == "missed");
  CHECK(whole["regimes"]["fixed"]["settled"]);
  check_holds(whole["regimes"]["fixed"]["abandonment"]["query"], 1.0 / 7);

  const std::vector<std::string> brief{"--set", "simulation.max_events=1e5"};
  const json overloaded = answer("run", pool, brief)["policies"]["admit-all"];
  CHECK(overloaded["regimes"]["fixed"]["targets"]["query"] == "unknown");
  CHECK(overloaded["verdict"] == "missed");
  CHECK(overloaded["evidence"]["basis"] == "proven");
  CHECK(overloaded["evidence"]["load_to_carry"].get<double>() == Approx(7 * 0.999));

  const json full = answer("run", replaced(pool, "1400", "1199"), brief)["policies"]["admit-all"];
  CHECK(full["verdict"] == "unknown");
  CHECK_THAT(full["evidence"]["would_decide"], says("simulation.max_events"));
}

TEST_CASE("a verdict that cannot be proven tries the worst rates", "[verdicts][long]") {
  const std::string desk = R"(uncertainty.percent = 10
simulation.precision = 0.03
link.capacity = 39
[[class]]
name = 'sales'
arrival_rate = '2/min'
mean_holding = 240
mean_patience = 90
service_level = { share = 0.8, within = 20 }
[[class]]
arrival_rate = '200/h'
mean_holding = 420
mean_patience = 240
)";
  const json tight = answer("run", desk)["policies"]["admit-all"];
  CHECK(tight["verdict"] == "missed");
  CHECK(tight["evidence"]["basis"] == "simulated");
  CHECK(tight["evidence"]["covers"] == "ranges");
  CHECK(tight["evidence"]["service_level"]["sales"]["high"] < 0.8);
  CHECK(answer("run", desk, {"--set", "link.capacity=43"})["policies"]["admit-all"]["verdict"] ==
        "met");

  const json nominal = answer("run", at_nominal + desk)["policies"]["admit-all"];
  CHECK(nominal["verdict"] == "met");
  CHECK(nominal["evidence"]["covers"] == "regimes");
}

TEST_CASE("a queue that lower classes can starve is not proven stable", "[verdicts]") {
  const std::string link = R"(link.capacity = 2
solver.budget = 0.1
class = [
  { size = 2, arrival_rate = 0.1, mean_holding = 1, priority = 2, mean_patience = 'inf', max_abandonment = 0.01 },
  { size = 2, arrival_rate = 0.75, mean_holding = 1, priority = 1, mean_patience = 'inf' },
  { size = 1, arrival_rate = 0.7, mean_holding = 1, priority = 0, mean_patience = 'inf' }])";
  CHECK(answer("solve", link)["policies"]["admit-all"]["verdict"] != "met");
  CHECK(answer("solve", replaced(link, "0.75", "0.1"))["policies"]["admit-all"]["verdict"] ==
        "met");
}

TEST_CASE("no bound is promised under a timetable that leaves the ranges", "[verdicts]") {
  const std::string link = admitting_all + R"(link.capacity = 10
class = [{ name = 'calls', arrival_rate = [0.1, 0.3], mean_holding = 30 }]
simulation.precision = 0.01
regime = [{ kind = 'profile', file = 'day.csv', period = 7200 }])";
  const auto promised = [](const json& result) {
    return result["policies"]["admit-all"]["regimes"]["profile"]["promised"]["independent"];
  };
  const json closed = answer("validate", link, {}, "start,calls\n0,0.1\n3600,0\n");
  CHECK(promised(closed) == false);
  CHECK_THAT(closed["notes"].dump(), says("'calls' outside"));
  CHECK(promised(answer("validate", link, {}, "start,calls\n0,0.1\n3600,0.3\n")) == true);
}

TEST_CASE("a waiting class without calls gets what its first call would meet", "[verdicts]") {
  // The line is busy for a third of the time, and then frees itself as soon as the caller hangs up.
  const json found = answer("solve", R"(link.capacity = 1
class = [{ arrival_rate = 0.5, mean_holding = 1 },
  { name = 'rare', arrival_rate = 0, mean_holding = 1, mean_patience = 1, max_abandonment = 0.1 }])")
      ["policies"]["admit-all"];
  for (const char* measure : {"abandonment", "mean_wait"})
    CHECK(found["service"][measure]["rare"]["nominal"]["value"].get<double>() == Approx(1.0 / 6));
  CHECK(found["verdict"] == "missed");
}

TEST_CASE("a steady schedule and its constant capacity are Erlang's", "[verdicts][long]") {
  const auto check = [](double per_hour, const std::string& keys, int capacity) {
    const json found = answer("schedule", one_slot("arrival_rate = 1\n" + keys), {},
                              fmt::format("start,mail\n00:00,{}/h\n", per_hour));
    CHECK(found["slots"][0]["capacity"] == capacity);
    CHECK(found["constant_capacity"] == capacity);
  };
  const std::string patient = "mean_holding = 600\nmean_patience = 'inf'\nmax_mean_wait = ";
  check(33, patient + "1200", 6);                             // 5.5 erlangs wait 940 s on 6
  check(11.98, patient + "144000", 3);                        // and these wait 180,000 s on 2
  check(60, "mean_holding = 60\nmax_blocking = 0.20003", 2);  // two lines lose exactly 20%
  check(60, "mean_holding = 60\nmax_blocking = 0.19997", 3);
}

TEST_CASE("a call that can never start hangs up, in a replay as in a run", "[verdicts]") {
  const Scratch scratch;
  const std::string link = at_nominal + R"(link.capacity = 4
simulation.precision = 0.01
policy = [{ kind = 'rule', limit = { b = 0 } }]
class = [{ name = 'a', arrival_rate = 0.02, mean_holding = 60 },
  { name = 'b', arrival_rate = 0.02, mean_holding = 60, mean_patience = 60, max_abandonment = 0.05 }])";
  std::string rows = "start,duration_s,class\n";
  for (int call = 0; call < 100; ++call)
    rows += fmt::format("{},{},{}\n", 1772438400 + 30 * call, 20 + call % 50, call % 2 ? "b" : "a");
  const auto replayed = [&](const std::string& scenario) {
    return program({"replay", scratch.write("s.toml", scenario), scratch.write("log.csv", rows),
                    "--class", "class", "--json"})
        .json()["policies"]["rule"]["replay"];
  };
  CHECK(replayed(link)["abandonment"]["b"]["mean"] == 1);
  CHECK(replayed(link)["meets_targets"] == false);
  CHECK(replayed(replaced(link, "mean_patience = 60", "mean_patience = 'inf'"))["meets_targets"] ==
        false);
  check_holds(answer("run", link)["policies"]["rule"]["regimes"]["fixed"]["abandonment"]["b"], 1);
}

TEST_CASE("calls that wait for ever in a few places miss their target", "[verdicts]") {
  const std::string shut_out = at_nominal + R"(link.capacity = 2
policy = [{ kind = 'reserve', name = 'p', reserve = { w = 1 } }]
class = [{ name = 'w', size = 2, arrival_rate = 1, mean_holding = 1, max_waiting = 2, max_mean_wait = 5 }])";
  const std::string starved = at_nominal + R"(link.capacity = 2
policy = [{ kind = 'admit-all', name = 'p' }]
class = [{ name = 'w', arrival_rate = 1, mean_holding = 1, max_waiting = 2, max_mean_wait = 5 },
  { arrival_rate = 3, mean_holding = 1, mean_patience = 'inf', priority = 1 }])";
  for (const std::string& link : {shut_out, starved}) {
    const json found = answer("run", link)["policies"]["p"];
    CHECK(found["verdict"] == "missed");
    CHECK(found["regimes"]["fixed"]["targets"]["w"] == "missed");
  }
  CHECK(answer("run", shut_out)["policies"]["p"]["regimes"]["fixed"]["precise"]);
}

TEST_CASE("the search for the worst rates finds a second peak", "[verdicts][long]") {
  // The chain gives 37.5% at the highest load, and 39.9% where a has 1.16 calls a second.
  const json found = answer("run", R"(link.capacity = 4
simulation.precision = 0.05
[[class]]
name = 'a'
arrival_rate = [0.2, 5]
holding_rate = 1
mean_patience = [0.5, 4]
max_waiting = 1
max_blocking = 0.385
[[class]]
size = 4
arrival_rate = [0.03, 0.9]
holding_rate = 0.3
mean_patience = 1
max_waiting = 1)")["policies"]["admit-all"];
  CHECK(found["verdict"] == "missed");
}

TEST_CASE("blocking that no arrival saw has the interval of a count", "[verdicts]") {
  // Erlang B for three calls at 0.0263 erlangs.
  const json found = answer("run", admitting_all + at_nominal + R"(link.capacity = 10
class = [{ name = 'c', size = 3, arrival_rate = 2.545983901640965e-06, holding_rate = 9.663968431608742e-05, max_blocking = 1e-4 }])",
                            {"--engine", "event", "--seed", "687460"})["policies"]["admit-all"];
  check_holds(found["regimes"]["fixed"]["blocking"]["c"], 2.968299170251813e-06);
}

TEST_CASE("calls of one length on an overloaded link forget that they began together",
          "[verdicts][long]") {
  // Erlang B holds for any law: 64 erlangs on 8 lines carry 7.862619.
  const json found = answer("run", admitting_all + at_nominal + R"(link.capacity = 8
class = [{ arrival_rate = 64, holding_rate = 1, holding = { law = 'deterministic' } }])",
                            {"--seed", GENERATE("1", "2", "3")})["policies"]["admit-all"];
  check_holds(found["regimes"]["fixed"]["throughput"], 7.862619);
}
