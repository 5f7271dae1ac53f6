#include <fmt/format.h>

#include <cmath>
#include <map>
#include <random>

#include "tests/support/catch.hpp"
#include "tests/support/program.hpp"

using namespace holdfast;
using namespace holdfast::testing;

namespace {

/// Slots of one second, for calls that last `holding`.
struct ShortDay {
  std::vector<double> arrivals;
  double holding = 1, patience = 1;
  int places = 0;

  std::string write(const Scratch& scratch, const std::string& target) const {
    std::string rows = "start,calls\n";
    for (std::size_t slot = 0; slot < arrivals.size(); ++slot)
      rows += fmt::format("{},{}\n", slot, arrivals[slot]);
    scratch.write("day.csv", rows);
    return scratch.write(
        "day.toml",
        fmt::format(
            "[[class]]\nname = 'calls'\narrival_rate = 5\nmean_holding = {}\n{}\n{}\n"
            "[[regime]]\nkind = 'profile'\nfile = 'day.csv'\nperiod = {}\n",
            holding,
            places > 0 ? fmt::format("max_waiting = {}\nmean_patience = {}", places, patience) : "",
            target, arrivals.size()));
  }

  /// The blocking of each slot. A plain chain over (in service, waiting), at the ticks of a Poisson
  /// clock: a slot is a Poisson mixture of so many ticks.
  std::vector<double> blocking(const std::vector<int>& capacities) const {
    using Law = std::map<std::pair<int, int>, double>;
    const double ticks =
        std::ranges::max(arrivals) + std::ranges::max(capacities) / holding + places / patience;
    Law law{{{0, 0}, 1}};
    std::vector<double> blocked(arrivals.size());
    for (std::size_t step = 0; step < 14 * arrivals.size(); ++step) {
      const std::size_t slot = step % arrivals.size();
      const int servers = capacities[slot];
      const auto settled = [&](int busy, int waiting) {
        const int starts = std::clamp(servers - busy, 0, waiting);
        return std::pair(busy + starts, waiting - starts);
      };
      Law now;
      for (const auto& [state, chance] : std::exchange(law, {}))
        now[settled(state.first, state.second)] += chance;
      blocked[slot] = 0;
      double weight = std::exp(-ticks), later = 1;
      for (int n = 1; n < ticks || weight > 1e-17; ++n) {
        later -= weight;
        Law next;
        for (const auto& [state, chance] : now) {
          const auto [busy, waiting] = state;
          const bool is_full = busy >= servers && waiting == places;
          law[state] += weight * chance;
          blocked[slot] += is_full ? chance * later / ticks : 0;
          const double come = is_full ? 0 : arrivals[slot], end = busy / holding,
                       quit = waiting / patience;
          if (come > 0) next[settled(busy, waiting + 1)] += chance * come / ticks;
          if (end > 0) next[settled(busy - 1, waiting)] += chance * end / ticks;
          if (quit > 0) next[settled(busy, waiting - 1)] += chance * quit / ticks;
          next[state] += chance * (1 - (come + end + quit) / ticks);
        }
        now = next;
        weight *= ticks / n;
      }
    }
    return blocked;
  }
};

std::vector<int> capacities_in(const nlohmann::json& slots) {
  std::vector<int> capacities;
  for (const nlohmann::json& slot : slots) capacities.push_back(slot["capacity"]);
  return capacities;
}

nlohmann::json slots_of_run(const std::string& scenario, const char* engine) {
  return program({"run", scenario, "--json", "--engine", engine, "--set=simulation.horizon=3000",
                  "--set=simulation.replications=32", "--set=simulation.warmup=30"})
      .json()["policies"]["rule"]["regimes"]["profile"]["slots"];
}

nlohmann::json slots_from_log(const std::string& log, const std::string& flag = "") {
  const Scratch scratch;
  std::vector<std::string> fit{"fit", scratch.write("log.csv", log), "--timetable",
                               scratch.path("day.csv")};
  if (!flag.empty()) fit.push_back(flag);
  return program({"schedule", scratch.write("day.toml", program(fit).out), "--json"})
      .json()["slots"];
}

}  // namespace

