#include <fmt/format.h>

#include <cmath>
#include <random>

#include "tests/support/catch.hpp"
#include "tests/support/program.hpp"

using namespace holdfast::testing;

namespace {

const std::string nominal_regime = "[[regime]]\nkind = 'fixed'\nat = 'nominal'\n";

const std::string redials = R"([link]
capacity = 13
[[class]]
name = "calls"
arrival_rate = "6/min"
mean_holding = 100
retry = { share = "80%", mean_delay = "30s" }
max_failure = "1%"
)";

const std::string storm = R"([link]
capacity = 4
[[class]]
name = "calls"
arrival_rate = 32
mean_holding = 0.1
mean_patience = 3
patience = { law = "deterministic" }
serves_abandoned = true
retry = { share = 1.0, mean_delay = 0.1, attempts = 3 }
max_failure = 0.001
)" + nominal_regime;

std::string one_class(int capacity, const std::string& keys) {
  return fmt::format(
      "[link]\ncapacity = {}\n[[class]]\nname = 'calls'\n{}\n[[policy]]\nkind = 'admit-all'\n{}",
      capacity, keys, nominal_regime);
}

nlohmann::json admit_all_in(const std::string& scenario, const std::string& engine = "auto") {
  const Scratch scratch;
  const Outcome outcome = program({"validate", scratch.write("s.toml", scenario), "--json",
                                   "--engine", engine, "--set", "simulation.precision=0.003"});
  INFO(outcome.err);
  REQUIRE(outcome.status == 0);
  return outcome.json()["policies"]["admit-all"];
}

void check_estimate(const nlohmann::json& found, double exact) {
  const double reach = found["high"].get<double>() - found["low"].get<double>();
  CHECK(found["mean"].get<double>() == Approx(exact).margin(reach).epsilon(0));
  CHECK(reach < 0.2 * exact);
}

void check_both(const nlohmann::json& policy, const std::string& measure, double exact) {
  const nlohmann::json& proven = policy["service"][measure]["calls"]["nominal"];
  CHECK(proven["low"].get<double>() == Approx(exact).epsilon(2e-5));
  CHECK(proven["high"].get<double>() == Approx(exact).epsilon(2e-5));
  check_estimate(policy["regimes"]["fixed"][measure]["calls"], exact);
}

}  // namespace

TEST_CASE("sources that are lost meet Engset's formula") {
  const auto [sources, lines, think] =
      GENERATE(table<int, int, double>({{12, 5, 3}, {3, 2, 0.2}, {200, 30, 7}}));
  double blocking = 1;
  for (int n = 1; n <= lines; ++n) {
    const double load = (sources - n) / think * blocking;
    blocking = load / (n + load);
  }
  const std::string keys = fmt::format(
      "sources = {}\nmean_think = {}\nmean_holding = 1\nmax_blocking = 0.99", sources, think);
  check_both(admit_all_in(one_class(lines, keys), GENERATE("vector", "event")), "blocking",
             blocking);
}

TEST_CASE("sources that wait meet the machine-repair model") {
  const auto [servers, wait] = GENERATE(table<int, double>({{12, 0.039587}, {14, 0.005801}}));
  const auto policy = admit_all_in(
      one_class(servers,
                "sources = 500\nmean_think = 1\nmean_holding = 0.025\nmean_patience = inf"),
      GENERATE("vector", "event"));
  CHECK(policy["service"]["mean_wait"]["calls"]["nominal"]["value"].get<double>() ==
        Approx(wait).margin(5e-7).epsilon(0));
  check_estimate(policy["regimes"]["fixed"]["mean_wait"]["calls"], wait);
}

