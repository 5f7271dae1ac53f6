#include <fmt/format.h>

#include <cmath>
#include <numbers>

#include "tools/bench/measure.hpp"

namespace holdfast::bench {
namespace {

/// Half hours of calls that last 3 minutes, at 20 to 200 erlangs. Weekends have half as many.
std::string half_hours(int slots) {
  std::string text = "start,calls\n";
  for (int slot = 0; slot < slots; ++slot) {
    const double erlangs = 110 - 90 * std::cos(2 * std::numbers::pi * slot / 48);
    text += fmt::format("{},{}\n", 1800 * slot, erlangs / (slot < 5 * 48 ? 180 : 360));
  }
  return text;
}

}  // namespace

void bench_schedules(Scores& scores) {
  for (const int within : {0, 20}) {
    for (const auto& [slots, target] : {std::pair(48, 1e8), {336, 1e9}}) {
      const Workshop workshop;
      workshop.write("slots.csv", half_hours(slots));
      const std::string text = fmt::format(
          "[[class]]\nname = 'calls'\narrival_rate = 1\nmean_holding = "
          "180\nmean_patience = 300\n"
          "service_level = {{ share = 0.8, within = {} }}\n"
          "[[regime]]\nkind = 'profile'\nfile = 'slots.csv'\nperiod = {}\n",
          within, 1800 * slots);
      const std::string scenario = workshop.write("link.toml", text);
      const double events = workshop.cost_of("schedule", scenario).events;
      scores.add(fmt::format("schedule of {} slots for 80% within {} s, in baseline events", slots,
                             within),
                 fmt::format("{:.2g}", events), fmt::format("{:.0e}", target), events <= target);
      const std::string overall =
          workshop.write("overall.toml", text + "[schedule]\nover = 'period'\n");
      scores.note("the same over the period",
                  fmt::format("{:.2g}", workshop.cost_of("schedule", overall).events));
    }
  }
}

}  // namespace holdfast::bench
