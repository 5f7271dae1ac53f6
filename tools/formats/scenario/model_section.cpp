#include <fmt/format.h>

#include <algorithm>
#include <map>
#include <set>

#include "tools/formats/scenario/expression.hpp"
#include "tools/formats/scenario/sections.hpp"
#include "tools/formats/text/limits.hpp"
#include "tools/formats/text/quantity.hpp"
#include "tools/formats/text/text.hpp"

namespace holdfast {
namespace {

using StateNumbers = std::map<std::string, Index>;

double read_real(const Field& field) { return field.number({-limits::reward, limits::reward}); }

double read_model_rate(const Field& field) {
  const double rate = read_real(field);
  if (rate < 0)
    field.fail(fmt::format("{} is negative; a rate or probability must be at least 0", rate));
  return rate == 0 ? 0 : field.number(limits::model_rates);
}

/// Parameters given as one number are widened by [uncertainty], as rates are.
void read_parameters(const Field& section, double percent, ModelDescription& description) {
  for (const auto& [name, value] : section.entries()) {
    if (!is_identifier(name))
      value.fail("a parameter's name must be letters, digits and _, and start with a letter");
    if (description.parameter_names.size() == limits::parameters) {
      value.fail(fmt::format("a model has at most {} parameters; give rates ranges of their own",
                             limits::parameters));
    }
    Range range = value.range(read_real);
    if (!value.is_array()) {
      range = Range::around(range.low, range.low < 0 ? -percent : percent);
    }
    description.parameter_names.push_back(name);
    description.parameter_ranges.push_back(range);
  }
}

Index state_named(const Field& place, const std::string& name, const StateNumbers& numbers,
                  const ModelDescription& description) {
  const auto found = numbers.find(name);
  if (found == numbers.end()) {
    place.fail(fmt::format("unknown state {}, which no [[choice]] has as its state; {}",
                           in_quotes(name), suggestion(name, description.states)));
  }
  return found->second;
}

/// One number for all of a choice's transitions, or a table by target.
void read_transition_rewards(const Field& rewards, const StateNumbers& numbers,
                             const ModelDescription& description, Choice& choice) {
  if (!rewards.is_table()) {
    for (Transition& transition : choice.to) transition.reward = read_real(rewards);
    return;
  }
  for (const auto& [name, value] : rewards.entries()) {
    const auto transition = std::ranges::find(
        choice.to, state_named(value, name, numbers, description), &Transition::target);
    if (transition == choice.to.end())
      value.fail(fmt::format("this choice does not lead to {}; add it to 'to'", in_quotes(name)));
    transition->reward = read_real(value);
  }
}

Choice read_choice(const Field& unnamed, const StateNumbers& numbers,
                   const ModelDescription& description) {
  const std::string state = unnamed.get("state", "state = \"up\"").name();
  const std::optional<Field> action = unnamed.find("action");
  Choice choice{numbers.at(state), action ? action->name() : "go"};
  const Field entry = unnamed.named(fmt::format("choice.{}.{}", state, choice.action));
  if (const auto reward = entry.find("reward")) choice.reward = read_real(*reward);
  for (const auto& [name, value] : entry.get("to", "to = { down = 0.1 }").entries()) {
    Transition transition{state_named(value, name, numbers, description), Range{}};
    if (value.is_text()) {
      const std::string text = value.text();
      transition.rate =
          value.blame([&] { return parse_affine(text, description.parameter_names); });
    } else {
      transition.rate = value.range(read_model_rate);
    }
    choice.to.push_back(std::move(transition));
  }
  if (const auto rewards = entry.find("transition_reward"))
    read_transition_rewards(*rewards, numbers, description, choice);
  return choice;
}

double read_percent(const Field& root) {
  const std::optional<Field> uncertainty = root.find("uncertainty");
  if (!uncertainty) return 0;
  uncertainty->allow({"percent"});
  const std::optional<Field> percent = uncertainty->find("percent");
  return percent ? percent->number({0, 100}, parse_percent) : 0;
}

}  // namespace

void read_model_options(const Field& root, ModelDescription& description) {
  const std::optional<Field> section = root.find("model");
  if (const auto discount = section ? section->find("discount") : std::nullopt) {
    description.discount = discount->number({1e-15, 1e15});
    if (description.discrete && *description.discount >= 1) {
      discount->fail(
          "in discrete time this is a factor, and must be below 1; remove it for the long-run "
          "average");
    }
  }
  const double percent = read_percent(root);
  for (Choice& choice : description.choices) {
    for (Transition& transition : choice.to) {
      auto* own = std::get_if<Range>(&transition.rate);
      if (own == nullptr || own->width() > 0 || (description.discrete && choice.to.size() == 1))
        continue;
      *own = Range::around(own->low, percent);
    }
  }
}

GeneralModel read_model(const Field& root) {
  ModelDescription description;
  if (const auto section = root.find("parameters"))
    read_parameters(*section, read_percent(root), description);
  const std::vector<Field> entries = root.tables("choice", most_states);
  if (entries.empty())
    root.fail("the model has no choices; add a [[choice]] with a state, action, reward and to");
  StateNumbers numbers;
  for (const Field& entry : entries) {
    entry.allow({"state", "action", "reward", "transition_reward", "to"});
    const std::string state = entry.get("state", "state = \"up\"").name();
    if (numbers.try_emplace(state, static_cast<Index>(numbers.size())).second)
      description.states.push_back(state);
  }
  std::set<std::pair<Index, std::string>> seen;
  for (const Field& entry : entries) {
    const Choice& choice =
        description.choices.emplace_back(read_choice(entry, numbers, description));
    if (!seen.emplace(choice.state, choice.action).second) {
      entry.fail(fmt::format("the state {} has the action {} twice; rename or remove one",
                             in_quotes(description.states[choice.state]),
                             in_quotes(choice.action)));
    }
  }

  std::optional<Field> constraints;
  if (const auto section = root.find("model")) {
    section->allow({"time", "initial", "discount", "constraints"});
    if (const auto time = section->find("time"))
      description.discrete = time->choice({"continuous", "discrete"}) == 1;
    if (const auto initial = section->find("initial")) {
      description.initial = state_named(*initial, initial->name(), numbers, description);
    }
    constraints = section->find("constraints");
  }
  for (const Field& item : constraints ? constraints->items() : std::vector<Field>()) {
    if (description.constraints.size() == limits::constraints) {
      item.fail(
          fmt::format("a model has at most {} constraints; remove some", limits::constraints));
    }
    const std::string text = item.text();
    description.constraints.push_back(
        item.blame([&] { return parse_constraint(text, description.parameter_names); }));
  }
  read_model_options(root, description);

  try {
    return build_model(std::move(description));
  } catch (const InvalidModel& error) {
    (error.choice ? entries[*error.choice].get("to", "") : constraints.value_or(root))
        .fail(error.what());
  }
}

}  // namespace holdfast
