#include <fmt/format.h>

#include <algorithm>

#include "sim/logs/fit.hpp"
#include "tools/cli/log_inputs.hpp"
#include "tools/cli/progress.hpp"
#include "tools/formats/results/result_csv.hpp"
#include "tools/formats/results/result_json.hpp"
#include "tools/formats/scenario/names.hpp"
#include "tools/formats/text/text.hpp"
#include "tools/report/replay/replay_page.hpp"
#include "tools/report/replay/replay_tables.hpp"

namespace holdfast {
namespace {

std::vector<std::size_t> match_classes(const CallLog& log, const Link& link,
                                       const Arguments& arguments) {
  const std::vector<std::string> names = names_of(link.classes);
  if (!arguments.has("class")) {
    if (names.size() == 1) return {0};
    fail_at(arguments.files.back(), 0,
            fmt::format(
                "the scenario has {} classes; name the column that tells them apart with --class",
                names.size()));
  }
  std::vector<std::size_t> on_link;
  for (const std::string& name : log.classes) {
    const std::optional<std::size_t> k = find_name(name, names);
    if (!k) {
      fail_at(arguments.files.back(), 0,
              fmt::format(
                  "the log's class {} is not in {}; add it as a [[class]] there, or rename it: {}",
                  in_quotes(name), arguments.files.front(), suggestion(name, names)));
    }
    on_link.push_back(*k);
  }
  return on_link;
}

/// The time base of a fit with no flags. Stray dates can make too many windows to have one.
std::vector<Window> open_windows(const CallLog& log) {
  try {
    return windows_of(log, {.length = window_for(log)}).open;
  } catch (const InvalidInput&) {
    return {};
  }
}

/// Whether the log asks the same of both links, whatever their capacities and rates.
bool ask_the_same(const Link& a, const Link& b) {
  return std::ranges::equal(a.classes, b.classes, [](const CallClass& x, const CallClass& y) {
    return x.name == y.name && x.size == y.size && x.max_blocking == y.max_blocking &&
           x.weight == y.weight;
  });
}

class Replayer {
 public:
  Replayer(const CallLog& log, const Arguments& arguments, const Console& console)
      : log_(log), arguments_(arguments), console_(console), open_(open_windows(log)) {}

  ReplayPoint play(const SweepPoint& point) {
    const auto& scenario = std::get<Scenario>(point.scenario);
    if (scenario.link.has_queues())
      throw InvalidInput(
          "replay takes calls that are lost at once, and this scenario's wait; simulate it with "
          "'holdfast run', or remove mean_patience and max_waiting");
    const OfferedCalls calls{log_, match_classes(log_, scenario.link, arguments_)};
    Progress progress(console_);
    const std::vector<Control> policies = about_file(arguments_.files.front(), [&] {
      return admission_policies(scenario, progress.context(arguments_.has("verbose")));
    });
    if (!ask_the_same(link_, scenario.link)) {
      link_ = scenario.link;
      demand_ = demand_of(link_, calls, open_);
      needs_.clear();
    }
    progress.show("finding the capacity that the log needs");
    ReplayPoint result{.settings = point.settings,
                       .link = scenario.link,
                       .demand = demand_,
                       .needs = needs(Rule::admit_all(link_.classes.size()), calls)};
    for (std::size_t p = 0; p < policies.size(); ++p) {
      progress.show("replaying " + scenario.policies[p].name);
      result.policies.push_back(
          {.name = scenario.policies[p].name,
           .replay = replay(scenario.link, policies[p], calls, scenario.simulation.seed, open_),
           .needs = policies[p].policy.is_table() ? std::nullopt
                                                  : needs(policies[p].policy.rule(), calls),
           .admits_all = !policies[p].policy.is_table() &&
                         policies[p].policy.rule() == Rule::admit_all(link_.classes.size())});
      if (!point.settings.empty()) result.policies.back().replay.was_blocked = std::vector<bool>();
    }
    return result;
  }

 private:
  using Need = std::pair<Rule, std::optional<NeededCapacity>>;

  std::optional<NeededCapacity> needs(const Rule& rule, const OfferedCalls& calls) {
    if (!link_.has_targets()) return std::nullopt;
    const auto known = std::ranges::find(needs_, rule, &Need::first);
    if (known != needs_.end()) return known->second;
    return needs_.emplace_back(rule, needed_capacity(link_, rule, calls, demand_)).second;
  }

  const CallLog& log_;
  const Arguments& arguments_;
  const Console& console_;
  std::vector<Window> open_;
  // Kept from one point of a sweep to the next.
  Link link_;
  Replay demand_;
  std::vector<Need> needs_;
};

}  // namespace

ExitStatus replay_command(const Arguments& arguments, const Console& console) {
  const Stopwatch clock;
  const ScenarioFile file = open_scenario(arguments, console);
  const SweepPoint first = file.point(0);
  const auto* scenario = std::get_if<Scenario>(&first.scenario);
  if (scenario == nullptr)
    fail_at(file.name(), 0, "this is a general model, and calls need a link; give a link scenario");
  const auto log_file = std::make_shared<const LogFile>(
      open_log(arguments, std::span(arguments.files).subspan(1), console));
  const auto* log = std::get_if<CallLog>(&log_file->log);
  if (log == nullptr) {
    fail_at(arguments.files.back(), 0,
            "these are counts per interval, and replay needs single calls; name their --duration "
            "or --end");
  }
  const std::optional<OutputFolder> folder = open_output(arguments);

  const auto record = std::make_shared<ReplayRecord>(ReplayRecord{
      .name = scenario->name, .calls = log_file->records(), .skipped = log_file->rows_skipped()});
  Replayer replayer(*log, arguments, console);
  for (std::size_t index = 0; index < file.points(); ++index) {
    // Only the last point is plotted.
    if (index > 0) record->points.back().forget_slices();
    record->points.push_back(replayer.play(file.point(index)));
  }
  record->seconds = clock.seconds();
  const std::vector<Section> sections = replay_sections(*record);
  const Provenance provenance{arguments.as_typed, file.text()};
  const Product product{
      .text = terminal_text(sections),
      .conclusion = sections.back().paragraphs,
      .tables = [record, log_file] { return csv_files(*record, std::get<CallLog>(log_file->log)); },
      .page = [record, provenance] { return replay_page(*record, provenance); }};
  console.out << (arguments.has("json") ? to_json(*record) : product.text) << std::flush;
  if (folder) folder->write(product.files(to_json(*record)));
  if (console.keep) console.keep(product);
  return done;
}

}  // namespace holdfast
