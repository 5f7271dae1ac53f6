#include <fmt/format.h>

#include <algorithm>
#include <array>

#include "controller/link/methods.hpp"
#include "sim/study/check.hpp"
#include "sim/study/wants.hpp"
#include "tools/cli/inputs.hpp"
#include "tools/cli/progress.hpp"
#include "tools/formats/results/json_parts.hpp"
#include "tools/formats/scenario/names.hpp"
#include "tools/formats/switches/switch_policy.hpp"
#include "tools/formats/text/text.hpp"
#include "tools/formats/text/text_rows.hpp"
#include "tools/report/guarantee_words.hpp"

namespace holdfast {
namespace {

struct Switch {
  const char* name;
  const MethodScope& scope;
  int listen, to;  ///< ports on loopback, by default
  SwitchFiles (*files)(const SwitchPolicy&, const Address&, const Address&);
};

constexpr std::array switches{Switch{"kamailio", methods::kamailio, 5060, 5070, kamailio_files},
                              Switch{"haproxy", methods::haproxy, 8080, 8081, haproxy_files}};

const Switch& switch_named(const std::string& name) {
  std::vector<std::string> names;
  for (const Switch& known : switches) {
    if (lower_case(name) == known.name) return known;
    names.emplace_back(known.name);
  }
  throw InvalidInput(fmt::format("{} is no switch that export knows; {}", in_quotes(name),
                                 suggestion(name, names)));
}

void require_handled(const Switch& target, const Scenario& scenario) {
  // A class with no places needs no queue of the switch's.
  const bool needs_queue = std::ranges::any_of(
      scenario.link.classes, [](const CallClass& calls) { return calls.places() != 0; });
  const std::optional<Feature> feature = target.scope.unhandled(
      features_of(scenario, scenario.policies[0]).with(Feature::waiting, needs_queue));
  if (!feature) return;
  throw InvalidInput(fmt::format(
      "{}; {}", target.scope.refusal_of(*feature),
      feature == Feature::waiting    ? "remove mean_patience and max_waiting, or export for haproxy"
      : feature == Feature::learning ? "export maxmin, or embed the controller"
      : feature == Feature::varying_capacity ? "set one with --set link.capacity=N --set regime=[]"
                                             : target.scope.instead));
}

/// With that policy alone, and nothing to simulate.
Scenario to_export(const Switch& target, Scenario scenario,
                   const std::optional<std::string>& policy) {
  const std::vector<std::string> names = names_of(scenario.policies);
  if (!policy && names.size() > 1)
    throw InvalidInput(
        fmt::format("there are {} policies; choose {} with --policy", names.size(), listed(names)));
  scenario.policies = {scenario.policies[policy ? place_of_name("policy", *policy, names) : 0]};
  require_handled(target, scenario);
  scenario.regimes.clear();
  return scenario;
}

SwitchPolicy policy_for_switch(const Scenario& scenario, const Context& context) {
  // A given policy needs no bounds, so it can be enforced on any link.
  if (!is_given(scenario.policies[0])) check(scenario, false);
  SwitchPolicy policy{scenario.link, admission_policies(scenario, context)[0].policy,
                      scenario.patience_laws};
  policy.remarks = link_words(scenario.link, policy.policy);
  return policy;
}

/// A scenario from memory has no file to go back to, so its text is kept too.
std::vector<std::string> origin_words(const Scenario& scenario, const Source& source,
                                      const Arguments& arguments) {
  std::vector<std::string> words{
      fmt::format("The policy {} of {}, from holdfast " HOLDFAST_VERSION ". To make it again:",
                  in_quotes(scenario.policies[0].name), in_quotes(scenario.name)),
      "  " + arguments.as_typed};
  if (!source.bytes) return words;
  words.push_back(source.name + " stands for a file with this text:");
  for (std::string_view text = *source.bytes; !text.empty();) {
    if (const std::string_view line = trimmed(take_line(text));
        !line.empty() && !line.starts_with('#'))
      words.push_back("  " + std::string(line));
  }
  return words;
}

}  // namespace

ExitStatus export_command(const Arguments& arguments, const Console& console) {
  const Stopwatch clock;
  const Switch& target = switch_named(arguments.files[0]);
  const Address listen =
      arguments.read("listen", parse_address).value_or(Address{"127.0.0.1", target.listen});
  const Address to = arguments.read("to", parse_address).value_or(Address{"127.0.0.1", target.to});
  if (listen.text() == to.text())
    throw InvalidInput(fmt::format(
        "the switch would forward to itself at {}; change --listen or --to", to.text()));
  const ScenarioFile file = open_scenario(arguments, console, 1);
  const SweepPoint point = file.point(0);
  const Scenario& whole = lone_link(file, point, arguments);
  const Scenario scenario =
      about_file(file.name(), [&] { return to_export(target, whole, arguments.value("policy")); });
  const std::optional<OutputFolder> folder =
      check_output(arguments, {"holdfast.cfg", "example.cfg"}, point.other_paths);
  const SwitchFiles files = about_file(file.name(), [&] {
    SwitchPolicy policy = policy_for_switch(scenario, Progress(console).context(false));
    const std::vector<std::string> origin =
        origin_words(scenario, console.source(arguments.files[1]), arguments);
    policy.remarks.insert(policy.remarks.begin(), origin.begin(), origin.end());
    return target.files(policy, listen, to);
  });

  const Product product{.text = files.piece, .tables = [files] {
                          return std::vector<OutputFile>{{"holdfast.cfg", files.piece},
                                                         {"example.cfg", files.example}};
                        }};
  Json json = heading("export");
  json.update({{"switch", target.name},
               {"policy", scenario.policies[0].name},
               {"configuration", files.piece},
               {"example", files.example}});
  console.out << (arguments.has("json") ? finished(std::move(json), clock.seconds()) : files.piece)
              << std::flush;
  // No result.json, so that the folder of a plan can take its export.
  if (folder) {
    folder->create();
    write_output(*folder, product.tables(), console);
    if (files.state) files.state->create_in(folder->path());
    if (!console.keep)
      console.warn("wrote " + (folder->path() / "example.cfg").string() +
                   ", and holdfast.cfg with the piece alone");
  }
  if (console.keep) console.keep(product);
  return done;
}

}  // namespace holdfast
