#include "tools/formats/scenario/scenario_file.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <limits>

#include "sim/study/wants.hpp"
#include "tools/formats/scenario/document.hpp"
#include "tools/formats/scenario/drn.hpp"
#include "tools/formats/scenario/planned_scenario.hpp"
#include "tools/formats/scenario/sections.hpp"
#include "tools/formats/text/limits.hpp"
#include "tools/formats/text/quantity.hpp"
#include "tools/formats/text/text.hpp"

namespace holdfast {
namespace {

double share_in(std::string_view text) { return parse_share(text); }

template <class AnyScenario>
void read_common(const Field& root, std::string fallback_name, AnyScenario& scenario) {
  if (const auto format = root.find("format"); format && format->integer(1, 1'000'000) != 1) {
    format->fail("this file was written for a later holdfast; upgrade to read it");
  }
  const std::optional<Field> name = root.find("name");
  scenario.name = name ? name->text() : std::move(fallback_name);
  const std::optional<Field> section = root.find("solver");
  if (!section) return;
  section->allow({"tolerance", "dependent_tolerance", "service_tolerance", "paced_tolerance",
                  "dependent", "budget", "method", "max_states"});
  SolveOptions& options = scenario.solver;
  if (const auto field = section->find("tolerance"))
    options.tolerance = field->number({1e-14, 0.5}, share_in);
  if (const auto field = section->find("dependent_tolerance")) {
    options.service_tolerance = options.dependent_tolerance = field->number({1e-11, 0.5}, share_in);
  }
  if (const auto field = section->find("service_tolerance"))
    options.service_tolerance = field->number({1e-11, 0.5}, share_in);
  if (const auto field = section->find("paced_tolerance"))
    options.paced_tolerance = field->number({1e-8, 0.5}, share_in);
  if (const auto field = section->find("dependent")) scenario.dependent_bounds = field->flag();
  if (const auto field = section->find("budget")) options.budget = field->number({0, 1e9});
  if (const auto field = section->find("method")) options.method = read_word<Method>(*field);
  if (const auto field = section->find("max_states")) {
    if constexpr (std::is_same_v<AnyScenario, Scenario>) {
      scenario.link.max_states = field->number({1, 1e9});
    } else {
      field->fail("this is for links, and a model lists its own states; remove it");
    }
  }
}

SimulationOptions read_simulation(const Field& section) {
  section.allow({"seed", "precision", "horizon", "replications", "warmup", "max_events", "engine"});
  SimulationOptions options;
  if (const auto field = section.find("seed")) {
    options.seed =
        static_cast<std::uint64_t>(field->integer(0, std::numeric_limits<long long>::max()));
  }
  if (const auto field = section.find("precision"))
    options.precision = field->number({1e-9, 0.5}, share_in);
  if (const auto field = section.find("horizon")) options.horizon = read_duration(*field);
  if (const auto field = section.find("replications")) {
    options.replications = static_cast<int>(field->integer(2, limits::replications));
  }
  if (const auto field = section.find("warmup")) {
    options.warmup = field->number({0, limits::rates.high},
                                   [](std::string_view text) { return parse_duration(text); });
  }
  if (const auto field = section.find("max_events"))
    options.max_events = field->number({1e3, 1e18});
  if (const auto field = section.find("engine")) options.engine = read_word<EngineKind>(*field);
  return options;
}

Scenario read_link_scenario(const Field& root, const std::string& title, Purpose purpose,
                            Surroundings& surroundings) {
  root.allow({"format", "name", "link", "class", "uncertainty", "policy", "regime", "schedule",
              "solver", "simulation", "sweep"});
  Scenario scenario;
  read_common(root, title, scenario);
  read_link(root, purpose, scenario);
  if (purpose == Purpose::study) {
    scenario.policies = read_policies(root, scenario.link, surroundings);
    scenario.regimes = read_regimes(root, scenario, surroundings);
    scenario.names_its_regimes = !root.tables("regime", limits::regimes).empty();
    scenario.names_its_policies = !root.tables("policy", limits::policies).empty();
    if (!root.find("policy") && varying_capacity(scenario) != nullptr)
      scenario.policies = {{word_for(PolicyKind::admit_all), PolicyKind::admit_all}};
  } else if (purpose == Purpose::scheduling) {
    scenario.policies = read_rules(root, scenario.link);
    scenario.regimes = read_regime_to_schedule(root, scenario.link, surroundings);
  }
  if (const auto section = root.find("simulation")) scenario.simulation = read_simulation(*section);
  return scenario;
}

GeneralModel read_toml_model(const Field& root) {
  root.allow({"format", "name", "model", "parameters", "choice", "uncertainty", "policy", "solver",
              "simulation", "sweep"});
  return read_model(root);
}

GeneralModel build_drn_model(const Field& root, DrnModel drn, const std::string& file) {
  root.allow({"name", "model", "uncertainty", "policy", "solver", "simulation", "sweep"});
  if (const auto section = root.find("model")) section->allow({"discount"});
  read_model_options(root, drn.description);
  try {
    GeneralModel model = build_model(std::move(drn.description));
    model.notes.insert(model.notes.end(), drn.notes.begin(), drn.notes.end());
    return model;
  } catch (const InvalidModel& error) {
    fail_at(file, error.choice ? drn.lines[*error.choice] : 0, error.what());
  }
}

ModelScenario read_model_scenario(const Field& root, const std::string& title, GeneralModel model,
                                  Surroundings& surroundings) {
  ModelScenario scenario;
  scenario.model = std::move(model);
  read_common(root, title, scenario);
  // A general model is not simulated, but flags such as --seed may still be given with one.
  if (const auto section = root.find("simulation")) read_simulation(*section);
  scenario.policies = read_policies(root, scenario.model, surroundings);
  return scenario;
}

void apply_overrides(const std::vector<Setting>& overrides, Document& document) {
  for (const auto& [key, value, origin] : overrides) document.set(key, value, origin);
}

}  // namespace

Source Surroundings::load(const Field& file) {
  std::string name = file.text();
  std::ranges::replace(name, '\\', '/');  // as typed on Windows
  const std::string path = (folder / name).string();
  std::string text = file.blame([&] { return read_text({path}, limits::drn_bytes); });
  read_so_far += text;
  paths.push_back(path);
  return Source::in_memory(path, std::move(text));
}

ScenarioFile::ScenarioFile(const Source& source, std::vector<Setting> overrides,
                           std::optional<std::string> reward, Purpose purpose)
    : name_(source.name),
      drn_(lower_case(unpacked_name(name_)).ends_with(".drn")),
      overrides_(std::move(overrides)),
      reward_(std::move(reward)),
      purpose_(purpose) {
  text_ = read_text(source, drn_ ? limits::drn_bytes : limits::scenario_bytes, &guessed_code_page_);
  if (trimmed(text_).empty())
    fail_at(name_, 0, "the file is empty; 'holdfast init' prints a scenario to start from");
  if (reward_ && !drn_) fail_at(name_, 0, "--reward is for .drn files; remove it");
  Document document(drn_ ? std::string_view() : text_, name_);
  apply_overrides(overrides_, document);
  double count = 1;
  for (const auto& [key, list] : document.sweep()) {
    std::vector<std::string> values;
    for (const Field& value : list.items()) values.push_back(value.json());
    if (values.empty()) list.fail("the list is empty; give at least one value");
    count *= static_cast<double>(values.size());
    if (count > limits::sweep_points) {
      list.fail(fmt::format("the sweep has {:.0f} points or more, and the limit is {}; split it",
                            count, limits::sweep_points));
    }
    axes_.emplace_back(key, std::move(values));
  }
}

std::size_t ScenarioFile::points() const {
  std::size_t count = 1;
  for (const auto& [key, values] : axes_) count *= values.size();
  return count;
}

std::vector<Setting> ScenarioFile::choose(std::size_t index, Document& document) const {
  apply_overrides(overrides_, document);
  std::vector<Setting> settings;
  std::size_t stride = points();
  for (const auto& [key, values] : axes_) {
    stride /= values.size();
    const std::size_t chosen = index / stride % values.size();
    document.choose(key, chosen);
    settings.push_back({key, values[chosen]});
  }
  return settings;
}

std::string ScenarioFile::with_plan(std::size_t index, const Link& link, const Plan& plan,
                                    const std::string& claim, double period) const {
  Document document(text_, name_);
  choose(index, document);
  return planned_scenario(document.root(), link, plan, claim, period);
}

SweepPoint ScenarioFile::point(std::size_t index) const {
  // Parsing again keeps each value's line, which a copy of the document would lose.
  Document document(drn_ ? std::string_view() : text_, name_);
  SweepPoint point;
  point.settings = choose(index, document);

  const Field root = document.root();
  const std::filesystem::path path(name_);
  const std::string title = printable(path.stem().string());
  Surroundings surroundings{path.parent_path()};
  if (drn_) {
    DrnModel drn = read_drn(text_, name_, reward_);
    const std::string measured = fmt::format("{}, measuring {}", title, drn.reward);
    point.scenario = read_model_scenario(
        root, measured, build_drn_model(root, std::move(drn), name_), surroundings);
  } else if (!root.find("link") &&
             (root.find("choice") || root.find("model") || root.find("parameters"))) {
    point.scenario = read_model_scenario(root, title, read_toml_model(root), surroundings);
  } else {
    point.scenario = read_link_scenario(root, title, purpose_, surroundings);
    if (amendment_) amendment_(std::get<Scenario>(point.scenario));
  }
  point.other_files = std::move(surroundings.read_so_far);
  point.other_paths = std::move(surroundings.paths);
  return point;
}

}  // namespace holdfast
