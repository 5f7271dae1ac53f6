#include "tools/report/schedule/schedule_view.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "tools/report/draw/numbers.hpp"
#include "tools/report/schedule/schedule_figures.hpp"
#include "tools/report/schedule/schedule_words.hpp"

namespace holdfast {
namespace {

Table slot_table(const Schedule& schedule) {
  const Link& link = schedule.link;
  Table table = view_of(schedule, schedule.plan).table(false);
  const auto insert = [&](std::size_t place, const char* title, auto cell) {
    const auto at = static_cast<std::ptrdiff_t>(place);
    table.header.insert(table.header.begin() + at, title);
    table.alignment.insert(place, 1, 'r');
    for (std::size_t slot = 0; slot < table.rows.size(); ++slot)
      table.rows[slot].insert(table.rows[slot].begin() + at, cell(slot));
  };
  if (link.shrinkage > 0)
    insert(2, "staff", [&](std::size_t slot) {
      return whole(static_cast<double>(link.staff_for(schedule.plan.slots[slot].capacity)));
    });
  insert(1, "load", [&](std::size_t slot) { return amount_text(schedule.load(slot)); });
  insert(1, "calls/h",
         [&](std::size_t slot) { return amount_text(schedule.calls_per_hour(slot)); });
  if (!schedule.textbook) return table;
  const std::vector<std::size_t> missed = view_of(schedule, *schedule.textbook).missed(true);
  insert(table.header.size(), "textbook", [&](std::size_t slot) {
    return (link.over == Over::slot && std::ranges::count(missed, slot) > 0 ? "fails with " : "") +
           whole(schedule.textbook->slots[slot].capacity);
  });
  return table;
}

/// For a schedule too long to print.
Table day_table(const Schedule& schedule) {
  Table table{"lrrr", {"from", "least open", "most", hours_word(schedule.link)}, {}};
  const std::vector<Slot>& slots = schedule.plan.slots;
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
    table.rows.push_back({view_of(schedule, schedule.plan).start_of(first),
                          whole(std::min(least, most)), whole(most), amount_text(hours)});
  }
  return table;
}

}  // namespace

Section slots_section(const std::string& title, const Schedule& schedule, bool is_whole) {
  const bool is_long = !is_whole && schedule.plan.slots.size() > most_slots_printed;
  return {title,
          {is_long ? fmt::format("--out writes all {} slots to schedule.csv.",
                                 schedule.plan.slots.size())
                   : "The load is the mean capacity that would be in use if no call were turned "
                     "away. It rises and falls later than the arrivals."},
          is_long ? day_table(schedule) : slot_table(schedule)};
}

std::vector<Section> schedule_sections(const ScheduleRecord& record) {
  return {slots_section(record.name + ", scheduled", record.schedule, false),
          conclusion_section(schedule_conclusion(record))};
}

std::vector<OutputFile> schedule_page(const ScheduleRecord& record, const Provenance& provenance) {
  Page page(record.name);
  page.conclude(schedule_conclusion(record));
  page.heading("The schedule");
  page.add(schedule_figures(record.schedule));
  page.add(slots_section("Slot by slot", record.schedule, true));
  return page.finish(provenance, record.schedule.plan.evidence == Evidence::proof
                                     ? std::nullopt
                                     : std::optional(record.seed));
}

}  // namespace holdfast
