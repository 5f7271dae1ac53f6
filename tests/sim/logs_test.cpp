#include <cmath>
#include <numbers>

#include "controller/plan/plan.hpp"
#include "sim/planning/search/needed_capacity.hpp"
#include "sim/planning/search/poisson_capacity.hpp"
#include "sim/planning/size/fitted_capacity.hpp"
#include "tests/support/catch.hpp"
#include "tests/support/reference.hpp"

using namespace holdfast;
using namespace holdfast::testing;

namespace {

const std::vector<Targets> one_percent{
    {.asked = {.name = {}, .arrival_rate = {}, .holding_rate = {}, .max_blocking = 0.01}}};

/// Poisson calls whose rate and mean holding time are set for each half hour.
CallLog generated(int days, const std::function<std::pair<double, double>(double hour)>& traffic,
                  unsigned seed = 1) {
  std::mt19937_64 random(seed);
  const auto exponential = [&] { return -std::log(1 - uniform(random, 0, 1)); };
  CallLog log{{"calls"}, {}};
  for (int slot = 0; slot < 48 * days; ++slot) {
    const auto [rate, holding] = traffic(slot / 2.0);
    for (double time = exponential() / rate; time < 1800; time += exponential() / rate) {
      log.calls.emplace_back(std::llround((1800.0 * slot + time) * one_second),
                             1 + std::llround(holding * exponential() * one_second), 0);
    }
  }
  return log;
}

std::pair<double, double> steady(double /*hour*/) { return {0.02, 100}; }

std::pair<double, double> office(double hour) {
  const double of_day = std::fmod(hour, 24);
  return {of_day >= 8.5 && of_day < 17 && std::fmod(hour, 168) < 120 ? 0.05 : 0, 100};
}

}  // namespace

TEST_CASE("on steady traffic the ranges close in on the true values") {
  const unsigned seed = GENERATE(range(1U, 6U));
  const ClassFit brief = fit(generated(2, steady, seed), {}).classes[0];
  const ClassFit lengthy = fit(generated(128, steady, seed), {}).classes[0];
  for (const ClassFit& fitted : {brief, lengthy}) {
    CHECK(fitted.arrival_rate.contains(0.02));
    CHECK(fitted.holding_time.contains(100));
    CHECK(fitted.holding_cv.value() == Approx(1).epsilon(0.1));
  }
  CHECK(lengthy.arrival_rate.width() < brief.arrival_rate.width() / 6);
  CHECK(lengthy.arrival_rate.width() < 0.015 * 0.02);
  CHECK(lengthy.holding_time.width() < 1.5);
}

TEST_CASE("on switching traffic the ranges span the true values") {
  const auto switching = [](double hour) {
    return std::fmod(hour, 14) < 7 ? std::pair(0.02, 150.0) : std::pair(0.06, 80.0);
  };
  const ClassFit fitted = fit(generated(30, switching, GENERATE(range(1U, 6U))), {}).classes[0];
  CHECK(fitted.arrival_rate.low <= 0.02);
  CHECK(fitted.arrival_rate.high >= 0.06);
  CHECK(fitted.arrival_rate.width() < 0.055);
  CHECK(fitted.holding_time.low <= 80);
  CHECK(fitted.holding_time.high >= 150);
}

TEST_CASE("closed hours and missing days are not zero traffic, unless asked") {
  const CallLog log = generated(21, office);
  const Fit open = fit(log, {});
  CHECK(open.classes[0].arrival_rate.low > 0.047);
  CHECK(open.classes[0].arrival_rate.contains(0.05));
  CHECK(open.open_seconds / 3600 == Approx(15 * 8.5).epsilon(0.01));
  CHECK(fit(log, {.keep_idle = true}).classes[0].arrival_rate.low < 0.001);
  const Fit mornings = fit(log, {.hours = Hours{9 * one_hour, 11 * one_hour}});
  CHECK(mornings.windows == 30);
  CHECK(mornings.day.start == std::vector{9 * 3600.0, 10 * 3600.0, 11 * 3600.0});
  CHECK(mornings.day.arrival.back()[0] == 0);
}

