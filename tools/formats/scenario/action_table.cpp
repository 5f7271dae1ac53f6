#include "tools/formats/scenario/action_table.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "tools/formats/text/named_table.hpp"
#include "tools/formats/text/quantity.hpp"
#include "tools/formats/text/text.hpp"

namespace holdfast {
namespace {

/// The part of a list, kept per action, that belongs to a state's choices.
template <class List>
auto of_state(List& list, const Model& model, Index state) {
  const auto actions = model.actions_of(model.first_decision[state]);
  return std::span(list).subspan(actions.front(), actions.size());
}

}  // namespace

ActionShares::ActionShares(const GeneralModel& general)
    : general_(general), shares_(general.model.actions(), -1) {
  for (Index state = 0; state < general.model.states(); ++state)
    states_.emplace(general.model.state_names[state], state);
}

void ActionShares::set(const std::string& state, const std::string& action, double probability) {
  const Model& model = general_.model;
  const auto found = states_.find(state);
  if (found == states_.end()) {
    throw InvalidInput(fmt::format("unknown state {}; {}", in_quotes(state),
                                   suggestion(state, model.state_names)));
  }
  const auto names = of_state(general_.action_names, model, found->second);
  const auto name = std::ranges::find(names, action);
  if (name == names.end()) {
    throw InvalidInput(fmt::format("the state {} has no action {}; {}", in_quotes(state),
                                   in_quotes(action), suggestion(action, names)));
  }
  double& share =
      of_state(shares_, model, found->second)[static_cast<std::size_t>(name - names.begin())];
  if (share >= 0) throw InvalidInput("this state and action are given twice; remove one");
  share = probability;
}

std::vector<double> ActionShares::finish() const {
  const Model& model = general_.model;
  std::vector<double> probabilities(model.actions(), 1);
  for (Index state = 0; state < model.states(); ++state) {
    const auto given = of_state(shares_, model, state);
    const auto shares = of_state(probabilities, model, state);
    if (std::ranges::max(given) < 0) {
      if (given.size() == 1) continue;
      throw InvalidInput(fmt::format("the state {} has several actions and none is chosen; add it",
                                     in_quotes(model.state_names[state])));
    }
    std::ranges::transform(given, shares.begin(),
                           [](double share) { return std::max(share, 0.0); });
    const double sum = std::accumulate(shares.begin(), shares.end(), 0.0);
    if (std::abs(sum - 1) > 1.5e-3) {
      throw InvalidInput(
          fmt::format("the probabilities of the state {} sum to {:.6g}; make them sum to 1",
                      in_quotes(model.state_names[state]), sum));
    }
    for (double& share : shares) share /= sum;
  }
  return probabilities;
}

std::vector<double> read_action_table(const Source& source, const GeneralModel& general) {
  NamedTable table(source, {"state", "action", "probability"});
  ActionShares shares(general);
  while (table.next()) {
    const double probability = table.read(2, parse_probability);
    try {
      shares.set(text_of_cell(table.cell(0)), text_of_cell(table.cell(1)), probability);
    } catch (const InvalidInput& error) {
      table.fail(error.what());
    }
  }
  try {
    return shares.finish();
  } catch (const InvalidInput& error) {
    fail_at(source.name, 0, error.what());
  }
}

std::string action_table_csv(const std::vector<ActionShare>& actions) {
  std::string csv = "state,action,probability\n";
  for (const auto& [state, action, probability] : actions)
    csv += fmt::format("{},{},{}\n", csv_text(state), csv_text(action), probability);
  return csv;
}

}  // namespace holdfast
