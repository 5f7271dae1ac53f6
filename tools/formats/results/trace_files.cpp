#include "tools/formats/results/trace_files.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <iterator>

#include "controller/link/methods.hpp"
#include "sim/calls/microseconds.hpp"
#include "tools/formats/scenario/names.hpp"
#include "tools/formats/text/csv.hpp"

namespace holdfast {
namespace {

std::string stamp_text(Microseconds time) {
  return time == 0 ? "0" : fmt::format("{}.{:06}", time / one_second, time % one_second);
}

std::string trace_header(const Link& link, std::vector<std::string> prefixes,
                         const std::string& for_queues) {
  if (has(link, Feature::waiting)) prefixes.push_back(for_queues);
  std::string text = "policy,regime,time";
  for (const std::string& prefix : prefixes) {
    for (const CallClass& calls : link.classes) text += "," + csv_text(prefix + calls.name);
  }
  return text + "\n";
}

void add_rate_rows(const Trace& trace, const std::string& run, std::string& text) {
  for (const auto& [time, rates] : trace.changes) {
    fmt::format_to(std::back_inserter(text), "{},{},{},{}{}{}\n", run, stamp_text(time),
                   fmt::join(rates.arrival, ","), fmt::join(rates.holding, ","),
                   rates.patience.empty() ? "" : ",", fmt::join(rates.patience, ","));
  }
}

/// A row for each time at which the counts change, while calls come.
void add_state_rows(const Link& link, const Trace& trace, const std::string& run,
                    std::string& text) {
  struct Step {
    Microseconds time;
    std::size_t count;
    int change;
  };
  const std::size_t classes = link.classes.size();
  std::vector<Step> steps{{0, 0, 0}};
  for (const auto& [offered, wait, duration, k, outcome] : trace.calls) {
    if (wait > 0)
      steps.insert(steps.end(), {{offered, classes + k, 1}, {offered + wait, classes + k, -1}});
    if (outcome == Trace::Outcome::served)
      steps.insert(steps.end(), {{offered + wait, k, 1}, {offered + wait + duration, k, -1}});
  }
  std::ranges::sort(steps, {}, &Step::time);
  std::vector<int> counts(has(link, Feature::waiting) ? 2 * classes : classes);
  for (auto step = steps.begin(); step != steps.end() && step->time <= trace.length; ++step) {
    counts[step->count] += step->change;
    if (step + 1 == steps.end() || step[1].time != step->time)
      fmt::format_to(std::back_inserter(text), "{},{},{}\n", run, stamp_text(step->time),
                     fmt::join(counts, ","));
  }
}

void add_call_rows(const Link& link, const Trace& trace, const std::string& run,
                   std::string& text) {
  std::vector<std::string> names = names_of(link.classes);
  for (std::string& name : names) name = csv_text(name);
  const std::vector<std::string> outcomes = words(Trace::Outcome{});
  for (const auto& [offered, wait, duration, k, outcome] : trace.calls)
    fmt::format_to(std::back_inserter(text), "{},{},{},{},{},{},{}\n", run, names[k],
                   stamp_text(offered), stamp_text(wait), stamp_text(duration),
                   outcomes[static_cast<std::size_t>(outcome)], link.classes[k].size);
}

}  // namespace

std::vector<OutputFile> trace_files(const Result& result, const std::string& suffix) {
  if (result.traces.empty()) return {};
  const Link& link = *result.link;
  std::vector<OutputFile> files{
      {fmt::format("trace-rates{}.csv", suffix),
       trace_header(link, {"arrival_rate_", "holding_rate_"}, "patience_rate_")},
      {fmt::format("trace-states{}.csv", suffix), trace_header(link, {"n_"}, "waiting_")},
      {fmt::format("trace-calls{}.csv", suffix),
       "policy,regime,class,start,wait,duration,outcome,size\n"}};
  for (const Trace& trace : result.traces) {
    const std::string run = csv_text(trace.policy) + "," + csv_text(trace.regime);
    add_rate_rows(trace, run, files[0].content);
    add_state_rows(link, trace, run, files[1].content);
    add_call_rows(link, trace, run, files[2].content);
  }
  return files;
}

}  // namespace holdfast
