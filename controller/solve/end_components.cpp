#include "controller/solve/end_components.hpp"

#include <algorithm>
#include <boost/graph/adjacency_list.hpp>
#include <boost/graph/breadth_first_search.hpp>
#include <boost/graph/strong_components.hpp>
#include <limits>
#include <utility>

namespace holdfast {
namespace {

using Graph = boost::adjacency_list<boost::vecS, boost::vecS, boost::directedS>;

template <class Visit>
void for_each_move(const Model& model, const Game& game, Index state, Visit visit) {
  for (const Index decision : model.decisions_of(state)) {
    for (const Index action : model.actions_of(decision)) {
      for (const Index arc : model.arcs_of(action)) {
        const RateRange& range = game.ranges[model.arcs[arc].rate];
        if (range.high > 0) visit(action, model.arcs[arc].target, range);
      }
    }
  }
}

Graph graph_of(const Model& model, const Game& game, const std::vector<bool>& usable) {
  Graph graph(model.states());
  for (Index state = 0; state < model.states(); ++state) {
    for_each_move(model, game, state, [&](Index action, Index target, const RateRange& /*range*/) {
      if (usable[action]) boost::add_edge(state, target, graph);
    });
  }
  return graph;
}

bool can_stay(const Model& model, const std::vector<bool>& stays, Index state) {
  return std::ranges::all_of(model.decisions_of(state), [&](Index decision) {
    return std::ranges::any_of(model.actions_of(decision), [&](Index a) { return stays[a]; });
  });
}

/// Drops actions that leave their strongly connected set, and states left with none, until that is
/// stable. Returns each state's set.
std::vector<Index> prune(const Model& model, const Game& game, bool nature_may_stay,
                         std::vector<bool>& stays, std::vector<bool>& alive) {
  struct Move {
    Index from, action, to;
  };
  std::vector<Move> forced;  // by target
  for (Index state = 0; state < model.states(); ++state) {
    for_each_move(model, game, state, [&](Index action, Index target, const RateRange& range) {
      if (range.low > 0 || !nature_may_stay) forced.push_back({state, action, target});
    });
  }
  std::ranges::sort(forced, {}, &Move::to);

  std::vector<Index> set(model.states());
  for (bool changed = true; std::exchange(changed, false);) {
    for (Index state = 0; state < model.states(); ++state) {
      if (alive[state]) continue;
      for (const Index decision : model.decisions_of(state)) {
        for (const Index action : model.actions_of(decision)) stays[action] = false;
      }
    }
    boost::strong_components(graph_of(model, game, stays), set.data());
    // A lost state takes the actions into it along at once, or a ladder would need a round per
    // rung.
    std::vector<Move> leaving;
    std::ranges::copy_if(forced, std::back_inserter(leaving),
                         [&](const Move& move) { return set[move.from] != set[move.to]; });
    while (!leaving.empty()) {
      const Move move = leaving.back();
      leaving.pop_back();
      if (!stays[move.action]) continue;
      stays[move.action] = false;
      changed = true;
      if (!alive[move.from] || can_stay(model, stays, move.from)) continue;
      alive[move.from] = false;
      std::ranges::copy(std::ranges::equal_range(forced, move.from, {}, &Move::to),
                        std::back_inserter(leaving));
    }
  }
  return set;
}

/// With `nature_may_stay`, an arc whose rate may be 0 does not force a way out.
EndComponents find_components(const Model& model, const Game& game, bool everywhere,
                              bool nature_may_stay) {
  EndComponents found;
  for (Index action = 0; action < model.actions(); ++action) {
    found.stays.push_back(game.allows(action));
  }
  std::vector<boost::default_color_type> colour(model.states(), boost::white_color);
  boost::breadth_first_search(graph_of(model, game, found.stays), model.initial,
                              boost::color_map(colour.data()));
  for (const auto mark : colour) found.reached.push_back(everywhere || mark != boost::white_color);

  std::vector<bool> alive = found.reached;
  const std::vector<Index> set = prune(model, game, nature_may_stay, found.stays, alive);

  found.component.assign(model.states(), EndComponents::transient);
  std::vector<Index> number(model.states(), EndComponents::transient);
  for (Index state = 0; state < model.states(); ++state) {
    if (!alive[state]) continue;
    if (number[set[state]] == EndComponents::transient) {
      number[set[state]] = static_cast<Index>(found.members.size());
      found.members.emplace_back();
    }
    found.component[state] = number[set[state]];
    found.members[found.component[state]].push_back(state);
  }
  return found;
}

}  // namespace

EndComponents end_components(const Model& model, const Game& game, bool everywhere) {
  return find_components(model, game, everywhere, false);
}

Range recurrent_rewards(const Model& model, const Game& game) {
  const EndComponents ends = find_components(model, game, false, true);
  const std::vector<char> stays(ends.stays.begin(), ends.stays.end());
  Game staying = game;
  staying.allowed = stays;
  Range range{infinity, -infinity};
  for (const std::vector<Index>& members : ends.members) {
    for (const Index state : members) {
      const Range here = rewards_in(model, staying, state);
      range = {std::min(range.low, here.low), std::max(range.high, here.high)};
    }
  }
  return range;
}

}  // namespace holdfast
