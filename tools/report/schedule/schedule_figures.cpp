#include "tools/report/schedule/schedule_figures.hpp"

#include <algorithm>
#include <numeric>

#include "tools/report/rule_words.hpp"
#include "tools/report/schedule/schedule_words.hpp"

namespace holdfast {

Figures schedule_figures(const Schedule& schedule) {
  const SlotView view = view_of(schedule, schedule.plan);
  Axis rate{.label = "calls per hour", .range = {0, 0}},
      units{.label = units_word(schedule.link), .range = {0, 1}};
  const auto planned =
      view.steps([&](std::size_t slot) { return schedule.calls_per_hour(slot); }, rate);
  const auto mean = view.steps(
      [&](std::size_t slot) {
        const std::vector<double>& rates = schedule.timetable.arrival[slot];
        return rates == schedule.timetable.arrival_high[slot]
                   ? std::nullopt
                   : std::optional(3600 * std::reduce(rates.begin(), rates.end()));
      },
      rate);
  Plot arrivals("Arrivals", view.time_axis(), rate);
  arrivals.lines(mean, "mean", {colours::grey}, 1.2);
  arrivals.lines(planned, "planned for", {colours::blue});

  std::vector<Spot> load =
      view.steps([&](std::size_t slot) { return schedule.load(slot); }, units)[0];
  load.insert(load.end(), {{load.back().x, 0}, {0, 0}});
  const auto own =
      view.steps([&](std::size_t slot) { return schedule.plan.slots[slot].capacity; }, units);
  const auto textbook = view.steps(
      [&](std::size_t slot) {
        return !schedule.textbook ? std::nullopt
                                  : std::optional<double>(schedule.textbook->slots[slot].capacity);
      },
      units);
  Plot capacity("Load and capacity", view.time_axis(), units);
  capacity.shape(load, colours::pale_blue);
  capacity.legend("mean load", {colours::pale_blue}, Plot::Key::area);
  capacity.lines(textbook, "textbook", {colours::orange}, 1.2);
  capacity.lines(own, "schedule", {colours::blue});

  Figures figures{{"arrivals", arrivals}, {"capacity", capacity}};
  std::ranges::move(view.figures("schedule", schedule.textbook.value_or(Plan{}).slots),
                    std::back_inserter(figures));
  return figures;
}

}  // namespace holdfast