TEST_CASE("callers who retry for ever meet the known numbers about to retry") {
  // For one server that is ρ (ρ + λ/ν) / (1 − ρ), with the retry rate ν.
  const auto [servers, arrivals, delay, retrying] = GENERATE(table<int, double, double, double>(
      {{1, 0.6, 0.5, 0.6 * (0.6 + 0.6 * 0.5) / 0.4}, {5, 4, 1, 5.26139427726}}));
  const double attempts = 1 + retrying / delay / arrivals;
  const auto with_share = [&, n = servers, rate = arrivals, time = delay](double share) {
    return one_class(n, fmt::format("arrival_rate = {}\nmean_holding = 1\n"
                                    "retry = {{ share = {}, mean_delay = {} }}",
                                    rate, share, time));
  };
  const auto regime = admit_all_in(with_share(1), GENERATE("vector", "event"))["regimes"]["fixed"];
  check_estimate(regime["attempts"]["calls"], attempts);
  CHECK(regime["failure"]["calls"]["mean"] == 0);
  CHECK(regime["recovers"] == true);

  // A few who give up make a little fewer attempts.
  const auto proven = admit_all_in(with_share(0.999))["service"]["attempts"]["calls"]["nominal"];
  CHECK(proven["low"].get<double>() > 0.96 * attempts);
  CHECK(proven["high"].get<double>() < attempts);
}

TEST_CASE("retries after a very long delay arrive as Poisson calls do") {
  // One line is busy for a share B = a / (1 + a) of the time, where a = 1 + B + B².
  double blocking = 0.5;
  for (int step = 0; step < 100; ++step) blocking = 1 - 1 / (2 + blocking * (1 + blocking));
  const std::string law = GENERATE("exponential", "lognormal', cv = '1");
  const auto regime = admit_all_in(one_class(
      1, fmt::format("arrival_rate = 1\nmean_holding = 1\nretry = {{ share = 1, mean_delay = 500, "
                     "attempts = 3, backoff = 2, law = '{}' }}",
                     law)))["regimes"]["fixed"];
  CHECK(regime["failure"]["calls"]["mean"].get<double>() ==
        Approx(std::pow(blocking, 3)).epsilon(0.01));
}

TEST_CASE("a link that is calm from an empty start misses its targets if it cannot recover") {
  const Scratch scratch;
  const Outcome outcome =
      program({"run", scratch.write("s.toml", storm), "--out", scratch.path("out")});
  CHECK_THAT(unwrapped(outcome.out), says("does NOT RECOVER from a backlog. It is calm"));
  CHECK_THAT(scratch.read("out/report.html"), says("after an outage"));
  const auto policy =
      nlohmann::json::parse(scratch.read("out/result.json"))["policies"]["admit-all"];
  CHECK(policy["verdict"] == "missed");
  CHECK(policy["regimes"]["fixed"]["recovers"] == false);
  CHECK(policy["regimes"]["fixed"]["failure"]["calls"]["high"].get<double>() < 0.001);
}

TEST_CASE("a backlog without work in vain clears at the pace of the spare capacity") {
  // It holds the 3 s of calls that have not timed out, and 0.8 workers are spare: 96 / 8 s.
  const auto regime =
      admit_all_in(replaced(replaced(storm, "serves_abandoned = true", ""), ", attempts = 3",
                            ", attempts = 2"))["regimes"]["fixed"];
  CHECK(regime["recovers"] == true);
  CHECK(regime["recovery_time"]["mean"].get<double>() == Approx(14).margin(6));
}

TEST_CASE("a short queue that often empties is no storm, however much is served in vain") {
  const auto policy = admit_all_in(one_class(
      1,
      "arrival_rate = 0.86\nmean_holding = 1\nmean_patience = 0.12\nmax_waiting = 2\n"
      "serves_abandoned = true\nretry = { share = 0.4, mean_delay = 0.4 }\nmax_mean_wait = 0.1"));
  CHECK(policy["regimes"]["fixed"]["recovers"] == true);
  CHECK(policy["verdict"] == "met");
}

TEST_CASE("a backlog that is only slow to clear is no storm") {
  const std::string busy = replaced(storm, "arrival_rate = 32", "arrival_rate = 500");
  const auto recovers = [&](int capacity, const std::string& more) {
    const Scratch scratch;
    const std::string text =
        replaced(replaced(busy, "capacity = 4", fmt::format("capacity = {}", capacity)),
                 "max_failure = 0.001", more);
    return program({"run", scratch.write("s.toml", text), "--json", "--set",
                    "simulation.precision=0.05"})
        .json()["policies"]["admit-all"]["regimes"]["fixed"]["recovers"];
  };
  // The load is 50, and three times that in a storm.
  CHECK(recovers(150, "") == false);
  CHECK(recovers(151, "") == true);
  CHECK(recovers(51, "max_waiting = 600") == true);
}