TEST_CASE("a proven schedule, and both engines under it, agree with a plain chain") {
  const auto seed = GENERATE(range(0U, 6U));
  std::mt19937_64 random(seed);
  const auto between = [&](double low, double high) {
    return std::uniform_real_distribution(low, high)(random);
  };
  // A closed slot leaves calls behind, which the next must find.
  const ShortDay day{{between(6, 14), seed % 3 == 0 ? 0 : between(0, 1), between(2, 6)},
                     between(0.4, 0.8),
                     between(0.3, 1),
                     seed % 2 == 0 ? 0 : 2};
  const Scratch scratch;
  const auto result = program({"schedule", day.write(scratch, "max_blocking = 0.05"), "--json",
                               "--out", scratch.path("out")})
                          .json();
  REQUIRE(result["basis"] == "proven");
  const std::vector<int> capacities = capacities_in(result["slots"]);
  const std::vector<double> exact = day.blocking(capacities);
  const std::vector runs{slots_of_run(scratch.path("out/scenario.toml"), "vector"),
                         slots_of_run(scratch.path("out/scenario.toml"), "event")};
  for (std::size_t slot = 0; slot < exact.size(); ++slot) {
    CAPTURE(seed, slot, exact[slot]);
    REQUIRE((capacities[slot] == 0) == (day.arrivals[slot] == 0));
    if (capacities[slot] == 0) continue;
    const nlohmann::json& proven = result["slots"][slot]["blocking"]["calls"];
    CHECK(proven["low"].get<double>() - 1e-12 <= exact[slot]);
    CHECK(exact[slot] <= proven["high"].get<double>() + 1e-12);
    CHECK(proven["high"].get<double>() <= std::min(0.05, exact[slot] + 1e-4));
    for (const nlohmann::json& run : runs) {
      const nlohmann::json& seen = run[slot]["blocking"]["calls"];
      CHECK(std::abs(seen["mean"].get<double>() - exact[slot]) <=
            seen["high"].get<double>() - seen["low"].get<double>());
    }
  }
  std::vector<int> fewer = capacities;
  --fewer[0];
  CHECK(day.blocking(fewer)[0] > 0.05);
}

TEST_CASE("the constant capacity is the least that does while open") {
  const ShortDay day{{9, 0, 2}, 0.6, 1e9, 3};
  const Scratch scratch;
  const int constant = program({"schedule", day.write(scratch, "max_blocking = 0.05"), "--json"})
                           .json()["constant_capacity"];
  const auto worst = [&](int units) {
    const std::vector<double> blocked = day.blocking({units, 0, units});
    return std::max(blocked[0], blocked[2]);
  };
  CHECK(worst(constant) <= 0.05);
  CHECK(worst(constant - 1) > 0.05);
}

TEST_CASE("a simulated schedule holds, and is nearly the least") {
  const ShortDay day{{12, 1, 5}, 0.7};
  const Scratch scratch;
  const auto proven =
      program({"schedule", day.write(scratch, "max_blocking = 0.05"), "--json"}).json();
  // Too small a budget for the forward equations.
  const auto simulated = program({"schedule", scratch.path("day.toml"), "--json",
                                  "--set=solver.budget=1e-9", "--set=simulation.max_events=5e6"})
                             .json();
  REQUIRE(simulated["basis"] == "simulated");
  CHECK(simulated["unconfirmed"].empty());
  CHECK(std::ranges::max(day.blocking(capacities_in(simulated["slots"]))) <= 0.05);
  // The least is at 4.87% in one slot, which a simulation cannot tell from 5%.
  for (std::size_t slot = 0; slot < 3; ++slot)
    CHECK(capacities_in(simulated["slots"])[slot] <= capacities_in(proven["slots"])[slot] + 1);
}

TEST_CASE("a schedule for several classes keeps their rule, on any number of threads") {
  const Scratch scratch;
  scratch.write("day.csv", "start,voice,video\n0,8,1\n3,2,3\n6,0,0\n");
  const std::string scenario = scratch.write("day.toml", R"(
class = [{ name = "voice", arrival_rate = 8, mean_holding = 1, mean_patience = 2, service_level = { share = 0.8, within = 0.2 } },
         { name = "video", size = 3, arrival_rate = 3, mean_holding = 1, max_blocking = 0.1 }]
policy = [{ kind = "rule", reserve = { video = 1 } }]
regime = [{ kind = "profile", file = "day.csv", period = 9 }]
simulation.max_events = 3e6
)");
  const auto result =
      program({"schedule", scenario, "--json", "--threads=1", "--out", scratch.path("out")}).json();
  CHECK(result == program({"schedule", scenario, "--json", "--threads=3"}).json());
  CHECK(result["rule"]["reserve"]["video"] == 1);
  const auto slots = slots_of_run(scratch.path("out/scenario.toml"), "event");
  for (const std::size_t slot : {0U, 1U}) {
    CHECK(slots[slot]["service_level"]["voice"]["mean"] >= 0.8);
    CHECK(slots[slot]["blocking"]["video"]["mean"] <= 0.1);
  }
  CHECK(slots[2]["capacity"] == 0);
}

