#include "controller/solve/reduction.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <queue>
#include <set>
#include <utility>

#include "controller/numeric/wide.hpp"

namespace holdfast {
namespace {

constexpr double epsilon = std::numeric_limits<double>::epsilon();
/// Rows are maps, so a step takes about 0.1 µs and 100 bytes.
constexpr double most_operations = 1e7;

/// Σ weight × reward and Σ weight. Gains and losses are kept apart, so that nothing is subtracted.
struct Mean {
  Wide gain, loss, weight;

  void add(const Mean& other, Wide share) {
    gain += share * other.gain;
    loss += share * other.loss;
    weight += share * other.weight;
  }
};

/// A state, standing also for the excursions from it through states that are gone.
struct Row {
  std::map<Index, Wide> to;
  std::set<Index> from;
  Mean stay;    ///< weighted by time
  Mean ending;  ///< the values of closed classes, weighted by the rates into them

  std::size_t fill() const { return to.size() * from.size(); }
};

/// By the Markov chain tree theorem, the value is a ratio of sums of products that take one entry
/// from each row. Changing one row's entries by a share δ so changes it by about 2δ at most, and
/// `drift_` adds up those shares.
class Reduction {
 public:
  Reduction(const Model& chain, const Game& game);
  std::optional<Range> run(Index initial);

 private:
  void eliminate(Index state);

  std::vector<Row> rows_;
  double drift_ = 0;
  double steps_ = 0;
};

Reduction::Reduction(const Model& chain, const Game& game) : rows_(chain.states()) {
  for (Index state = 0; state < chain.states(); ++state) {
    Row& row = rows_[state];
    double roundings = 8;
    double noise = 0;
    const auto earn = [&](double reward) {
      (reward > 0 ? row.stay.gain : row.stay.loss) += Wide(std::abs(reward));
      ++roundings;
    };
    row.stay.weight = Wide(1);
    earn(game.state_reward[state]);
    for (const Index decision : chain.decisions_of(state)) {
      const Index action = chain.first_action[decision];
      earn(game.reward_of(action));
      for (const Index arc : chain.arcs_of(action)) {
        const Index target = chain.arcs[arc].target;
        const RateRange& rate = game.ranges[chain.arcs[arc].rate];
        if (rate.low == 0) continue;
        noise = std::max(noise, 8 * rate.noise / rate.low);
        earn(rate.low * game.reward_on(arc));
        if (target == state) continue;
        row.to[target] += Wide(rate.low);
        rows_[target].from.insert(state);
      }
    }
    drift_ += (roundings + noise) * epsilon;
  }
}

void Reduction::eliminate(Index state) {
  Row row = std::move(rows_[state]);
  Wide outflow = row.ending.weight;
  for (const auto& [target, rate] : row.to) {
    outflow += rate;
    rows_[target].from.erase(state);
  }
  if (outflow.is_zero()) {
    // The last state of a closed class, whose mean is that of the whole class.
    row.ending = std::exchange(row.stay, {});
    outflow = row.ending.weight;
  }
  for (const Index source : row.from) {
    Row& other = rows_[source];
    const Wide share = other.to.extract(state).mapped() / outflow;
    other.stay.add(row.stay, share);
    other.ending.add(row.ending, share);
    for (const auto& [target, rate] : row.to) {
      if (target == source) continue;
      other.to[target] += share * rate;
      rows_[target].from.insert(source);
    }
  }
  const auto steps = static_cast<double>(row.from.size() * (row.to.size() + 4));
  steps_ += steps;
  drift_ += steps * epsilon;
}

std::optional<Range> Reduction::run(Index initial) {
  // Markowitz's order: the state that adds fewest arcs goes first.
  using Entry = std::pair<std::size_t, Index>;
  std::priority_queue<Entry, std::vector<Entry>, std::greater<>> queue;
  for (Index state = 0; state < rows_.size(); ++state) {
    if (state != initial) queue.emplace(rows_[state].fill(), state);
  }
  while (!queue.empty()) {
    const auto [fill, state] = queue.top();
    queue.pop();
    if (rows_[state].fill() > fill) {
      queue.emplace(rows_[state].fill(), state);
      continue;
    }
    if (steps_ + static_cast<double>(fill) > most_operations || drift_ > 0.01) return std::nullopt;
    eliminate(state);
  }
  if (drift_ > 0.01) return std::nullopt;
  const Row& last = rows_[initial];
  const Mean& mean = last.ending.weight.is_zero() ? last.stay : last.ending;
  const Range gain = (mean.gain / mean.weight).within(2.1 * drift_);
  const Range loss = (mean.loss / mean.weight).within(2.1 * drift_);
  return Range{gain.low - loss.high, gain.high - loss.low};
}

}  // namespace

std::optional<Range> value_by_reduction(const Model& chain, const Game& game) {
  if (static_cast<double>(chain.arcs.size()) > most_operations / 4) return std::nullopt;
  return Reduction(chain, game).run(chain.initial);
}

}  // namespace holdfast