TEST_CASE("a shorter queue is no cure if it blocks the calls that no longer wait") {
  const Scratch scratch;
  const std::string text = replaced(storm, "max_failure = 0.001", "max_mean_wait = 2");
  const auto cure = program({"plan", scratch.write("s.toml", text), "--json"}).json()["cure"];
  CHECK(cure["capacity"] == 4);
  CHECK(cure["blocking"]["calls"]["high"].get<double>() <= 0.01);
}

TEST_CASE("redials after a hang-up are proven where the queue has no limit") {
  const std::string keys =
      "arrival_rate = '110/h'\nmean_holding = 300\nmean_patience = 180\nretry = { share = 0.6, "
      "mean_delay = 600 }\n";
  const auto limited = admit_all_in(one_class(10, keys + "max_waiting = 35"));
  check_both(admit_all_in(one_class(10, keys)), "failure",
             limited["service"]["failure"]["calls"]["nominal"]["value"].get<double>());
}

TEST_CASE("a plan recovers from a storm, and names the shorter queue that does too") {
  const Scratch scratch;
  const std::string said = unwrapped(
      program({"plan", scratch.write("s.toml", storm), "--out", scratch.path("out")}).out);
  CHECK_THAT(said, says("4 lines do if at most 48 calls may wait"));
  CHECK_THAT(said, says("with no limit it takes 10"));
  const auto planned = program({"run", scratch.path("out/scenario.toml"), "--json"}).json();
  CHECK(planned.at("policies").at("rule").at("verdict") == "met");
}

TEST_CASE("a replay draws the retries of the log's calls") {
  const Scratch scratch;
  // The second call is blocked at 1, 4 and 7 s, and would be served at 10 s.
  const std::string log = scratch.write(
      "log.csv", "start,duration_s\n2026-03-02 08:00:00.000,8.5\n2026-03-02 08:00:01.250,1.5\n");
  const auto [most, failure, attempts] =
      GENERATE(table<int, double, double>({{3, 0.5, 2}, {5, 0, 2.5}}));
  const std::string file = scratch.write(
      "s.toml",
      one_class(1, fmt::format("arrival_rate = 1\nmean_holding = 1\nretry = {{ share = 1, "
                               "mean_delay = 3, law = 'deterministic', attempts = {} }}",
                               most)));
  const auto found = program({"replay", file, log, "--json"}).json()["policies"]["admit-all"];
  CHECK(found["replay"]["failure"]["calls"]["mean"] == failure);
  CHECK(found["replay"]["attempts"]["calls"]["mean"] == attempts);
}

TEST_CASE("a schedule of one slot for callers who retry is near the proven plan") {
  const Scratch scratch;
  scratch.write("day.csv", "start,calls\n00:00,0.1\n");
  const auto found =
      program({"schedule", "--json",
               scratch.write("s.toml", redials + "[[regime]]\nkind = 'profile'\nfile = 'day.csv'")})
          .json();
  CHECK(found["basis"] == "simulated");
  CHECK(found["slots"][0]["capacity"].get<double>() == Approx(16.5).margin(0.5));
}

TEST_CASE("fit tells attempts from calls, and finds the share and the delay of the retries") {
  std::mt19937_64 random(5);
  const auto exponential = [&](double mean) {
    return mean * std::exponential_distribution()(random);
  };
  const auto chance = [&](double share) { return std::bernoulli_distribution(share)(random); };
  std::string log = "start,duration_s,status,id\n";
  for (int call = 0; call < 6000; ++call) {
    for (double time = 1.8e9 + call + exponential(3);; time += exponential(4)) {
      const bool is_served = chance(0.5);
      log += fmt::format("{:.3f},{:.3f},{},r{}\n", time, is_served ? exponential(10) + 0.01 : 0,
                         is_served ? "ok" : "rejected", call);
      if (is_served || !chance(0.7)) break;
    }
  }
  const Scratch scratch;
  const auto calls = program({"fit", scratch.write("log.csv", log), "--call-id", "id", "--json"})
                         .json()["classes"]["calls"];
  CHECK(calls["calls"] == 6000);
  CHECK(calls["retry"]["share"].get<double>() == Approx(0.7).margin(0.025));
  CHECK(calls["retry"]["mean_delay"].get<double>() == Approx(4).margin(0.25));
  CHECK(calls["retry"]["attempts"].is_null());
}

