#include "tools/report/schedule/schedule_words.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "controller/link/methods.hpp"
#include "tools/report/draw/numbers.hpp"
#include "tools/report/promise_words.hpp"
#include "tools/report/rule_words.hpp"

namespace holdfast {
namespace {

std::string rates_words(const Schedule& schedule) {
  const Link& link = schedule.link;
  const Timetable& timetable = schedule.timetable;
  std::string arrivals = timetable.arrival_high == timetable.arrival
                             ? "the timetable's arrival rates"
                             : "each slot's high arrival rate";
  if (link.classes.size() > 1 && !link.has_ranges()) return arrivals;
  if (link.classes.size() > 1)
    return arrivals + (has(link, Feature::waiting)
                           ? ", the longest holding times, and the worst ends of the patience"
                           : " and the longest holding times");
  const double least = has(link, Feature::waiting) ? schedule.rates[0].patience[0] : 0;
  const std::string patience = !has(link, Feature::waiting) ? ""
                               : schedule.rates.size() > 1
                                   ? " and both ends of the range of patience"
                               : least > 0 ? " and a mean patience of " + span_of_time(1 / least)
                                           : " and callers who never hang up";
  return fmt::format("{}{} a mean holding time of {}{}", arrivals, patience.empty() ? " and" : ",",
                     span_of_time(1 / schedule.rates[0].holding[0]), patience);
}

bool has_converged(const Schedule& schedule) {
  return std::ranges::all_of(schedule.plan.slots, [&](const Slot& slot) {
    return std::ranges::all_of(class_measures(schedule.link), [&](Measure measure) {
      return slot.values.of(measure).value_or(Measured{}).converged;
    });
  });
}

std::string basis_words(const Schedule& schedule) {
  if (schedule.plan.evidence == Evidence::proof) return "is proven for";
  const auto open = static_cast<std::size_t>(std::ranges::count_if(
      schedule.plan.slots, [](const Slot& slot) { return slot.capacity > 0; }));
  if (schedule.unconfirmed.size() == open)
    return "is neither proven nor confirmed, only estimated, at";
  return fmt::format(
      "is not proven: it held in simulation with {} confidence{}, at",
      percent_given(schedule.plan.confidence),
      schedule.unconfirmed.empty()
          ? ""
          : fmt::format(" in {} of {} open slots", open - schedule.unconfirmed.size(), open));
}

std::string textbook_words(const Schedule& schedule, const Plan& textbook) {
  const Link& link = schedule.link;
  const std::string overall = values_words(link, textbook.evidence, textbook.values);
  const std::string outcome =
      textbook.evidence == Evidence::none
          ? "is so near full load, or past it, that its simulation does not settle"
      : link.over == Over::slot || overall.empty() ? view_of(schedule, textbook).verdict_words(true)
                                                   : "over all calls " + overall;
  std::string words = fmt::format(
      "The textbook method sizes each slot as if its rate lasted for ever. It takes {} {}, and {}.",
      amount_text(schedule.unit_hours(textbook)), hours_word(link), outcome);
  if (const std::optional<double> hours = schedule.textbook_hours_at_means)
    words += fmt::format(" At the mean rates, with no margin for a busy day, it would take {}.",
                         amount_text(*hours));
  return words;
}

}  // namespace

std::string period_words(double period) {
  return period == 86400 ? "a day" : period == 7 * 86400 ? "a week" : "in " + span_of_time(period);
}

std::string amount_text(double value) {
  return value < 100 && value != std::round(value) ? fmt::format("{:.1f}", value)
                                                   : whole(std::round(value));
}

std::string hours_word(const Link& link) { return capacity_words(link, 1).substr(2) + "-hours"; }

std::string service_sentences(const Schedule& schedule) {
  const Plan& plan = schedule.plan;
  const std::string overall = values_words(schedule.link, plan.evidence, plan.values);
  return fmt::format("{}In the worst slot, {}.",
                     overall.empty() ? "" : "Over all calls, " + overall + ". ",
                     view_of(schedule, plan).worst_words());
}

Sentences schedule_conclusion(const ScheduleRecord& record) {
  const Schedule& schedule = record.schedule;
  const Link& link = schedule.link;
  const double hours = schedule.unit_hours(schedule.plan);
  Sentences out{fmt::format(
      "{} {} {} {}{} {}{}. That {} {}.", amount_text(hours), hours_word(link),
      period_words(schedule.timetable.period), schedule.unconfirmed.empty() ? "" : "may ",
      promise(link, 2), over_words(link.over, schedule.timetable.period),
      condition_words(link, schedule.plan), basis_words(schedule), rates_words(schedule))};
  if (link.shrinkage > 0)
    out.back() += fmt::format(" With {} shrinkage, it takes {} hours of staff.",
                              percent_given(link.shrinkage), amount_text(record.staff_hours()));
  out.push_back(service_sentences(schedule));
  if (const std::optional<int> constant = schedule.constant_capacity) {
    const double all = *constant * schedule.open_hours();
    out.push_back(fmt::format(
        "A constant capacity would have to be {}, or {} {} while open{}.", whole(*constant),
        amount_text(all), hours_word(link),
        all > hours ? fmt::format(". The schedule saves {}", percent(1 - hours / all)) : ""));
  }
  if (schedule.textbook) out.push_back(textbook_words(schedule, *schedule.textbook));
  if (has(link, Feature::waiting) && schedule.open_hours() * 3600 < schedule.timetable.period - 1)
    out.emplace_back(
        "Calls in service at closing time are finished. Those that wait stay until they hang up or "
        "it opens again, and count in the slot in which they came.");
  if (!schedule.unconfirmed.empty())
    out.push_back(fmt::format(
        "Note: {} too few calls, or a target too small, for the simulation to confirm, the first "
        "at {}. The capacity there may be too low; raise simulation.max_events to be sure.",
        counted(static_cast<double>(schedule.unconfirmed.size()), "slot has", "slots have"),
        view_of(schedule, schedule.plan).start_of(schedule.unconfirmed[0])));
  if (!has_converged(schedule))
    out.emplace_back(
        "Note: the brackets are true, but wide, since rounding adds up over so many calls.");
  for (const std::string& note : schedule.notes) out.push_back("Note: " + note + ".");
  return out;
}

}  // namespace holdfast
