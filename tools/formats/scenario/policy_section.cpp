#include <fmt/format.h>

#include "controller/link/link_model.hpp"
#include "controller/link/methods.hpp"
#include "sim/study/wants.hpp"
#include "tools/formats/scenario/action_table.hpp"
#include "tools/formats/scenario/policy_table.hpp"
#include "tools/formats/scenario/sections.hpp"
#include "tools/formats/text/limits.hpp"
#include "tools/formats/text/quantity.hpp"

#include <array>

namespace holdfast {
namespace {

using enum PolicyKind;

/// Reads what all policies have, and leaves the kinds that are given outright to `read_given`.
template <class ReadGiven>
std::vector<PolicyChoice> read_choices(const Field& root, ReadGiven read_given) {
  std::vector<PolicyChoice> choices;
  for (const Field& unnamed : root.tables("policy", limits::policies)) {
    unnamed.allow(
        {"kind", "name", "rates", "reserve", "file", "actions", "limit", "objective", "memory"});
    const auto kind = read_word<PolicyKind>(unnamed.get("kind", "kind = \"maxmin\""));
    PolicyChoice choice{unique_name(unnamed, word_for(kind), choices), kind};
    const Field entry = unnamed.named("policy." + choice.name);
    if (const auto rates = entry.find("rates")) {
      // The reports' words, beside the paper's.
      const std::string word = rates->text();
      choice.rates = word == "fixed"    ? Rates::dependent
                     : word == "moving" ? Rates::independent
                                        : read_word<Rates>(*rates);
    }
    if (const auto objective = entry.find("objective"))
      choice.objective = read_word<Objective>(*objective);
    if (kind == maxmin) {
      entry.allow({"kind", "name", "rates", "objective"});
    } else if (kind == maxmax) {
      entry.allow({"kind", "name", "rates"});
    } else if (kind == median) {
      entry.allow({"kind", "name"});
    } else {
      read_given(entry, choice);
    }
    choices.push_back(std::move(choice));
  }
  if (choices.empty()) return {{word_for(median), median}, {word_for(maxmin), maxmin}};
  return choices;
}

AdmissionPolicy read_rule(const Field& entry, const Link& link) {
  Rule read = Rule::admit_all(link.classes.size());
  if (const auto units = entry.find("reserve")) {
    for (const auto& [name, value] : units->entries())
      read.reserve[class_named(value, name, link)] =
          static_cast<int>(value.integer(0, link.capacity));
  }
  if (const auto calls = entry.find("limit")) {
    for (const auto& [name, value] : calls->entries())
      read.limit[class_named(value, name, link)] =
          static_cast<int>(value.integer(0, most_capacity));
  }
  return AdmissionPolicy::from_rule(link, std::move(read));
}

/// Each state's entry is an action's name, or a table of probabilities.
std::vector<double> read_actions(const Field& actions, const GeneralModel& general) {
  ActionShares shares(general);
  const auto set = [&](const Field& place, const std::string& state, const std::string& action,
                       double probability) {
    place.blame([&] { shares.set(state, action, probability); });
  };
  for (const auto& [state, given] : actions.entries()) {
    if (!given.is_table()) {
      set(given, state, given.name(), 1);
      continue;
    }
    for (const auto& [action, value] : given.entries())
      set(value, state, action, value.number({0, 1}, parse_probability));
  }
  return actions.blame([&] { return shares.finish(); });
}

}  // namespace

std::vector<PolicyChoice> read_policies(const Field& root, const Link& link,
                                        Surroundings& surroundings) {
  const std::vector<Field> entries = root.tables("policy", limits::policies);
  // Without ranges or targets, the best policy is all that a link with lost calls can be asking.
  const bool wants_the_best =
      methods::state_tables.handles(link) && !link.has_ranges() && !link.has_targets();
  if (entries.empty() && !can_list_tables(link) && !wants_the_best)
    return {{word_for(admit_all), admit_all}};
  for (const Field& entry : entries) {
    const Field kind = entry.get("kind", "kind = \"admit-all\"");
    const std::array rules{admit_all, reserve, rule, best_rule};
    if (std::ranges::count(rules, read_word<PolicyKind>(kind)) == 0)
      kind.blame([&] { methods::state_tables.require(features_of(link)); });
  }
  return read_choices(root, [&](const Field& entry, PolicyChoice& choice) {
    if (choice.kind == reserve) {
      entry.allow({"kind", "name", "reserve"});
      entry.get("reserve", fmt::format("reserve = {{ {} = 2 }}", link.classes[0].name));
      choice.given = read_rule(entry, link);
    } else if (choice.kind == rule) {
      entry.allow({"kind", "name", "reserve", "limit"});
      choice.given = read_rule(entry, link);
    } else if (choice.kind == best_rule) {
      entry.allow({"kind", "name", "objective"});
    } else if (choice.kind == adaptive) {
      entry.allow({"kind", "name", "objective", "memory"});
      if (const auto memory = entry.find("memory")) choice.memory = read_duration(*memory);
    } else if (choice.kind == table) {
      entry.allow({"kind", "name", "file"});
      if (!is_listable(link)) entry.fail(why_unlisted(link) + ", so it takes no table; use a rule");
      choice.given =
          read_policy_table(surroundings.load(entry.get("file", "file = \"mine.csv\"")), link);
    } else {
      entry.allow({"kind", "name"});
    }
  });
}

std::vector<PolicyChoice> read_rules(const Field& root, const Link& link) {
  return read_choices(root, [&](const Field& entry, PolicyChoice& choice) {
    if (choice.kind == reserve || choice.kind == rule) choice.given = read_rule(entry, link);
  });
}

std::vector<PolicyChoice> read_policies(const Field& root, const GeneralModel& model,
                                        Surroundings& surroundings) {
  for (const Field& entry : root.tables("policy", limits::policies)) {
    if (const auto objective = entry.find("objective"))
      objective->fail("this is for links, and a model's objective is its reward; remove it");
  }
  return read_choices(root, [&](const Field& entry, PolicyChoice& choice) {
    if (choice.kind != table)
      entry.fail("this kind is for links; use median, maxmin, maxmax or table");
    if (const auto file = entry.find("file")) {
      entry.allow({"kind", "name", "file"});
      choice.probabilities = read_action_table(surroundings.load(*file), model);
      return;
    }
    entry.allow({"kind", "name", "actions"});
    choice.probabilities = read_actions(entry.get("actions", "actions = { up = \"run\" }"), model);
  });
}

}  // namespace holdfast
