#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "tools/formats/limits.hpp"
#include "tools/formats/policy_table.hpp"
#include "tools/formats/quantity.hpp"
#include "tools/formats/sections.hpp"
#include "tools/formats/text.hpp"

namespace holdfast {
namespace {

using enum PolicyKind;

/// Reads what all policies have, and leaves the kinds that are given outright to `read_given`.
template <class ReadGiven>
std::vector<PolicyChoice> read_choices(const Field& root, ReadGiven read_given) {
  std::vector<PolicyChoice> choices;
  for (const Field& unnamed : root.tables("policy", limits::policies)) {
    unnamed.allow({"kind", "name", "rates", "reserve", "file", "actions"});
    const auto kind = read_word<PolicyKind>(unnamed.get("kind", "kind = \"maxmin\""));
    PolicyChoice choice{unique_name(unnamed, word_for(kind), choices), kind};
    const Field entry = unnamed.named("policy." + choice.name);
    if (kind == maxmin || kind == maxmax) {
      entry.allow({"kind", "name", "rates"});
      if (const auto rates = entry.find("rates")) choice.rates = read_word<Rates>(*rates);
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

AdmissionPolicy read_reservation(const Field& entry, const Link& link) {
  entry.allow({"kind", "name", "reserve"});
  std::vector<int> units(link.classes.size());
  const std::string example = fmt::format("reserve = {{ {} = 2 }}", link.classes[0].name);
  for (const auto& [name, value] : entry.get("reserve", example).entries()) {
    units[class_named(value, name, link)] = static_cast<int>(value.integer(0, link.capacity));
  }
  return AdmissionPolicy::reserving(link, std::move(units));
}

/// One state's entry: an action's name, or a table of probabilities.
void read_state_actions(const Field& given, const GeneralModel& general, Index state,
                        std::vector<double>& probabilities) {
  const Index decision = general.model.first_decision[state];
  const Index first = general.model.first_action[decision];
  const auto names =
      std::span(general.action_names).subspan(first, general.model.actions_of(decision).size());
  const auto shares = std::span(probabilities).subspan(first, names.size());
  const auto share_of = [&](const Field& place, const std::string& name) -> double& {
    const auto found = std::ranges::find(names, name);
    if (found == names.end()) {
      place.fail(
          fmt::format("this state has no action {}; {}", in_quotes(name), suggestion(name, names)));
    }
    return shares[static_cast<std::size_t>(found - names.begin())];
  };
  std::ranges::fill(shares, 0);
  if (!given.is_table()) {
    share_of(given, given.name()) = 1;
    return;
  }
  double sum = 0;
  for (const auto& [name, value] : given.entries()) {
    sum += share_of(value, name) =
        value.number({0, 1}, [](std::string_view text) { return parse_share(text); });
  }
  if (std::abs(sum - 1) > 1.5e-3)
    given.fail(fmt::format("the probabilities sum to {:.6g}; make them sum to 1", sum));
  for (double& share : shares) share /= sum;
}

std::vector<double> read_actions(const Field& actions, const GeneralModel& general) {
  const Model& model = general.model;
  std::vector<double> probabilities(model.actions(), 1);
  std::vector<bool> given(model.states());
  for (const auto& [name, value] : actions.entries()) {
    const auto found = std::ranges::find(model.state_names, name);
    if (found == model.state_names.end()) {
      value.fail(fmt::format("unknown state {}; {}", in_quotes(name),
                             suggestion(name, model.state_names)));
    }
    const auto state = static_cast<Index>(found - model.state_names.begin());
    read_state_actions(value, general, state, probabilities);
    given[state] = true;
  }
  for (Index state = 0; state < model.states(); ++state) {
    if (!given[state] && model.actions_of(model.first_decision[state]).size() > 1) {
      actions.fail(fmt::format("the state {} has several actions and none is chosen; add it",
                               in_quotes(model.state_names[state])));
    }
  }
  return probabilities;
}

}  // namespace

std::vector<PolicyChoice> read_policies(const Field& root, const Link& link,
                                        Surroundings& surroundings) {
  return read_choices(root, [&](const Field& entry, PolicyChoice& choice) {
    if (choice.kind == reserve) {
      choice.given = read_reservation(entry, link);
    } else if (choice.kind == table) {
      entry.allow({"kind", "name", "file"});
      if (!is_listable(link))
        entry.fail(why_unlisted(link) + ", so it takes no table; use a reserve policy");
      choice.given =
          read_policy_table(surroundings.load(entry.get("file", "file = \"mine.csv\"")), link);
    } else {
      entry.allow({"kind", "name"});
    }
  });
}

std::vector<PolicyChoice> read_policies(const Field& root, const GeneralModel& model) {
  return read_choices(root, [&](const Field& entry, PolicyChoice& choice) {
    if (choice.kind != table)
      entry.fail("this kind is for links; use median, maxmin, maxmax or table");
    entry.allow({"kind", "name", "actions"});
    choice.probabilities = read_actions(entry.get("actions", "actions = { up = \"run\" }"), model);
  });
}

}  // namespace holdfast