TEST_CASE("empty windows in thin traffic are not taken as closed") {
  const ClassFit fitted =
      fit(generated(400, [](double) { return std::pair(1e-4, 100.0); }), {}).classes[0];
  CHECK(fitted.arrival_rate.contains(1e-4));
  CHECK(fitted.arrival_rate.width() < 0.15e-4);
}

TEST_CASE("the busy hour, the load and bursts are found") {
  const CallLog log = generated(20, [](double hour) {
    return std::pair(std::floor(std::fmod(hour, 24)) == 14 ? 0.1 : 0.02, 100.0);
  });
  const Fit fitted = fit(log, {});
  CHECK(fitted.busy_hour == 14 * one_hour);
  CHECK(fitted.classes[0].busy_hour_load == Approx(10).epsilon(0.06));
  CHECK(fitted.dispersion.value() == Approx(1).epsilon(0.1));
  CallLog bursts{{"calls"}, {}};
  for (const Call& call : generated(20, steady).calls)
    bursts.calls.insert(bursts.calls.end(), 3, call);
  CHECK(fit(bursts, {}).dispersion.value() == Approx(3).epsilon(0.1));
}

TEST_CASE("counts per interval leave absent rows out") {
  CountLog log{{"calls"}, {}, one_hour / 12};
  for (Microseconds time = 0; time < 10 * one_day; time += log.interval) {
    if (time % one_day < 8 * one_hour)
      log.rows.push_back({time, 0, time % one_day < 4 * one_hour ? 300.0 : 900.0});
  }
  const Fit fitted = fit(log, {120}, {});
  CHECK(fitted.classes[0].arrival_rate.low == Approx(1).epsilon(0.01));
  CHECK(fitted.classes[0].arrival_rate.high == Approx(3).epsilon(0.01));
  CHECK(fitted.classes[0].offered_load() == Approx(240));
}

TEST_CASE("the capacity chosen follows Erlang's tables") {
  CHECK(capacity_for({10}, {1}, {0.01}) == 18);
  CHECK(capacity_for({100}, {64}, {0.01}) == 117 * 64);
  CHECK(capacity_for({1000}, {1}, {0.01}) == 1029);
}

TEST_CASE("replay ends calls before it admits others, and keeps the file's order") {
  const Link link{2, {calls(1, 1, 1), calls(2, 1, 1, 0, 5)}};
  const auto at = [](int start, int duration, std::size_t k) {
    return Call(start * one_second, duration * one_second, k);
  };
  const CallLog log{{"a", "b"},
                    {at(0, 10, 1), at(5, 1, 0), at(10, 10, 0), at(10, 5, 1), at(10, 10, 0),
                     at(3600, 400, 1), at(3601, 1, 0)}};
  const Replay played = replay(link, AdmissionPolicy::admit_all(link), OfferedCalls(log));
  CHECK(played.was_blocked == std::vector{false, true, false, true, false, false, true});
  CHECK(played.fates() == std::vector<Fates>{{.offered = 4, .blocked = 2, .delayed = 2},
                                             {.offered = 3, .blocked = 1, .delayed = 1}});
  CHECK(played.throughput == Approx((50 + 20 + 2000) / 4000.0));
  REQUIRE(played.worst_hours.size() == 2);
  CHECK(played.worst_hours[0].fates.blocked == 2);
  CHECK(played.worst_hours[1].start == one_hour);
}

TEST_CASE("replay and fit agree on each time base") {
  const CallLog log = generated(21, office);
  const Fit fitted = fit(log, {});
  const Replay demand =
      demand_of(link_of(fitted, one_percent, 1), OfferedCalls(log), windows_of(log, {}).open);
  CHECK(demand.throughput == Approx(fitted.whole_load()));
  CHECK(demand.open_throughput.value() == Approx(fitted.nominal_load()).epsilon(1e-3));
  CHECK(fitted.nominal_load() > 3 * fitted.whole_load());
}