TEST_CASE("a target too small to see is not called confirmed") {
  const Scratch scratch;
  const std::string scenario = ShortDay{{3, 1}}.write(scratch, "max_blocking = 1e-12");
  CHECK_THAT(unwrapped(program({"schedule", scenario, "--set=simulation.max_events=1e6"}).out),
             says("neither proven nor confirmed"));
}

TEST_CASE("replay follows a capacity that varies, and counts each call in its slot") {
  const Scratch scratch;
  scratch.write("day.csv", "start,calls,capacity\n08:00,1/h,2\n09:00,1/h,1\n10:00,0,0\n");
  const std::string scenario = scratch.write("day.toml", R"(
class = [{ name = "calls", arrival_rate = "1/h", mean_holding = 60, max_blocking = 0.1 }]
link.capacity = 2
policy = [{ kind = "admit-all" }]
regime = [{ kind = "profile", file = "day.csv" }]
)");
  // Two calls go on past 09:00. The one at 09:15 finds one left, which is still too many.
  std::string log = "start,duration\n";
  for (const char* call : {"08:40:00,1800", "08:50:00,1800", "08:55:00,60", "09:05:00,60",
                           "09:15:00,60", "09:25:00,60", "09:30:00,60", "10:30:00,60"})
    log += fmt::format("2026-03-13 {}\n", call);
  const auto slots = program({"replay", scenario, scratch.write("log.csv", log), "--json"})
                         .json()["policies"]["admit-all"]["replay"]["slots"];
  CHECK(slots[0]["blocking"]["calls"]["mean"].get<double>() == Approx(1.0 / 3));
  CHECK(slots[1]["blocking"]["calls"]["mean"] == 0.5);
  CHECK(slots[2]["blocking"]["calls"]["mean"] == 1);
}

TEST_CASE("a timetable that cannot be scheduled says why") {
  const auto [rows, message] = GENERATE(table<std::string, std::string>(
      {{"start,calls\n00:00,0\n12:00,0\n", "has no traffic"},
       {"start,calls,end\n00:00,1,08:00\n09:00,1,24:00\n",
        "day.csv:2: the row ends at 08:00 and the next starts at 09:00, which leaves a gap"},
       {"start,calls,end\n00:00,1,10:00\n09:00,1,24:00\n", "an overlap"},
       {"start,calls\n08:00,1\n08:00,2\n", "day.csv:3: the start '08:00' appears twice"},
       {"start,calls\n0,1\n8,2\n17,1\n", "bare numbers are seconds"},
       {"start,calls,call_high\n00:00,1/h,2/h\n", "did you mean 'calls_high'"},
       {"start,calls,calls_high\n00:00,2,1\n", "is below its rate"}}));
  const Scratch scratch;
  const std::string scenario = ShortDay{{1}}.write(scratch, "max_blocking = 0.1");
  scratch.write("day.csv", rows);
  const Outcome outcome = program({"schedule", scenario, "--set=regime.profile.period=86400"});
  CHECK(outcome.status == 2);
  CHECK_THAT(outcome.err, says(message));
}

TEST_CASE("a schedule does not replace the timetable that it read") {
  const Scratch scratch;
  const std::string scenario = ShortDay{{1}}.write(scratch, "max_blocking = 0.1");
  scratch.write("timetable.csv", scratch.read("day.csv"));
  CHECK_THAT(program({"schedule", scenario, "--set=regime.profile.file=timetable.csv", "--out",
                      scratch.path("")})
                 .err,
             says("would replace this file"));
  CHECK(scratch.read("timetable.csv") == scratch.read("day.csv"));
}

