#pragma once

#include "tools/formats/results/schedule_files.hpp"
#include "tools/report/draw/sentences.hpp"
#include "tools/report/slot_view.hpp"

namespace holdfast {

/// Of the schedule's own plan, or of the textbook's.
inline SlotView view_of(const Schedule& schedule, const Plan& plan) {
  return {schedule.link, plan.slots, schedule.timetable.period, plan.evidence};
}

/// "a day", "a week" or "in 8 h".
std::string period_words(double period);
/// With one decimal if it is small.
std::string amount_text(double value);
/// "agent-hours".
std::string hours_word(const Link& link);

/// The values over all calls, and those of the worst slot.
std::string service_sentences(const Schedule& schedule);

Sentences schedule_conclusion(const ScheduleRecord& record);

}  // namespace holdfast
