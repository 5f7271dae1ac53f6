#include "tools/report/schedule/schedule_view.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "tools/formats/text/text.hpp"
#include "tools/report/draw/numbers.hpp"
#include "tools/report/draw/sentences.hpp"
#include "tools/report/measure_words.hpp"
#include "tools/report/plan/plan_words.hpp"
#include "tools/report/rule_words.hpp"
#include "tools/report/slot_view.hpp"

namespace holdfast {
namespace {

SlotView view_of(const Schedule& schedule, const std::vector<SlotResult>& slots) {
  return {schedule.link, slots, schedule.timetable.period, schedule.is_proven};
}

double arrivals_per_hour(const Schedule& schedule, std::size_t slot) {
  const std::vector<double>& rates = schedule.timetable.arrival_high[slot];
  return 3600 * std::reduce(rates.begin(), rates.end());
}

double load_in(const Schedule& schedule, std::size_t slot) {
  double units = 0;
  for (std::size_t k = 0; k < schedule.link.classes.size(); ++k)
    units += schedule.link.classes[k].size * schedule.loads[slot][k];
  return units;
}

std::string amount(double value) {
  return value < 100 && value != std::round(value) ? fmt::format("{:.1f}", value)
                                                   : whole(std::round(value));
}

/// "agent-hours".
std::string hours_word(const Link& link) { return capacity_words(link, 1).substr(2) + "-hours"; }

std::string period_words(double period) {
  return period == 86400 ? "a day" : period == 7 * 86400 ? "a week" : "in " + span_of_time(period);
}

Table slot_table(const Schedule& schedule) {
  const Link& link = schedule.link;
  Table table = view_of(schedule, schedule.slots).table(false);
  const auto insert = [&](std::size_t place, const char* title, auto cell) {
    const auto at = static_cast<std::ptrdiff_t>(place);
    table.header.insert(table.header.begin() + at, title);
    table.alignment.insert(place, 1, 'r');
    for (std::size_t slot = 0; slot < table.rows.size(); ++slot)
      table.rows[slot].insert(table.rows[slot].begin() + at, cell(slot));
  };
  if (link.shrinkage > 0)
    insert(2, "staff", [&](std::size_t slot) {
      return whole(static_cast<double>(link.staff_for(schedule.slots[slot].capacity)));
    });
  insert(1, "load", [&](std::size_t slot) { return amount(load_in(schedule, slot)); });
  insert(1, "calls/h", [&](std::size_t slot) { return amount(arrivals_per_hour(schedule, slot)); });
  if (schedule.textbook.empty()) return table;
  const std::vector<std::size_t> missed = view_of(schedule, schedule.textbook).missed(true);
  insert(table.header.size(), "textbook", [&](std::size_t slot) {
    return (std::ranges::count(missed, slot) > 0 ? "fails with " : "") +
           whole(schedule.textbook[slot].capacity);
  });
  return table;
}

/// For a schedule too long to print.
Table day_table(const Schedule& schedule) {
  Table table{"lrrr", {"from", "least open", "most", hours_word(schedule.link)}, {}};
  const std::vector<SlotResult>& slots = schedule.slots;
  const double stretch = schedule.timetable.period > 86400 ? 86400 : 3600;
  for (std::size_t first = 0, end = 0; first < slots.size(); first = end) {
    int least = most_capacity, most = 0;
    double hours = 0;
    for (; end < slots.size() &&
           std::floor(slots[end].start / stretch) == std::floor(slots[first].start / stretch);
         ++end) {
      if (slots[end].capacity > 0) least = std::min(least, slots[end].capacity);
      most = std::max(most, slots[end].capacity);
      hours += slots[end].capacity * schedule.timetable.length_of(end) / 3600;
    }
    table.rows.push_back({view_of(schedule, slots).start_of(first), whole(std::min(least, most)),
                          whole(most), amount(hours)});
  }
  return table;
}

std::string rates_words(const Schedule& schedule) {
  const Link& link = schedule.link;
  const Timetable& timetable = schedule.timetable;
  const std::string arrivals = timetable.arrival_high == timetable.arrival
                                   ? "the timetable's arrival rates"
                                   : "each slot's high arrival rate";
  if (link.classes.size() > 1)
    return arrivals + (link.has_queues()
                           ? ", the longest holding times, and the worst ends of the patience"
                           : " and the longest holding times");
  const double least = link.has_queues() ? schedule.rates[0].patience[0] : 0;
  const std::string patience = !link.has_queues() ? ""
                               : schedule.rates.size() > 1
                                   ? " and both ends of the range of patience"
                               : least > 0 ? " and a mean patience of " + span_of_time(1 / least)
                                           : " and callers who never hang up";
  return fmt::format("{}{} a mean holding time of {}{}", arrivals, patience.empty() ? " and" : ",",
                     span_of_time(1 / schedule.rates[0].holding[0]), patience);
}

std::string basis_words(const Schedule& schedule) {
  if (schedule.is_proven) return "is proven for";
  const auto open = static_cast<std::size_t>(std::ranges::count_if(
      schedule.slots, [](const SlotResult& slot) { return slot.capacity > 0; }));
  if (schedule.unconfirmed.size() == open)
    return "is neither proven nor confirmed, only estimated, at";
  return fmt::format(
      "is not proven: it held in simulation with {} confidence{}, at",
      percent_given(schedule.confidence),
      schedule.unconfirmed.empty()
          ? ""
          : fmt::format(" in {} of {} open slots", open - schedule.unconfirmed.size(), open));
}

Sentences schedule_conclusion(const ScheduleRecord& record) {
  const Schedule& schedule = record.schedule;
  const Link& link = schedule.link;
  const double hours = schedule.unit_hours(schedule.slots);
  const std::string rule = rule_words(link, schedule.rule);
  Sentences out{fmt::format("{} {} {} {}{} in every slot{}. That {} {}.", amount(hours),
                            hours_word(link), period_words(schedule.timetable.period),
                            schedule.unconfirmed.empty() ? "" : "may ", promise(link, 2),
                            rule.empty() ? "" : ", if " + rule, basis_words(schedule),
                            rates_words(schedule))};
  if (link.shrinkage > 0)
    out.back() += fmt::format(" With {} shrinkage, it takes {} hours of staff.",
                              percent_given(link.shrinkage), amount(record.staff_hours()));
  if (const std::optional<int> constant = schedule.constant_capacity) {
    const double all = *constant * schedule.open_hours();
    out.push_back(fmt::format(
        "A constant capacity would have to be {}, or {} {} while open{}.", whole(*constant),
        amount(all), hours_word(link),
        all > hours ? fmt::format(". The schedule saves {}", percent(1 - hours / all)) : ""));
  }
  if (!schedule.textbook.empty())
    out.push_back(
        fmt::format("The textbook method sizes each slot as if its rate lasted for ever. It takes "
                    "{} {}, and {}.",
                    amount(schedule.unit_hours(schedule.textbook)), hours_word(link),
                    view_of(schedule, schedule.textbook).verdict_words(true)));
  if (link.has_queues() && schedule.open_hours() * 3600 < schedule.timetable.period - 1)
    out.emplace_back(
        "Calls in service at closing time are finished. Those that wait stay until they hang up or "
        "it opens again, and count in the slot in which they came.");
  if (!schedule.unconfirmed.empty())
    out.push_back(fmt::format(
        "Note: {} too few calls, or a target too small, for the simulation to confirm, the first "
        "at {}. "
        "The capacity there may be too low; raise simulation.max_events to be sure.",
        counted(static_cast<double>(schedule.unconfirmed.size()), "slot has", "slots have"),
        view_of(schedule, schedule.slots).start_of(schedule.unconfirmed[0])));
  if (!schedule.converged)
    out.emplace_back(
        "Note: the brackets are true, but wide, since rounding adds up over so many calls.");
  for (const std::string& note : schedule.notes) out.push_back("Note: " + note + ".");
  return out;
}

Figures schedule_figures(const Schedule& schedule) {
  const SlotView view = view_of(schedule, schedule.slots);
  Axis rate{.label = "calls per hour", .range = {0, 0}},
      units{.label = units_word(schedule.link), .range = {0, 1}};
  const auto planned =
      view.steps([&](std::size_t slot) { return arrivals_per_hour(schedule, slot); }, rate);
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
      view.steps([&](std::size_t slot) { return load_in(schedule, slot); }, units)[0];
  load.insert(load.end(), {{load.back().x, 0}, {0, 0}});
  const auto own =
      view.steps([&](std::size_t slot) { return schedule.slots[slot].capacity; }, units);
  const auto textbook = view.steps(
      [&](std::size_t slot) {
        return schedule.textbook.empty() ? std::nullopt
                                         : std::optional<double>(schedule.textbook[slot].capacity);
      },
      units);
  Plot capacity("Load and capacity", view.time_axis(), units);
  capacity.shape(load, colours::pale_blue);
  capacity.legend("mean load", {colours::pale_blue}, Plot::Key::area);
  capacity.lines(textbook, "textbook", {colours::orange}, 1.2);
  capacity.lines(own, "schedule", {colours::blue});

  Figures figures{{"arrivals", arrivals}, {"capacity", capacity}};
  std::ranges::move(view.figures("schedule", schedule.textbook), std::back_inserter(figures));
  return figures;
}

}  // namespace

std::vector<Section> schedule_sections(const ScheduleRecord& record) {
  const Schedule& schedule = record.schedule;
  const bool is_long = schedule.slots.size() > most_slots_printed;
  return {
      {record.name + ", scheduled",
       {is_long ? fmt::format("--out writes all {} slots to schedule.csv.", schedule.slots.size())
                : "The load is the mean that a link without limit would carry, which lags the "
                  "arrivals."},
       is_long ? day_table(schedule) : slot_table(schedule)},
      {"Conclusion", schedule_conclusion(record)}};
}

std::vector<OutputFile> schedule_page(const ScheduleRecord& record, const Provenance& provenance) {
  Page page(record.name);
  page.conclude(schedule_conclusion(record));
  page.heading("The schedule");
  page.add(schedule_figures(record.schedule));
  page.add(Section{"Slot by slot", {}, slot_table(record.schedule)});
  return page.finish(provenance,
                     record.schedule.is_proven ? std::nullopt : std::optional(record.seed));
}

}  // namespace holdfast