TEST_CASE("a long call is charged to each window for its time there") {
  const CallLog log{{"a"},
                    {{0, 5 * one_hour / 2, 0},
                     {one_hour / 2, 9 * one_hour, 0},
                     {3 * one_hour + one_hour / 2, one_second, 0}}};
  std::vector<double> busy;
  for (const Window& window : windows_of(log, {.keep_idle = true}).open)
    busy.push_back(window.classes[0].busy);
  CHECK(busy == std::vector<double>{5400, 7200, 5400, 3601});
}

TEST_CASE("a rare class with a long tail keeps a sensible range") {
  std::mt19937_64 random(GENERATE(range(1U, 6U)));
  CallLog log{{"rare"}, {}};
  for (Microseconds i = 0; i < 200; ++i)
    log.calls.emplace_back(i * 2000 * one_second,
                           std::llround(std::exp(uniform(random, 0, 7.5)) * one_second), 0);
  const ClassFit fitted = fit(log, {}).classes[0];
  CHECK(fitted.holding_time.contains(fitted.mean_holding));
  CHECK(fitted.holding_time.high < 3 * fitted.holding_time.low);
}

TEST_CASE("the plan from one period holds on the next, without waste") {
  // Calls of three minutes, sessions of five hours, and stays of four days.
  const auto [days, rate, holding] = GENERATE(
      table<int, double, double>({{14, 0.05, 180}, {56, 2e-3, 18'000}, {364, 5e-4, 345'600}}));
  const unsigned seed = GENERATE(1U, 3U, 5U);
  const auto daily = [rate = rate, holding = holding](double hour) {
    return std::pair(rate * (1 + 0.9 * std::sin(hour / 24 * 2 * std::numbers::pi)), holding);
  };
  const CallLog past = generated(days, daily, seed);
  const CallLog next = generated(days, daily, seed + 1);
  const OfferedCalls offered(past);
  const auto [fitted, targets, chosen, growth] =
      fit_to_targets(fit(past, {}), one_percent, &offered);
  Link link = link_of(fitted, targets, 1);
  link.capacity = least_capacity(link, {.rates = Rates::dependent}).admit_all.capacity;
  const int needed = needed_capacity(link, Rule::admit_all(1), OfferedCalls(next),
                                     demand_of(link, OfferedCalls(next)))
                         .value()
                         .capacity;
  CAPTURE(holding, seed, needed);
  CHECK(replay(link, AdmissionPolicy::admit_all(link), OfferedCalls(next)).meets_targets(link));
  CHECK(link.capacity <= 1.2 * needed + 1);
  CHECK(chosen.enough <= 1.2 * needed + 1);
}

TEST_CASE("the needed capacity is the first that meets the targets") {
  std::mt19937_64 random(GENERATE(range(1U, 41U)));
  const int wide = 1 + static_cast<int>(random() % 6);
  Link link{wide + 2, {calls(1, 1, 1), calls(wide, 1, 1)}};
  for (CallClass& each : link.classes) each.max_blocking = uniform(random, 0.01, 0.3);
  const Rule rule{{static_cast<int>(random() % 2 * 2), 0}, {std::nullopt, std::nullopt}};
  CallLog log{{"a", "b"}, {}};
  for (Microseconds i = 0; i < 200; ++i)
    log.calls.emplace_back(i * one_second,
                           static_cast<Microseconds>(1 + random() % 12) * one_second, random() % 2);
  const OfferedCalls offered{log, {0, 1}};
  const Plan needed = needed_capacity(link, rule, offered, demand_of(link, offered)).value();
  link.capacity = std::max(wide, rule.reserve[0]);
  while (!replay(link, AdmissionPolicy::from_rule(link, rule), offered).meets_targets(link))
    ++link.capacity;
  CHECK(needed.capacity == link.capacity);
  CHECK(needed.proven_least());
}