TEST_CASE("a slot's high rate has the spread between days, without the counting noise") {
  const double spread = GENERATE(0.0, 0.3);
  std::mt19937_64 random(1);
  std::string log = "time,calls\n";
  for (int day = 0; day < 140; ++day) {
    const double level =
        50 * (day % 7 < 5 ? 1 : 0.5) * (day / 7 % 2 == 0 ? 1 + spread : 1 - spread);
    for (int hour = 0; hour < 24; ++hour)  // from a Monday
      log += fmt::format("{},{}\n", 1772409600 + 3600 * (24 * day + hour),
                         std::poisson_distribution(level)(random));
  }
  const Scratch scratch;
  REQUIRE(program({"fit", scratch.write("log.csv", log), "--count=calls", "--mean-holding=60",
                   "--week", "--timetable", scratch.path("week.csv")})
              .status == 0);
  const auto slots = program({"schedule", scratch.write("week.toml", R"(
class = [{ name = "calls", arrival_rate = 1, mean_holding = 60, max_blocking = 0.1 }]
regime = [{ kind = "profile", file = "week.csv" }]
)"),
                              "--json"})
                         .json()["slots"];
  REQUIRE(slots.size() == 168);
  double weekdays = 0;
  for (std::size_t slot = 0; slot < 120; ++slot)
    weekdays += slots[slot]["arrival_rate"]["calls"].get<double>() * 3600 / 120;
  // With the noise left in, a steady 50 would come to 64.
  CHECK(weekdays >= 50 * (1 + spread) - 1);
  CHECK(weekdays <= 50 * (1.12 + 2.3 * spread));
}

TEST_CASE("a slot that is open for only a few minutes is not closed") {
  // 60 calls in each five minutes, from 08:55 to 11:05.
  const bool as_counts = GENERATE(true, false);
  std::string log = as_counts ? "time,calls\n" : "start,duration\n";
  for (int day = 0; day < 5; ++day) {
    for (int second = 32100; second < 39900; second += as_counts ? 300 : 5)
      log += fmt::format("{},60\n", 1772409600 + 86400 * day + second);
  }
  const auto slots = slots_from_log(log, as_counts ? "--mean-holding=60" : "");
  REQUIRE(slots.size() == 5);
  for (std::size_t slot = 0; slot < 4; ++slot) {
    CHECK(slots[slot]["start"] == 3600 * (8 + slot));
    // Erlang's formula takes 20 lines for 12 erlangs.
    CHECK(slots[slot]["capacity"] >= 20);
    CHECK(slots[slot]["capacity"] <= 24);
  }
  CHECK(slots[4]["capacity"] == 0);
}

TEST_CASE("a run under slots does not name the capacity that it leaves unused") {
  const Scratch scratch;
  const std::string day = ShortDay{{1, 3}}.write(scratch, "max_blocking = 0.1");
  REQUIRE(program({"schedule", day, "--out", scratch.path("out")}).status == 0);
  CHECK_THAT(
      program({"run", scratch.path("out/scenario.toml"), "--set=simulation.precision=0.1"}).out,
      says("A capacity for each slot."));
}

TEST_CASE("a slot in which the link opens or closes gets the rate of the hours beside it") {
  const auto [per_minute, overlap] =
      GENERATE(table<double, int>({{3, 60}, {3, 240}, {1, 60}, {0.3, 180}}));
  const bool by_week = GENERATE(false, true);
  std::mt19937_64 random(GENERATE(1U, 2U, 3U));
  std::exponential_distribution gap(per_minute / 60);
  std::string log = "start,duration\n";
  for (int day = 0; day < 14; ++day) {
    for (double time = 8 * 3600 - overlap; (time += gap(random)) < 17 * 3600 + overlap;)
      log += fmt::format("{:.0f},180\n", 1772409600 + 86400 * day + time);
  }
  int open = 0;
  for (const nlohmann::json& slot : slots_from_log(log, by_week ? "--week" : "")) {
    CAPTURE(per_minute, overlap, by_week, slot["start"]);
    const double planned = 60 * slot["arrival_rate"]["calls"].get<double>();
    if (planned == 0) continue;
    CHECK((planned >= 0.9 * per_minute && planned <= 2.5 * per_minute));
    ++open;
  }
  CHECK(open >= (by_week ? 63 : 9));
}

TEST_CASE("a stray call after hours does not get the capacity of a full hour") {
  std::string log = "start,duration\n1772471400,180\n";  // at 17:10
  for (int day = 0; day < 14; ++day) {
    for (int second = 8 * 3600; second < 17 * 3600; second += 20)
      log += fmt::format("{},180\n", 1772409600 + 86400 * day + second);
  }
  const auto slots = slots_from_log(log);
  REQUIRE(slots[9]["start"] == 17 * 3600);
  CHECK(slots[9]["arrival_rate"]["calls"] > 0);
  CHECK(slots[9]["arrival_rate"]["calls"] < 0.05 / 20);
}

