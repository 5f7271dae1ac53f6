#include "tools/report/size/reading_view.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "tools/formats/text/text.hpp"
#include "tools/formats/text/time_text.hpp"
#include "tools/report/draw/numbers.hpp"
#include "tools/report/draw/sentences.hpp"
#include "tools/report/return_words.hpp"
#include "tools/report/rule_words.hpp"

namespace holdfast {
namespace {

Section columns_section(const FittedScenario& fitted) {
  const LogFile& file = fitted.file;
  double calls = 0;
  for (const ClassFit& own : fitted.fit.classes) calls += own.calls;
  Section section{
      fmt::format("{}{}: {}, {} to {}", file.name, file.kind.empty() ? "" : " (" + file.kind + ")",
                  counted(std::round(calls), "call", "calls"),
                  time_in_log(fitted.fit, fitted.fit.first),
                  time_in_log(fitted.fit, fitted.fit.last)),
      {},
      {"llll", {"role", "column", "first value", "read as"}, {}}};
  for (const auto& [role, column, value, read_as] : file.roles)
    section.table.rows.push_back({role, column, value, read_as});
  for (const std::string& note : file.remarks()) {
    if (std::ranges::count(file.role_notes, note) == 0)
      section.paragraphs.push_back(as_sentence(note));
  }
  return section;
}

Table examples_table(const LogFile& file, const CallLog& log, bool has_classes) {
  constexpr std::array outcomes{"", "in progress", "hung up", "blocked"};
  Table table;
  const auto add = [&](bool wanted, const char* title, char side, auto cell) {
    if (wanted) table.add_column(title, side, file.examples, cell);
  };
  using Example = const LogFile::Example&;
  add(true, "line", 'r', [](Example one) { return std::to_string(one.line); });
  add(true, "offered at", 'l',
      [](Example one) { return timestamp_text(one.call.start).substr(0, 23); });
  add(log.has_waits, "waited", 'r',
      [](Example one) { return span_of_time(seconds_of(one.detail.wait)); });
  add(!file.starts_alone, "lasted", 'r', [&](Example one) {
    return one.call.outcome() == Disposition::served
               ? span_of_time(seconds_of(one.call.duration()))
               : outcomes.at(static_cast<std::size_t>(one.call.outcome()));
  });
  add(has_classes, "class", 'l', [](Example one) { return one.call_class; });
  add(log.has_sizes, "size", 'r', [](Example one) { return whole(one.detail.size); });
  return table;
}

std::string traffic_words(const FittedScenario& fitted, const Link& link) {
  const Fit& fit = fitted.fit;
  double calls = 0, seconds = 0, abandoned = 0, waited = 0;
  for (const ClassFit& own : fit.classes) {
    calls += own.calls;
    seconds += own.calls * own.mean_holding;
    abandoned += own.abandoned;
    waited += own.waited;
  }
  const double load = fit.busy_hour_load();
  std::string words;
  if (const std::optional<Replay>& demand = fitted.needs.demand)
    words = fmt::format("The peak is {} at once, on {}. ",
                        capacity_words(link, static_cast<int>(demand->peak.units)),
                        time_in_log(fitted.fit, demand->peak.time));
  words += fmt::format(
      "A call lasts {} on average, and the busy hour, from {}, has a mean load of {}.",
      span_of_time(seconds / calls), clock_text(seconds_of(fit.busy_hour)),
      load < 100 ? fmt::format("{:.{}g}", load, load < 10 ? 2 : 3) : whole(std::round(load)));
  const auto times_out = [](const Targets& own) { return own.queue.time_out.has_value(); };
  if (abandoned > 0 && std::ranges::any_of(fitted.targets, times_out))
    return words + fmt::format(" {} timed out or hung up.", percent(abandoned / calls));
  if (abandoned > 0)
    words += fmt::format(" {} hung up, which gives a mean patience of {}.",
                         percent(abandoned / calls), span_of_time(waited / abandoned));
  return words;
}

}  // namespace

std::string time_in_log(const Fit& fit, Microseconds time) {
  return timestamp_text(time).substr(0, fit.last - fit.first < one_hour ? 19 : 16);
}

std::vector<Section> reading_sections(const FittedScenario& fitted, const Link& link) {
  Section calls{"The traffic", {traffic_words(fitted, link)}};
  for (const std::string& sentence : describe_returns(link)) calls.paragraphs.push_back(sentence);
  if (const auto* log = std::get_if<CallLog>(&fitted.file.log)) {
    calls.title = "Its first calls, as they were understood";
    calls.table = examples_table(
        fitted.file, *log, std::ranges::count(fitted.file.roles, "class", &ColumnRole::role) > 0);
  }
  return {columns_section(fitted), calls};
}

}  // namespace holdfast
