#include "tools/report/size/staff_view.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "controller/link/methods.hpp"
#include "tools/formats/text/text.hpp"
#include "tools/report/draw/numbers.hpp"
#include "tools/report/measure_words.hpp"
#include "tools/report/promise_words.hpp"
#include "tools/report/replay/replay_words.hpp"
#include "tools/report/schedule/schedule_figures.hpp"
#include "tools/report/schedule/schedule_view.hpp"
#include "tools/report/schedule/schedule_words.hpp"
#include "tools/report/size/reading_view.hpp"

namespace holdfast {
namespace {

std::string erlang_name(const Link& link) {
  return !has(link, Feature::waiting) ? "Erlang B"
         : std::ranges::any_of(
               link.classes,
               [](const CallClass& calls) { return calls.max_abandonment.has_value(); })
             ? "Erlang A"
             : "Erlang C";
}

std::string spans_word(const Schedule& schedule) {
  return schedule.link.over == Over::slot                                        ? "slots"
         : schedule.link.over == Over::day || schedule.timetable.period == 86400 ? "days"
                                                                                 : "weeks";
}

std::string trial_words(const Link& link, const ScheduleTrial& trial) {
  return fmt::format("{} over all calls, and {} of {} slots miss one",
                     verdict_words(link, trial.replay), trial.slots_missed, trial.slots_tried);
}

std::string failure_words(const StaffRecord& record, const ScheduleBacktest& backtest) {
  const Schedule& schedule = record.staffing.schedule;
  const bool rises = record.fitted.fit.trend.direction == Trend::Direction::rising;
  return fmt::format(
      "This method failed its backtest: on the log's second half, a schedule from its first {}. {}",
      backtest.own.replay.meets_targets(schedule.link)
          ? fmt::format("misses a target in {} of {} {} with calls", backtest.spans_missed,
                        backtest.spans_tried, spans_word(schedule))
          : verdict_words(schedule.link, backtest.own.replay),
      !rises ? "A longer log, shorter slots or a higher --coverage may be safer."
      : record.fitted.growth > 0 ? "Traffic is rising, and the backtest does not use --growth."
                                 : "Traffic is rising; --growth 20% plans ahead.");
}

/// The intervals of a confirmation reach far into the tails, and would hide the values.
Values without_intervals(const Link& link, Values values) {
  for (const Measure measure : class_measures(link)) {
    if (std::optional<Measured>& own = values.of(measure)) own->low = own->high = own->value;
  }
  return values;
}

Section schedule_answer(const StaffRecord& record) {
  const Schedule& schedule = record.staffing.schedule;
  const Link& link = schedule.link;
  const std::string hours = fmt::format("{} {} {}", amount_text(schedule.unit_hours(schedule.plan)),
                                        hours_word(link), period_words(schedule.timetable.period));
  const bool failed = record.backtest && !record.backtest->holds;
  Section section{"Answer: " + hours + (failed ? ", which may be too few" : "")};
  if (failed) section.paragraphs.push_back(failure_words(record, *record.backtest));
  section.paragraphs.push_back(fmt::format(
      "{} {} {}. That held in {} of simulated {}, whose rates vary from day to day as the log's "
      "do. "
      "It is not proven.",
      hours, promise(link, 2),
      link.over == Over::slot ? "slot by slot" : over_words(link.over, schedule.timetable.period),
      percent(record.staffing.share_met), spans_word(schedule)));
  if (link.shrinkage > 0)
    section.paragraphs.back() += fmt::format(" With {} shrinkage, it takes {} hours of staff.",
                                             percent_given(link.shrinkage),
                                             amount_text(record.schedule_record().staff_hours()));
  Schedule rough = schedule;
  rough.plan.values = without_intervals(link, rough.plan.values);
  rough.plan.evidence = Evidence::replay;
  section.paragraphs.push_back(service_sentences(rough));
  if (record.staffing.is_dearer_than_constant)
    section.paragraphs.emplace_back(
        "One capacity for all open slots would have met the targets over this log's calls with far "
        "fewer hours. Its traffic may be too irregular for a schedule; try size without --slots.");
  const Plan& erlang = schedule.textbook.value();
  section.paragraphs.push_back(
      fmt::format("{} at the mean rates takes {} {}. In the same simulation, {}.",
                  erlang_name(link), amount_text(schedule.unit_hours(erlang)), hours_word(link),
                  values_words(link, Evidence::replay, without_intervals(link, erlang.values))));
  return section;
}

std::string forecast_words(const StaffRecord& record) {
  const Forecast& forecast = record.fitted.fit.forecast.value();
  std::string words = fmt::format(
      "Apart from the randomness of arrivals, traffic varies from day to day with a standard "
      "deviation of {}, and from slot to slot with a further {}.",
      percent(std::sqrt(forecast.variation.by_day)),
      percent(std::sqrt(forecast.variation.by_slot)));
  if (forecast.variation.days < 3) words += " With so few days, that is mostly an assumption.";
  if (forecast.quiet_days > 0)
    words += fmt::format(" {} far quieter than usual, and left out.",
                         counted(static_cast<double>(forecast.quiet_days), "day was", "days were"));
  if (forecast.surges > 0)
    words += fmt::format(" {} far above the same slot on other days, and counted for less.",
                         counted(static_cast<double>(forecast.surges), "surge was", "surges were"));
  if (std::abs(forecast.level - 1) > 0.005)
    words +=
        fmt::format(" The schedule is for {} {} traffic than the log's mean.",
                    percent(std::abs(forecast.level - 1)), forecast.level > 1 ? "more" : "less");
  if (record.staffing.was_raised)
    words += " It was raised, since the log's own calls needed more than simulated ones.";
  return words;
}

Table price_table(const Link& link, const ScheduleBacktest& backtest) {
  using Row = std::pair<std::string, const ScheduleTrial*>;
  const std::vector<Row> rows{{"holdfast", &backtest.own},
                              {erlang_name(link), &backtest.erlang},
                              {"hindsight", &backtest.hindsight}};
  Table table;
  table.add_column("schedule", 'l', rows, [](const Row& row) { return row.first; });
  table.add_column(hours_word(link), 'r', rows,
                   [](const Row& row) { return amount_text(row.second->unit_hours); });
  for (const Target& target : targets_of(link)) {
    const Measure measure = target.measure;
    table.add_column(link.classes.size() > 1 ? measure_name(measure, link) : kind_name(measure),
                     'r', rows, [&](const Row& row) {
                       return counted_text(measure, row.second->replay.estimate(measure).mean);
                     });
  }
  table.add_column("slots missed", 'r', rows, [](const Row& row) {
    return fmt::format("{} of {}", row.second->slots_missed, row.second->slots_tried);
  });
  return table;
}

Section schedule_evidence(const StaffRecord& record) {
  const Link& link = record.staffing.schedule.link;
  Section section{"Evidence", {forecast_words(record)}};
  section.paragraphs.push_back(
      fmt::format("On {}, the schedule {}.",
                  record.has_counts() ? "calls simulated from the counts" : "this log",
                  trial_words(link, record.replayed)));
  if (!record.backtest) {
    section.paragraphs.emplace_back(
        "The log is too short to try a schedule from its first half on its second.");
    return section;
  }
  section.paragraphs.push_back(
      fmt::format("The table is a backtest. Its first two schedules were made from the calls "
                  "before {}, and tried on the later calls. Hindsight was made from the later "
                  "calls themselves. The answer uses the whole log.",
                  time_in_log(record.fitted.fit, record.backtest->cut).substr(0, 10)));
  section.table = price_table(link, *record.backtest);
  std::rotate(section.paragraphs.begin(), section.paragraphs.end() - 1, section.paragraphs.end());
  return section;
}

std::vector<Section> staff_verdicts(const StaffRecord& record) {
  std::vector<Section> sections{schedule_answer(record), schedule_evidence(record)};
  Section cautions{"Cautions"};
  for (const std::string& warning : record.fitted.warnings(false))
    cautions.paragraphs.push_back(as_sentence(warning));
  if (!cautions.paragraphs.empty()) sections.push_back(cautions);
  for (Section& section : sections) section.leads = true;
  return sections;
}

/// One plot for each target, and one for the slots that met them all.
Figures price_figures(const Link& link, const ScheduleBacktest& backtest) {
  std::vector<const ScheduleTrial*> curve{&backtest.own};
  for (const ScheduleTrial& choice : backtest.choices) curve.push_back(&choice);
  std::ranges::sort(curve, {}, &ScheduleTrial::unit_hours);
  Figures figures;
  const auto add = [&](const std::string& name, const std::string& title, Axis y,
                       std::optional<double> target, auto value) {
    Axis x{.label = hours_word(link)};
    const auto spot = [&](const ScheduleTrial* trial) {
      x.include(trial->unit_hours);
      y.include(value(*trial));
      return Spot{trial->unit_hours, value(*trial)};
    };
    std::vector<Spot> spots(curve.size());
    std::ranges::transform(curve, spots.begin(), spot);
    const std::vector<std::pair<std::string, Spot>> marks{
        {"holdfast", spot(&backtest.own)},
        {erlang_name(link), spot(&backtest.erlang)},
        {"hindsight", spot(&backtest.hindsight)}};
    if (target) y.include(*target);
    Plot plot(title + " against hours, on unseen calls", x, y);
    plot.lines({spots}, "other choices", {colours::grey}, 1.2);
    for (const Spot own : spots) plot.marker(own, {colours::grey}, 2);
    for (std::size_t i = 0; i < marks.size(); ++i) {
      plot.marker(marks[i].second, Style::of_series(i), 4.5);
      plot.legend(marks[i].first, Style::of_series(i), Plot::Key::marker);
    }
    if (target) plot.level(*target, "target");
    figures.push_back({"hours-" + name, plot});
  };
  for (const Target& target : targets_of(link)) {
    const Measure measure = target.measure;
    if (figures.size() < most_class_plots)
      add(measure_file_name(measure, link), title_for(measure, link), {axis_label(measure)},
          plotted_target(link, measure), [&](const ScheduleTrial& trial) {
            return plot_scale(measure) * trial.replay.estimate(measure).mean;
          });
  }
  add("slots-met", "Slots met", {"slots that met their targets, %"}, std::nullopt,
      [](const ScheduleTrial& trial) { return 100 * trial.slots_met(); });
  return figures;
}

}  // namespace

std::vector<Section> staff_sections(const StaffRecord& record) {
  const Schedule& schedule = record.staffing.schedule;
  std::vector<Section> sections = reading_sections(record.fitted, schedule.link);
  sections.push_back(slots_section("The schedule", schedule, false));
  std::ranges::move(staff_verdicts(record), std::back_inserter(sections));
  return sections;
}

std::vector<std::string> staff_conclusion(const StaffRecord& record) {
  std::vector<std::string> sentences;
  for (const Section& section : staff_verdicts(record)) {
    if (section.title != "Evidence")
      std::ranges::copy(section.paragraphs, std::back_inserter(sentences));
  }
  return sentences;
}

std::vector<OutputFile> staff_page(const StaffRecord& record, const Provenance& provenance) {
  const Schedule& schedule = record.staffing.schedule;
  Page page(record.fitted.file.name.substr(record.fitted.file.name.rfind('/') + 1));
  page.conclude(staff_conclusion(record));
  page.heading("The price of safety");
  page.add(schedule_evidence(record));
  if (record.backtest) page.add(price_figures(schedule.link, *record.backtest));
  page.heading("The schedule");
  page.add(schedule_figures(schedule));
  page.add(slots_section("Slot by slot", schedule, true));
  page.heading("What was read");
  for (const Section& section : reading_sections(record.fitted, schedule.link)) page.add(section);
  return page.finish(provenance, record.seed);
}

}  // namespace holdfast