TEST_CASE("each rule is itself in every slot, whatever it does at the link's own capacity") {
  const int capacity = GENERATE(6, 12, 20);
  const std::string engine = GENERATE("vector", "event");
  const std::string waiting = GENERATE("", ", mean_patience = 1e-6");
  const Scratch scratch;
  scratch.write("day.csv", "start,a,capacity\n0,10,5\n500,10,50000\n");
  const std::string scenario = scratch.write("day.toml", fmt::format(R"(link.capacity = {}
class = [{{ name = "a", arrival_rate = 10, mean_holding = 1{} }}]
policy = [{{ kind = "admit-all" }}, {{ kind = "reserve", reserve = {{ a = 2 }} }},
          {{ kind = "rule", limit = {{ a = 10 }} }}]
regime = [{{ kind = "profile", file = "day.csv", period = 1000 }}]
simulation = {{ horizon = 2000, warmup = 1000, replications = 32 }})",
                                                                     capacity, waiting));
  if (!waiting.empty() && engine == "vector") return;  // it gives no hang-ups by slot
  const auto policies =
      program({"run", scenario, "--json", "--engine", engine, "--out", scratch.path("out")})
          .json()["policies"];
  const auto lost = [&](const char* policy, std::size_t slot) {
    return policies[policy]["regimes"]["profile"]["slots"][slot]
                   [waiting.empty() ? "blocking" : "abandonment"]["a"]["mean"]
                       .get<double>();
  };
  CAPTURE(capacity, engine, waiting);
  // Erlang's formula for 10 erlangs on 5, 3 and 10 lines.
  CHECK(lost("admit-all", 0) == Approx(0.5640).margin(0.01));
  CHECK(lost("reserve", 0) == Approx(0.7321).margin(0.01));
  CHECK(lost("rule", 0) == Approx(0.5640).margin(0.01));
  CHECK(lost("admit-all", 1) == 0);
  CHECK(lost("reserve", 1) == 0);
  CHECK(lost("rule", 1) == Approx(0.2146).margin(0.01));
}

TEST_CASE("a wide class that is absent costs a schedule nothing") {
  const Scratch scratch;
  scratch.write("day.csv", "start,a,b\n0,2,0\n20,4,0\n");
  const auto result = program({"schedule", scratch.write("day.toml", R"(
class = [{ name = "a", arrival_rate = 4, mean_holding = 1, max_blocking = 0.05 },
         { name = "b", size = 100, arrival_rate = 1, mean_holding = 1 }]
regime = [{ kind = "profile", file = "day.csv", period = 40 }]
simulation.max_events = 5e6
)"),
                               "--json"})
                          .json();
  // Erlang's formula gives 3.7% for 2 erlangs on 5 lines, and 3.0% for 4 on 8.
  CHECK(capacities_in(result["textbook"]["slots"]) == std::vector{5, 8});
  CHECK(capacities_in(result["slots"]) == std::vector{5, 8});
  CHECK(result["constant_capacity"] == 8);
}

TEST_CASE("a schedule and the textbook's keep the first rule, even if that admits all") {
  const Scratch scratch;
  const std::string day = ShortDay{{2, 4}}.write(scratch, "max_blocking = 0.05");
  const std::string open = "{ kind = 'admit-all' }",
                    kept = "{ kind = 'reserve', reserve = { calls = 3 } }";
  const auto textbook = [&](const std::string& first, const std::string& second) {
    return capacities_in(program({"schedule", day, "--json", "--set=link.capacity=9",
                                  fmt::format("--set=policy=[{}, {}]", first, second)})
                             .json()["textbook"]["slots"]);
  };
  CHECK(textbook(open, kept) == std::vector{5, 8});
  CHECK(textbook(kept, open) == std::vector{8, 11});
}

TEST_CASE("a weekday without calls is named as such") {
  std::string log = "start,duration\n";
  for (int hour = 0; hour < 19 * 24; ++hour) {  // from a Monday
    if (hour / 24 % 7 < 5) log += fmt::format("{},60\n", 1772409600 + 3600 * hour);
  }
  const Scratch scratch;
  CHECK_THAT(program({"fit", scratch.write("log.csv", log), "--keep-idle", "--timetable",
                      scratch.path("day.csv")})
                 .err,
             says("one weekday has no calls"));
}
