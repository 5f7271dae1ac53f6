#pragma once

#include <filesystem>

#include "sim/study/context.hpp"
#include "tools/formats/scenario/names.hpp"
#include "tools/formats/scenario/scenario_file.hpp"
#include "tools/formats/text/field.hpp"
#include "tools/formats/text/text_file.hpp"

namespace holdfast {

// Readers for the parts of a scenario file. Each takes the whole document.

/// Where a scenario's other files lie, and what has been read from them.
struct Surroundings {
  std::filesystem::path folder;
  std::string read_so_far = {};  ///< so that a change in any of them can be noticed
  std::vector<std::string> paths = {};

  /// The file that a field names, read into memory.
  Source load(const Field& file);
};

/// [link], [[class]] and [uncertainty].
void read_link(const Field& root, Purpose purpose, Scenario& scenario);
/// The scenario has its link and its policies.
std::vector<Regime> read_regimes(const Field& root, const Scenario& scenario,
                                 Surroundings& surroundings);
std::vector<PolicyChoice> read_policies(const Field& root, const Link& link,
                                        Surroundings& surroundings);
std::vector<PolicyChoice> read_policies(const Field& root, const GeneralModel& model,
                                        Surroundings& surroundings);
/// For a schedule: of the policies only the rules are built, and of the regimes only the first
/// timetable is read, with its high rates.
std::vector<PolicyChoice> read_rules(const Field& root, const Link& link);
std::vector<Regime> read_regime_to_schedule(const Field& root, const Link& link,
                                            Surroundings& surroundings);
/// [model], [parameters] and [[choice]].
GeneralModel read_model(const Field& root);
/// [model]'s discount and [uncertainty], which apply to a .drn file too.
void read_model_options(const Field& root, ModelDescription& description);

template <class Enum>
Enum read_word(const Field& field) {
  return static_cast<Enum>(field.choice(words(Enum{})));
}

/// An entry's `name`, or else `fallback`. It must differ from the earlier entries' names.
template <class Entries>
std::string unique_name(const Field& entry, std::string name, const Entries& earlier) {
  const std::optional<Field> given = entry.find("name");
  if (given) name = given->name();
  for (const auto& other : earlier) {
    if (other.name != name) continue;
    given.value_or(entry).fail("the name '" + name + "' is used twice; give each its own name");
  }
  return name;
}

/// The class that a key names.
std::size_t class_named(const Field& place, const std::string& name, const Link& link);

}  // namespace holdfast