TEST_CASE("attempts that hung up tell both the retries and the patience") {
  std::mt19937_64 random(7);
  std::exponential_distribution exponential;
  std::string log = "start,wait_s,duration_s,id\n";
  for (int call = 0; call < 6000; ++call) {
    for (double time = 1.8e9 + call + exponential(random);; time += 50 * exponential(random)) {
      const double patience = 20 * exponential(random), wait = 30 * exponential(random);
      log +=
          fmt::format("{:.3f},{:.3f},{},r{}\n", time, std::min(wait, patience),
                      wait < patience ? fmt::format("{:.3f}", 1 + exponential(random)) : "", call);
      if (wait < patience || !std::bernoulli_distribution(0.6)(random)) break;
      time += patience;
    }
  }
  const Scratch scratch;
  const auto calls = program({"fit", scratch.write("log.csv", log), "--call-id", "id", "--wait",
                              "wait_s", "--json"})
                         .json()["classes"]["calls"];
  CHECK(calls["calls"] == 6000);
  CHECK(calls["mean_patience"].get<double>() == Approx(20).margin(1.2));
  CHECK(calls["retry"]["share"].get<double>() == Approx(0.6).margin(0.025));
  CHECK(calls["retry"]["mean_delay"].get<double>() == Approx(50).margin(3));
}

TEST_CASE("fit finds the think time of users whom a slow pool held back") {
  std::mt19937_64 random(6);
  std::exponential_distribution exponential;
  std::string log = "timeStamp,elapsed,label,responseCode,threadName,success\n";
  for (int user = 0; user < 20; ++user) {
    for (double time = 2 * exponential(random); time < 1500;) {
      const double length = 3 * exponential(random) + 0.002;
      log += fmt::format("{:.0f},{:.0f},page,200,Users 1-{},true\n", 1.8e12 + 1e3 * time,
                         1e3 * length, user);
      time += length + 2 * exponential(random);
    }
  }
  const Scratch scratch;
  const std::string file = scratch.write("log.csv", log);
  const auto fitted = program({"fit", file, "--json"}).json();
  const auto& calls = fitted["classes"]["calls"];
  CHECK(fitted["peak"].get<double>() == Approx(19).margin(1));
  CHECK(calls["sources"] == 20);
  CHECK(calls["mean_think"].get<double>() == Approx(2).margin(0.1));
  CHECK(!program({"fit", file, "--json", "--sources", "none"})
             .json()["classes"]["calls"]
             .contains("sources"));
  CHECK_THAT(program({"fit", file, "--sources", "5"}).err, says("5 sources cannot make"));
}

TEST_CASE("what cannot handle callers who come back says so, and names a way on") {
  const Scratch scratch;
  scratch.write("day.csv", "start,calls\n00:00,0.1\n");
  const std::string closed =
      replaced(redials, "arrival_rate = \"6/min\"", "sources = 30\nmean_think = 200");
  const std::string by_day = "[[regime]]\nkind = 'profile'\nfile = 'day.csv'\n";
  const auto [command, scenario, message] =
      GENERATE_COPY(table<std::string, std::string, std::string>({
          {"solve", redials + "[[policy]]\nkind = 'maxmin'", "a rule"},
          {"solve", redials + "[[policy]]\nkind = 'adaptive'", "a rule"},
          {"solve", replaced(redials, "80%", "100%"), "holdfast run"},
          {"solve", replaced(redials, "\"80%\"", "80"), "80%"},
          {"solve", redials + "sources = 3\nmean_think = 1", "arrival_rate"},
          {"solve", redials + "serves_abandoned = true", "mean_patience"},
          {"schedule", closed + by_day, "sources"},
          {"schedule", storm + by_day, "use plan"},
      }));
  const Outcome outcome = program({command, scratch.write("s.toml", scenario)});
  CHECK(outcome.status == 2);
  CHECK_THAT(outcome.err, says(message));
}
