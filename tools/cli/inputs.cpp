#include "tools/cli/inputs.hpp"

#include <fmt/format.h>

#include "tools/formats/scenario/names.hpp"
#include "tools/formats/text/csv.hpp"
#include "tools/formats/text/quantity.hpp"
#include "tools/formats/text/text.hpp"

namespace holdfast {
namespace {

/// A result takes the place of an earlier one of its family only, so a run or an export leaves a
/// plan's files.
std::string family_of(const std::string& command) {
  if (command == "export" || command == "replay") return command;
  const bool writes_scenario =
      command == "plan" || command == "size" || command == "fit" || command == "schedule";
  return writes_scenario ? "design" : "study";
}

}  // namespace

ScenarioFile open_scenario(const Source& source, Purpose purpose, const Arguments& arguments) {
  std::vector<Setting> overrides;
  for (const std::string& text : arguments.values("set")) {
    const std::size_t equals = text.find('=');
    if (equals == std::string::npos || equals == 0) {
      throw InvalidInput(
          fmt::format("--set {}: write KEY=VALUE, as in link.capacity=20", in_quotes(text)));
    }
    std::string key(trimmed(std::string_view(text).substr(0, equals)));
    std::erase(key, '"');
    overrides.push_back({printable(key), text.substr(equals + 1), "--set"});
  }
  for (const auto& [flag, key] : {std::pair("seed", "simulation.seed"),
                                  {"engine", "simulation.engine"},
                                  {"method", "solver.method"}}) {
    if (const auto value = arguments.value(flag))
      overrides.push_back({key, *value, fmt::format("--{}", flag)});
  }
  return {source, std::move(overrides), arguments.value("reward"), purpose};
}

ScenarioFile open_scenario(const Arguments& arguments, const Console& console, std::size_t place) {
  ScenarioFile file = open_scenario(console.source(arguments.files[place]),
                                    arguments.command == "plan"       ? Purpose::planning
                                    : arguments.command == "schedule" ? Purpose::scheduling
                                                                      : Purpose::study,
                                    arguments);
  if (!file.guessed_code_page().empty())
    console.warn(file.name() + ": the file is not UTF-8, and was read as " +
                 file.guessed_code_page());
  const std::optional<double> trace =
      arguments.read("trace", [](const std::string& text) { return parse_duration(text); });
  if (trace && !arguments.has("out") && !console.keep)
    throw InvalidInput("--trace writes files; add --out DIR");
  if (console.controllers && arguments.has("resume"))
    throw InvalidInput("a controller's code may have changed, so its sweep cannot be resumed");
  file.amend([trace, controllers = console.controllers](Scenario& scenario) {
    scenario.simulation.trace = trace;
    for (const PolicyChoice& own :
         controllers ? controllers(scenario.link) : std::vector<PolicyChoice>()) {
      if (find_name(own.name, names_of(scenario.policies)))
        throw InvalidInput(fmt::format(
            "the name {} is a policy's already; give the controller another", in_quotes(own.name)));
      scenario.policies.push_back(own);
    }
  });
  return file;
}

const Scenario& link_in(const ScenarioFile& file, const SweepPoint& point,
                        const Arguments& arguments) {
  const auto* scenario = std::get_if<Scenario>(&point.scenario);
  if (scenario == nullptr)
    fail_at(file.name(), 0,
            fmt::format("this is a general model, and {} needs a link; give a link scenario",
                        arguments.command));
  return *scenario;
}

const Scenario& lone_link(const ScenarioFile& file, const SweepPoint& point,
                          const Arguments& arguments) {
  const Scenario& scenario = link_in(file, point, arguments);
  if (file.is_sweep())
    fail_at(file.name(), 0,
            fmt::format("{} makes no sweep; remove [sweep], and change values with --set",
                        arguments.command));
  return scenario;
}

std::optional<OutputFolder> check_output(const Arguments& arguments,
                                         const std::vector<std::string>& names,
                                         std::vector<std::string> other_inputs) {
  const std::optional<std::string> folder = arguments.value("out");
  if (!folder) return std::nullopt;
  if (folder->empty()) throw InvalidInput("--out: the folder's name is empty; give one");
  other_inputs.insert(other_inputs.end(), arguments.files.begin(), arguments.files.end());
  OutputFolder output(*folder, family_of(arguments.command), std::move(other_inputs));
  output.refuse_to_replace(names);
  return output;
}

std::optional<OutputFolder> open_output(const Arguments& arguments,
                                        const std::vector<std::string>& names,
                                        std::vector<std::string> other_inputs) {
  std::optional<OutputFolder> folder = check_output(arguments, names, std::move(other_inputs));
  if (folder) folder->create();
  return folder;
}

void write_output(const OutputFolder& folder, const std::vector<OutputFile>& files,
                  const Console& console) {
  for (const std::string& remark : folder.write(files)) {
    if (!console.keep) console.warn(remark);
  }
}

void deliver(const Product& product, const std::string& json,
             const std::optional<OutputFolder>& folder, const Arguments& arguments,
             const Console& console) {
  console.out << (arguments.has("json") ? json : product.text) << std::flush;
  if (folder) write_output(*folder, product.files(json), console);
  if (console.keep) return console.keep(product);
  if (folder)
    console.warn("wrote " + (folder->path() / "report.html").string() + " and the files beside it");
}

}  // namespace holdfast
