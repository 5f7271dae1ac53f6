#include "controller/solve/multichain.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>

#include "controller/model/error.hpp"
#include "controller/solve/absorption.hpp"
#include "controller/solve/end_components.hpp"
#include "controller/solve/reduction.hpp"

namespace holdfast {
namespace {

/// A larger model is searched for exact answers only if its bracket is wide.
constexpr Index most_states_searched = 200'000;

Range common(Range one, Range other) {
  return {std::max(one.low, other.low), std::min(one.high, other.high)};
}

/// Encloses a chain's value by the sharpest means that applies.
Range value_of_chain(const Model& chain, const Game& game) {
  const bool exact = std::ranges::all_of(chain.arcs, [&](const Arc& arc) {
    return game.ranges[arc.rate].low == game.ranges[arc.rate].high;
  });
  const std::optional<Range> reduced = exact ? value_by_reduction(chain, game) : std::nullopt;
  return reduced ? *reduced : value_by_absorption(chain, game);
}

/// What the graph alone says of the value. The solver's policy bounds it from below, and nature's
/// choice of the rates that are 0 bounds it on nature's side.
Range decided_by_graph(const PolicyIteration& solver, const Game& game) {
  const Model& model = solver.model;
  Range decided = recurrent_rewards(model, game);
  if (decided.width() == 0) return decided;
  std::vector<char> taken(model.actions());
  for (const Index action : solver.policy.action) taken[action] = 1;
  Game held = game;
  held.allowed = taken;
  if (model.has_choices()) decided.low = recurrent_rewards(model, held).low;

  const bool may_vanish = std::ranges::any_of(
      game.ranges, [](const RateRange& range) { return range.low == 0 && range.high > 0; });
  if (!may_vanish || (game.nature == Extreme::min && model.has_choices())) return decided;
  const Model answered = with_rates(model, solver.evaluator.generator.rate);
  held.ranges = answered.ranges;
  const Range reached = recurrent_rewards(answered, held);
  return game.nature == Extreme::min ? Range{decided.low, reached.high}
                                     : Range{reached.low, decided.high};
}

std::string describe(const Model& model, const std::vector<Index>& members) {
  std::vector<std::string> names;
  for (const Index state : members) {
    if (names.size() == 4) {
      names.push_back(fmt::format("and {} more", members.size() - 4));
      break;
    }
    names.push_back(model.state_names.empty() ? std::to_string(state) : model.state_names[state]);
  }
  return fmt::format("{{{}}}", fmt::join(names, ", "));
}

}  // namespace

Range solve_from_initial(PolicyIteration& solver, const Game& game, const Goal& goal) {
  const Model& model = solver.model;
  Range proven = solver.run(game, goal);
  const auto is_narrow = [&] {
    return proven.width() <= std::max(goal.accuracy, goal.tolerance * std::abs(proven.middle()));
  };
  if (model.unichain ||
      (is_narrow() && (goal.accuracy > 0 || model.states() > most_states_searched)))
    return proven;
  proven = common(proven, decided_by_graph(solver, game));
  if (is_narrow()) return proven;

  solver.add_work(300.0 * static_cast<double>(model.arcs.size()) + 1e5);
  if (!model.has_choices()) return common(proven, value_of_chain(model, game));
  const Model chain = chain_of(model, solver.policy).model;
  return common(proven, {value_of_chain(chain, Game(chain, game.ranges, game.nature)).low,
                         value_by_absorption(model, game).high});
}

void refuse_several_classes(const Model& model, const Game& game) {
  if (model.unichain) return;
  // Rates that can be zero may close a class that the full graph leaves open.
  std::vector<RateRange> certain(game.ranges.begin(), game.ranges.end());
  for (RateRange& range : certain) range.high = range.low;
  Game sparse = game;
  sparse.ranges = certain;
  auto classes = end_components(model, game).members;
  if (classes.size() < 2) classes = end_components(model, sparse, true).members;
  if (classes.size() < 2) return;

  std::vector<std::string> names;
  for (std::size_t i = 0; i < std::min<std::size_t>(classes.size(), 6); ++i) {
    names.push_back(describe(model, classes[i]));
  }
  throw InvalidInput(fmt::format(
      "the model can end in {} closed classes, {}{}, and its long-run value from the initial "
      "state could not be proven; give the rates that lead out of them a positive lower end that "
      "is not tiny beside the other rates, start inside one class, or set a discount",
      classes.size(), fmt::join(names, ", "), classes.size() > names.size() ? ", ..." : ""));
}

}  // namespace holdfast
