// Default commands on the links that users bring, none of which was chosen for its speed.

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <iterator>
#include <numbers>

#include "tools/bench/measure.hpp"

namespace holdfast::bench {
namespace {

struct Calls {
  std::string name;
  double per_hour = 0, seconds = 0;
  std::string keys;        ///< further lines of its table
  bool from_zero = false;  ///< its arrivals range from 0 to that rate
  int sources = 0;         ///< if positive, its rate is that while all are idle
};

struct Ordinary {
  std::string name;
  int capacity = 0, percent = 0;
  std::vector<Calls> classes;
  int slots = 0;  ///< of its timetable, if it has one
  double slot_seconds = 0;
};

std::string in_time(double patience, double share, double within) {
  return fmt::format("mean_patience = {}\nservice_level = {{ share = {}, within = {} }}\n",
                     patience, share, within);
}
std::string hang_ups(double patience, double most) {
  return fmt::format("mean_patience = {}\nmax_abandonment = {}\n", patience, most);
}
std::string time_outs(double time_out, double most) {
  return fmt::format(
      "mean_patience = [{0}, {0}]\npatience = {{ law = 'deterministic' }}\n"
      "max_abandonment = {1}\n",
      time_out, most);
}
std::string waits(double most, int size = 1) {
  return fmt::format("mean_patience = 'inf'\nmax_mean_wait = {}\nsize = {}\n", most, size);
}
std::string lost(double most, int size = 1) {
  return fmt::format("max_blocking = {}\nsize = {}\n", most, size);
}

std::string retries(double share, double delay, const std::string& more = "") {
  return fmt::format("retry = {{ share = {}, mean_delay = {}{} }}\n", share, delay, more);
}

std::vector<Ordinary> links_with_returns() {
  return {{"a trunk with redials",
           75,
           10,
           {{"speech", 1100, 180, retries(0.8, 20) + "max_failure = 0.005\n"}}},
          {"a desk with redials",
           32,
           10,
           {{"faults", 200, 420, hang_ups(240, 0.05) + retries(0.5, 600)}}},
          {"a service that serves in vain",
           24,
           10,
           {{"queries", 1.44e6, 0.04,
             time_outs(2, 0.001) + "serves_abandoned = true\n" +
                 retries(1, 0.1, ", attempts = 3, backoff = 2")}}},
          {"a load test", 20, 10, {{"users", 1.8e6, 0.025, waits(0.005), false, 500}}},
          {"an office's phones",
           30,
           10,
           {{"desks", 400, 180, lost(0.01), false, 120}, {"meetings", 4, 1800, lost(0.05, 3)}}}};
}

std::vector<Ordinary> ordinary_links() {
  const std::string first = "priority = 1\n",
                    spread = "holding = { law = 'lognormal', cv = 1.5 }\n";
  const Calls orders{"orders", 120, 240, in_time(90, 0.8, 20)},
      faults{"faults", 200, 420, in_time(240, 0.7, 60) + "max_abandonment = 0.08\n"},
      invoices{"invoices", 60, 180, hang_ups(120, 0.05)},
      queries{"queries", 1.44e6, 0.04, time_outs(2, 0.001)};
  const std::vector<Calls> trunk{{"speech", 1200, 180, lost(0.01)},
                                 {"meetings", 30, 600, lost(0.02, 5)},
                                 {"alarms", 12, 240, lost(1e-4)}};
  return {
      {"a desk with two queues", 42, 10, {orders, faults}},
      {"a desk with two priorities", 42, 10, {{"orders", 120, 240, orders.keys + first}, faults}},
      {"a desk with five queues",
       56,
       10,
       {orders,
        faults,
        invoices,
        {"partners", 15, 360, in_time(60, 0.9, 10)},
        {"disputes", 25, 900, "mean_patience = 480\nmax_mean_wait = 120\n"}}},
      {"a desk with letters",
       21,
       0,
       {{"calls", 120, 300, waits(30) + first}, {"letters", 30, 1200, waits(1800)}}},
      {"a desk with lognormal calls",
       36,
       10,
       {{"calls", 300, 300, in_time(180, 0.8, 20) + spread}}},
      {"a desk that is nearly full",
       101,
       0,
       {{"calls", 2000, 180,
         "mean_patience = 'inf'\nservice_level = { share = 0.8, within = 20 }\n"}}},
      {"a desk with rates from 0",
       30,
       0,
       {{"orders", 120, 240, hang_ups(90, 0.05) + first, true},
        {"faults", 100, 420, hang_ups(240, 0.08), true}}},
      {"a pool", 40, 20, {queries, {"exports", 7200, 3, time_outs(30, 0.01)}}},
      {"a pool with calls of 5 ms and 2 min",
       35,
       10,
       {{"lookups", 7.2e6, 0.005, time_outs(1, 0.001)},
        {"exports", 180, 120, time_outs(30, 0.01)}}},
      {"a limiter with the same calls",
       40,
       20,
       {{"lookups", 7.2e6, 0.005, lost(0.001)}, {"exports", 180, 120, lost(0.01)}}},
      {"a trunk", 130, 10, trunk},
      {"streams of four widths",
       10'000,
       15,
       {{"radio", 36'000, 180, lost(0.005)},
        {"phones", 720, 1200, lost(0.01, 8)},
        {"screens", 180, 1800, lost(0.01, 25)},
        {"cinemas", 20, 2400, lost(0.02, 100)}}},
      {"a ward",
       60,
       15,
       {{"acute", 6.0 / 24, 4 * 86'400, lost(0.01)},
        {"booked", 5.0 / 24, 3 * 86'400, lost(0.1)},
        {"referred", 2.0 / 168, 14 * 86'400, lost(0.05)}}},
      {"a cluster",
       256,
       10,
       {{"cores", 30, 3600, waits(300)},
        {"nodes", 4, 10'800, waits(1800, 8)},
        {"racks", 2.0 / 24, 28'800, waits(14'400, 64)}}},
      {"a charging station",
       24,
       15,
       {{"cars", 22, 1800, hang_ups(600, 0.05) + "holding = { law = 'gamma', cv = 0.4 }\n"},
        {"vans", 5, 3600, hang_ups(1200, 0.1) + "holding = { law = 'gamma', cv = 0.4 }\n"}}},
      {"a build farm",
       60,
       15,
       {{"checks", 400, 240, waits(30) + first + spread},
        {"releases", 20, 2400, waits(600) + spread}}},
      {"a pool's day", 30, 10, {queries}, 24, 3600},
      {"a desk's week", 50, 10, {orders, faults, invoices}, 336, 1800},
      {"a trunk's week", 130, 10, trunk, 168, 3600}};
}

/// Nights have a sixteenth of the peak, and the sixth and seventh days half as much as the others.
std::string timetable_text(const Ordinary& link, int times) {
  std::string text = "start";
  for (const Calls& calls : link.classes) text += "," + calls.name;
  for (int slot = 0; slot < link.slots; ++slot) {
    const double days = slot * link.slot_seconds / 86'400;
    const double share =
        0.06 + 0.94 * std::pow(std::sin(std::numbers::pi * days), 6) * (days < 5 ? 1 : 0.5);
    text += fmt::format("\n{}", slot * link.slot_seconds);
    for (const Calls& calls : link.classes)
      text += fmt::format(",{}", share * times * calls.per_hour / 3600);
  }
  return text + "\n";
}

std::string write_ordinary(const Workshop& workshop, const Ordinary& link, int times) {
  std::string text = fmt::format("[link]\ncapacity = {}\n", times * link.capacity);
  if (link.percent > 0) text += fmt::format("[uncertainty]\npercent = {}\n", link.percent);
  for (const Calls& calls : link.classes) {
    const double rate = times * calls.per_hour / 3600;
    text += fmt::format("[[class]]\nname = '{}'\nmean_holding = {}\n{}", calls.name, calls.seconds,
                        calls.keys);
    if (const int sources = times * calls.sources; sources > 0)
      text += fmt::format("sources = {}\nmean_think = {}\n", sources, sources / rate);
    else
      text += calls.from_zero ? fmt::format("arrival_rate = [0, {}]\n", rate)
                              : fmt::format("arrival_rate = {}\n", rate);
  }
  if (link.slots > 0) {
    workshop.write("slots.csv", timetable_text(link, times));
    text += fmt::format(
        "[[policy]]\nkind = 'admit-all'\n[[regime]]\nkind = 'profile'\nfile = 'slots.csv'\nperiod "
        "= {}\n",
        link.slots * link.slot_seconds);
  }
  return workshop.write("link.toml", text);
}

void time_ordinary_links(Scores& scores, int times) {
  const std::string size = times > 1 ? fmt::format(", {} times as large", times) : "";
  std::vector<double> runs_and_plans;
  double megabytes = 0;
  std::vector<Ordinary> links = ordinary_links();
  std::ranges::move(links_with_returns(), std::back_inserter(links));
  for (const Ordinary& link : links) {
    const Workshop workshop;
    const std::string file = write_ordinary(workshop, link, times);
    for (const std::string command : {"solve", "run", link.slots > 0 ? "schedule" : "plan"}) {
      const std::string what = fmt::format("{} of {}{}", command, link.name, size);
      const double target = command == "schedule" ? 6e8 : 2e8;
      try {
        const Cost cost = workshop.cost_of(command, file, 1);
        scores.add(what, fmt::format("{:.2g}", cost.events), fmt::format("{:.0e}", target),
                   cost.events <= target);
        if (command == "run" || command == "plan") runs_and_plans.push_back(cost.events);
        megabytes = std::max(megabytes, cost.usage.megabytes);
      } catch (const std::runtime_error&) {
        // `solve` has nothing to say of queues that cannot be proven.
        if (command != "solve") scores.add(what, "refused", fmt::format("{:.0e}", target), false);
      }
    }
  }
  scores.add("the median run or plan" + size, fmt::format("{:.2g}", median(runs_and_plans)),
             "4e+07", median(runs_and_plans) <= 4e7);
  scores.add("the most memory" + size, fmt::format("{:.0f} MB", megabytes), "300 MB",
             megabytes <= 300);
}

}  // namespace

void bench_ordinary(Scores& scores) { time_ordinary_links(scores, 1); }
void bench_large_ordinary(Scores& scores) { time_ordinary_links(scores, 10); }

}  // namespace holdfast::bench
