#include "tools/cli/sized_scenario.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "tools/cli/log_inputs.hpp"
#include "tools/formats/scenario/names.hpp"

namespace holdfast {
namespace {

template <class Member>
bool agree_in(const Link& one, const Link& other, Member member) {
  return std::ranges::equal(one.classes, other.classes, {}, member, member);
}

Over over_in(const Arguments& arguments) {
  return arguments
      .read("over",
            [](const std::string& text) {
              return static_cast<Over>(place_of_name("choice", text, words(Over{})));
            })
      .value_or(Over::slot);
}

}  // namespace

ScenarioFile file_of(const FittedScenario& fitted, const Arguments& arguments) {
  const std::string over = arguments.has("over") ? fmt::format("\n[schedule]\nover = \"{}\"\n",
                                                               word_for(over_in(arguments)))
                                                 : "";
  return open_scenario(
      Source::in_memory("the scenario fitted to " + fitted.file.name, fitted.toml() + over),
      Purpose::planning, arguments);
}

// The keys of --set are those of a file, so only the file's reader can follow them.
Scenario scenario_of(const FittedScenario& fitted, const Arguments& arguments) {
  Scenario scenario = fitted.scenario();
  scenario.simulation.seed = seed_in(arguments);
  scenario.link.over = over_in(arguments);
  if (!arguments.has("set")) return scenario;
  const ScenarioFile file = file_of(fitted, arguments);
  Scenario changed = lone_link(file, file.point(0), arguments);
  if (!agree_in(scenario.link, changed.link, &CallClass::name) ||
      !agree_in(scenario.link, changed.link, &CallClass::size))
    throw InvalidInput(
        "--set cannot change the log's classes or their sizes; use --class and --size");
  return changed;
}

}  // namespace holdfast
