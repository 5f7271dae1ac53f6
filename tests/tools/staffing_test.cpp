#include <fmt/format.h>

#include <cmath>
#include <functional>
#include <random>
#include <string>
#include <vector>

#include "tests/support/catch.hpp"
#include "tests/support/program.hpp"

namespace holdfast::testing {
namespace {

/// Poisson calls from a Monday on, at a rate per hour and with a mean holding time in seconds that
/// depend on the day and the hour.
std::string log_by_hour(
    int days, const std::function<double(int, int)>& per_hour,
    const std::function<double(int)>& holding = [](int) { return 180.0; }) {
  constexpr double monday = 1772409600;
  std::mt19937_64 random(5);  // NOLINT(cert-msc32-c,cert-msc51-cpp)
  std::exponential_distribution<double> unit;
  std::string text = "start,duration_s\n";
  for (int hour = 0; hour < 24 * days; ++hour) {
    const double rate = per_hour(hour / 24, hour % 24) / 3600;
    double time = 0;
    while (rate > 0 && (time += unit(random) / rate) < 3600)
      text += fmt::format("{:.3f},{:.3f}\n", monday + 3600 * hour + time,
                          0.001 + holding(hour % 24) * unit(random));
  }
  return text;
}

double office_hours(int day, int hour) { return day % 7 < 5 && hour >= 8 && hour < 18 ? 60 : 0; }

Outcome staffed(const Scratch& scratch, const std::string& log, std::vector<std::string> flags) {
  flags.insert(flags.begin(), {"size", scratch.write("calls.csv", log), "--max-blocking", "2%",
                               "--set", "simulation.max_events=1e5"});
  return program(flags);
}

nlohmann::json slot_at(const nlohmann::json& result, int day, int hour) {
  for (const nlohmann::json& slot : result["schedule"]["slots"]) {
    if (slot["start"] == 86400 * day + 3600 * hour) return slot;
  }
  return {};
}

double rate_at(const nlohmann::json& result, int day, int hour) {
  return 3600 * slot_at(result, day, hour)["arrival_rate"]["calls"].get<double>();
}

TEST_CASE("a forecast shares the daily shape, cuts one odd hour and keeps a weekly peak") {
  const Scratch scratch;
  const std::string log = log_by_hour(
      21,
      [](int day, int hour) {
        const bool is_peak = (day == 9 && hour == 16) || (day % 7 == 0 && hour == 9);
        return office_hours(day, hour) * (is_peak ? 4 : 1);
      },
      [](int hour) { return hour == 12 ? 540.0 : 180.0; });
  const nlohmann::json result = staffed(scratch, log, {"--slots", "1h", "--week", "--json"}).json();
  CHECK(rate_at(result, 2, 16) < 85);  // its own mean is 120
  CHECK(rate_at(result, 0, 9) > 190);
  CHECK(std::abs(rate_at(result, 3, 14) - 60) < 8);
  CHECK(result["fit"]["forecast"]["surges"] == 1);
  CHECK(result["fit"]["forecast"]["weekday_groups"][4] ==
        result["fit"]["forecast"]["weekday_groups"][3]);
  CHECK(slot_at(result, 3, 12)["load"]["calls"] > 6.5);
  CHECK(slot_at(result, 3, 15)["load"]["calls"] < 3.7);
  CHECK(slot_at(result, 4, 18)["capacity"] == 0);
}

TEST_CASE("a target over the week takes fewer hours, and replay plays what size writes") {
  const Scratch scratch;
  const std::string log = log_by_hour(28, office_hours), out = scratch.path("out");
  const nlohmann::json each = staffed(scratch, log, {"--slots", "1h", "--week", "--json"}).json();
  const nlohmann::json all =
      staffed(scratch, log, {"--slots", "1h", "--week", "--over", "period", "--json", "--out", out})
          .json();
  CHECK(all["schedule"]["unit_hours"] < each["schedule"]["unit_hours"]);
  // Erlang B needs 8 lines for 3 erlangs, and 7 block 2.2%.
  CHECK(all["schedule"]["unit_hours"] >= 7 * 50);
  CHECK(all["schedule"]["unit_hours"] <= 9 * 50);
  CHECK(all["schedule"]["overall"]["blocking"]["calls"]["high"] <= 0.02);
  CHECK(each["backtest"]["slots_met"] > 0.9);
  CHECK(each["backtest"]["hindsight"]["slots_missed"] == 0);
  CHECK(each["backtest"]["hindsight"]["unit_hours"] < each["backtest"]["unit_hours"]);
  CHECK(all["backtest"]["hindsight"]["replay"]["meets_targets"] == true);
  CHECK(all["backtest"]["choices"].size() >= 4);
  const nlohmann::json replayed =
      program({"replay", scratch.path("out/scenario.toml"), scratch.path("calls.csv"), "--json"})
          .json();
  CHECK(replayed["policies"]["rule"]["replay"]["blocked"] == all["replay"]["blocked"]);
  CHECK(scratch.read("out/scenario.toml").find("over = \"period\"") != std::string::npos);
  CHECK(scratch.read("out/report.html").find("against hours") != std::string::npos);
}

TEST_CASE(
    "size plans for the recent level, and does not lead with a claim that its backtest refutes") {
  const Scratch scratch;
  const std::string log = log_by_hour(28, [](int day, int hour) {
    return office_hours(day, hour) * (1 + std::floor(day / 7.0));
  });  // NOLINT(bugprone-integer-division)
  const nlohmann::json result = staffed(scratch, log, {"--slots", "1h", "--week", "--json"}).json();
  CHECK(std::abs(rate_at(result, 1, 11) - 240) < 20);
  CHECK(result["backtest"]["meets_targets"] == false);
  const nlohmann::json more =
      staffed(scratch, log, {"--slots", "1h", "--week", "--growth", "50%", "--json"}).json();
  CHECK(std::abs(rate_at(more, 1, 11) / rate_at(result, 1, 11) - 1.5) < 1e-9);
  CHECK(more["backtest"]["unit_hours"] == result["backtest"]["unit_hours"]);

  const std::string text = staffed(scratch, log, {}).out;
  const std::string answer = text.substr(text.find("Answer:"));
  CHECK(answer.find("may be too few") < answer.find('\n'));
  CHECK(answer.find("failed its backtest") < answer.find("proven"));
  // Erlang B needs 19 lines for the last week's 12 erlangs, and 26 for 18.
  CHECK(staffed(scratch, log, {"--json"}).json()["capacity"] >= 19);
  CHECK(staffed(scratch, log, {"--growth", "50%", "--json"}).json()["capacity"] >= 26);
}

TEST_CASE("holidays, a quiet last week and one odd evening leave the hours as they are") {
  const Scratch scratch;
  const auto hours = [&](const std::function<double(int, int)>& per_hour) {
    return staffed(scratch, log_by_hour(56, per_hour),
                   {"--slots", "1h", "--over", "period", "--json"})
        .json()["schedule"]["unit_hours"]
        .get<double>();
  };
  const double usual = hours(office_hours);
  CHECK(std::abs(hours([](int day, int hour) {
                   return office_hours(day, hour) * (day == 8 || day == 30 ? 0.05 : 1);
                 }) -
                 usual) <= 4);
  CHECK(std::abs(hours([](int day, int hour) {
                   return office_hours(day, hour) * (day >= 49 ? 0.4 : 1);
                 }) -
                 usual) <= 4);
  CHECK(hours([](int day, int hour) {
          return day == 9 && hour == 20 ? 100 : office_hours(day, hour);
        }) <= usual + 6);
}

TEST_CASE("thin nights stay open, and --hours leaves other calls out") {
  const Scratch scratch;
  const std::string log =
      log_by_hour(28, [](int, int hour) { return hour >= 8 && hour < 18 ? 40 : 0.3; });
  const nlohmann::json all = staffed(scratch, log, {"--slots", "30min", "--week", "--json"}).json();
  CHECK(all["schedule"]["open_hours"] > 150);
  const nlohmann::json part =
      program({"size", scratch.path("calls.csv"), "--service-level", "80%/20s", "--mean-patience",
               "inf", "--slots", "1h", "--hours", "9-12", "--set", "simulation.max_events=1e5",
               "--json"})
          .json();
  CHECK(part["capacity"] <= 6);  // Erlang C needs 4 for 2 erlangs
}

TEST_CASE("a short log of bursts gets a schedule that holds on it") {
  std::string log = "start,duration_s\n";
  for (int call = 0; call < 140; ++call)
    log += fmt::format("{},0.01\n", 1772445600 + 60 * (call / 7));
  const Scratch scratch;
  const char* over = GENERATE("slot", "period");
  const nlohmann::json result =
      staffed(scratch, log, {"--slots", "1h", "--over", over, "--time-step", "0", "--json"}).json();
  CHECK(result["capacity"] == 7);
  CHECK(result["replay"]["meets_targets"] == true);
}

TEST_CASE("counts per interval get a schedule that is tried on simulated calls") {
  std::string counts = "start,calls\n";
  for (int hour = 0; hour < 24 * 14; ++hour)
    counts += fmt::format("2026-03-{:02} {:02}:00,{}\n", 2 + hour / 24, hour % 24,
                          (hour % 24 < 12 ? 20 : 100) + hour * 7 % 11 - 5);
  const Scratch scratch;
  const nlohmann::json result =
      staffed(scratch, counts,
              {"--mean-holding", "3min", "--slots", "2h", "--over", "period", "--json"})
          .json();
  CHECK(slot_at(result, 0, 4)["capacity"] < slot_at(result, 0, 16)["capacity"]);
  CHECK(result["replay"]["meets_targets"] == true);
  CHECK(result["backtest"]["replay"]["offered"]["calls"] > 9000);
}

TEST_CASE("slips in the flags of a schedule are refused with their cause") {
  const auto [flags, cause] = GENERATE(table<std::vector<std::string>, std::string>(
      {{{"--slots", "7min"}, "does not divide a day"},
       {{"--slots", "1h", "--over", "week"}, "period"},
       {{"--over", "day"}, "add --slots"},
       {{"--slots", "1h", "--window", "1h"}, "does not go with --slots"},
       {{"--growth", "20"}, "such as 20%"},
       {{"--growth=-100%"}, "such as 20%"}}));
  const Scratch scratch;
  const Outcome outcome = staffed(scratch, log_by_hour(2, office_hours), flags);
  CAPTURE(outcome.err);
  CHECK(outcome.status == 2);
  CHECK(outcome.err.find(cause) != std::string::npos);
}

TEST_CASE("a schedule over the period has its value, and run judges it over the same calls") {
  const bool is_timed = GENERATE(false, true);
  const Scratch scratch;
  scratch.write("day.csv", "start,calls\n00:00,6/h\n08:00,120/h\n16:00,30/h\n");
  const std::string file = scratch.write(
      "link.toml",
      fmt::format("[link]\ncapacity = 5\n[[class]]\nname = 'calls'\narrival_rate = '60/h'\n"
                  "mean_holding = 180\nmean_patience = 180\n"
                  "service_level = {{ share = 0.8, within = {} }}\n"
                  "[schedule]\nover = 'period'\n[[regime]]\nkind = 'profile'\nfile = 'day.csv'\n",
                  is_timed ? 20 : 0));
  const nlohmann::json all =
      program({"schedule", file, "--json", "--out", scratch.path("out")}).json();
  const nlohmann::json each =
      program({"schedule", file, "--json", "--set", "schedule.over=slot"}).json();
  CHECK(all["basis"] == (is_timed ? "simulated" : "proven"));
  CHECK(all["unit_hours"] < each["unit_hours"]);
  const char* key = is_timed ? "mean" : "value";
  const auto level = [&](const nlohmann::json& own) {
    return own["service_level"]["calls"][key].get<double>();
  };
  const nlohmann::json& slots = all["slots"];
  CHECK(std::abs(level(all["overall"]) -
                 (6 * level(slots[0]) + 120 * level(slots[1]) + 30 * level(slots[2])) / 156) <
        1e-3);
  CHECK(all["overall"]["service_level"]["calls"]["low"] >= 0.8);
  const std::string run = unwrapped(program({"run", scratch.path("out/scenario.toml")}).out);
  CHECK(run.find("meets the targets over the whole day") != std::string::npos);
}

}  // namespace
}  // namespace holdfast::testing
