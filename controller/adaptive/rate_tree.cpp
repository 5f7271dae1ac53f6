#include "controller/adaptive/rate_tree.hpp"

#include <algorithm>
#include <array>
#include <numeric>

#include "controller/numeric/least_squares.hpp"

namespace holdfast {
namespace {

constexpr int most_depth = 12;
/// Of the regret of the best single table: a split must gain this much.
constexpr double least_gain = 5e-4;
/// Directions are fitted to the differences between the best table of a node and so many rivals.
constexpr std::size_t rivals = 4;
constexpr std::size_t features_per_class = 3;

using Coordinates = std::array<double, features_per_class * most_classes>;

void find_features(const LinkRates& rates, Coordinates& features) {
  for (std::size_t k = 0; k < rates.arrival.size(); ++k) {
    features[features_per_class * k] = rates.arrival[k] / rates.holding[k];
    features[features_per_class * k + 1] = rates.arrival[k];
    features[features_per_class * k + 2] = rates.holding[k];
  }
}

double along(const std::vector<double>& weights, const Coordinates& features) {
  return std::inner_product(weights.begin(), weights.end(), features.begin(), 0.0);
}

}  // namespace

class RateTree::Grower {
 public:
  using Members = std::vector<std::size_t>;

  Grower(const Link& link, const std::vector<LinkRates>& points,
         const std::vector<std::vector<double>>& regret)
      : regret_(regret),
        features_(points.size()),
        total_load_(features_per_class * link.classes.size()) {
    for (std::size_t i = 0; i < points.size(); ++i) find_features(points[i], features_[i]);
    for (std::size_t k = 0; k < link.classes.size(); ++k)
      total_load_[features_per_class * k] = link.classes[k].size;
    Members all(points.size());
    std::iota(all.begin(), all.end(), 0);
    least_gain_ = least_gain * std::ranges::min(totals_of(all));
    grow(std::move(all), 0);
  }

  std::vector<Node> nodes;

 private:
  std::vector<double> totals_of(const Members& members) const {
    std::vector<double> totals(regret_.size());
    for (std::size_t table = 0; table < totals.size(); ++table) {
      for (const std::size_t i : members) totals[table] += regret_[table][i];
    }
    return totals;
  }

  /// The total load, each feature by itself, and the slopes of the rivals' advantages.
  std::vector<std::vector<double>> directions(const Members& members, std::size_t best) const {
    const std::size_t count = total_load_.size();
    std::vector<std::vector<double>> all{total_load_};
    std::vector<std::vector<double>> columns(count);
    for (std::size_t f = 0; f < count; ++f) {
      all.emplace_back(count)[f] = 1;
      for (const std::size_t i : members) columns[f].push_back(features_[i][f]);
    }
    if (members.size() < 2 * count) return all;

    std::vector<std::vector<double>> advantages(regret_.size());
    for (std::size_t table = 0; table < regret_.size(); ++table) {
      for (const std::size_t i : members)
        advantages[table].push_back(regret_[best][i] - regret_[table][i]);
    }
    std::ranges::stable_sort(advantages, std::greater(), [](const std::vector<double>& values) {
      return std::accumulate(values.begin(), values.end(), 0.0,
                             [](double sum, double value) { return sum + std::max(value, 0.0); });
    });
    const LeastSquares fit(columns);
    for (std::size_t rival = 0; rival < std::min(rivals, advantages.size()); ++rival)
      all.push_back(fit.slopes(advantages[rival]));
    return all;
  }

  std::size_t grow(Members members, int depth) {
    const std::vector<double> totals = totals_of(members);
    const auto best = std::ranges::min_element(totals);
    Node node{.table = static_cast<std::size_t>(best - totals.begin())};
    double least = *best - least_gain_;
    for (const std::vector<double>& weights : least > 0 && depth < most_depth
                                                  ? directions(members, node.table)
                                                  : std::vector<std::vector<double>>()) {
      std::vector<std::pair<double, std::size_t>> order;
      order.reserve(members.size());
      for (const std::size_t i : members) order.emplace_back(along(weights, features_[i]), i);
      std::ranges::sort(order);
      std::vector<double> below(totals.size());
      std::vector<double> above = totals;
      for (std::size_t place = 0; place + 1 < order.size(); ++place) {
        for (std::size_t table = 0; table < totals.size(); ++table) {
          below[table] += regret_[table][order[place].second];
          above[table] -= regret_[table][order[place].second];
        }
        const double left = std::ranges::min(below) + std::ranges::min(above);
        const double threshold = std::midpoint(order[place].first, order[place + 1].first);
        if (left >= least || threshold <= order[place].first) continue;
        least = left;
        node.weights = weights;
        node.threshold = threshold;
      }
    }
    const std::size_t number = nodes.size();
    nodes.emplace_back();
    if (!node.weights.empty()) {
      const auto upper = std::stable_partition(members.begin(), members.end(), [&](std::size_t i) {
        return along(node.weights, features_[i]) < node.threshold;
      });
      node.below = grow({members.begin(), upper}, depth + 1);
      node.above = grow({upper, members.end()}, depth + 1);
    }
    nodes[number] = std::move(node);
    return number;
  }

  const std::vector<std::vector<double>>& regret_;
  std::vector<Coordinates> features_;
  std::vector<double> total_load_;
  double least_gain_ = 0;
};

RateTree::RateTree(const Link& link, const std::vector<LinkRates>& points,
                   const std::vector<std::vector<double>>& regret)
    : nodes_(Grower(link, points, regret).nodes) {}

std::size_t RateTree::table_for(const LinkRates& rates) const noexcept {
  Coordinates features;
  find_features(rates, features);
  const Node* node = nodes_.data();
  while (!node->weights.empty())
    node = &nodes_[along(node->weights, features) < node->threshold ? node->below : node->above];
  return node->table;
}

std::vector<std::size_t> RateTree::renumber() {
  std::vector<std::size_t> used{0};
  for (Node& node : nodes_) {
    if (!node.weights.empty()) continue;
    auto place = std::ranges::find(used, node.table);
    if (place == used.end()) place = used.insert(place, node.table);
    node.table = static_cast<std::size_t>(place - used.begin());
  }
  return used;
}

}  // namespace holdfast
