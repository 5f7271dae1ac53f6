#include "controller/numeric/elimination.hpp"

#include <Eigen/OrderingMethods>
#include <Eigen/SparseCore>
#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

namespace holdfast {
namespace {

constexpr Index unplaced = ~Index{0};
constexpr std::size_t most_fill = 20'000'000;

using Pattern = Eigen::SparseMatrix<float>;

Pattern symmetric_pattern(const Generator& generator) {
  std::vector<Eigen::Triplet<float>> entries;
  for (Index state = 0; state < generator.states(); ++state) {
    const int from = static_cast<int>(state);
    entries.emplace_back(from, from, 1);
    for (Index arc = generator.first[state]; arc < generator.first[state + 1]; ++arc) {
      const int to = static_cast<int>(generator.arcs[arc].target);
      entries.emplace_back(from, to, 1);
      entries.emplace_back(to, from, 1);
    }
  }
  Pattern pattern(generator.states(), generator.states());
  pattern.setFromTriplets(entries.begin(), entries.end());
  return pattern;
}

double slowest_rate(const Generator& generator) {
  double slowest = 1e100;
  for (const double rate : generator.rate) {
    if (rate > 0) slowest = std::min(slowest, rate);
  }
  return slowest;
}

Index largest_entry(const std::vector<double>& values) {
  return static_cast<Index>(std::ranges::max_element(values) - values.begin());
}

}  // namespace

std::unique_ptr<Elimination> Elimination::plan(const Generator& generator, double most_work) {
  const Index n = generator.states();
  const Pattern pattern = symmetric_pattern(generator);
  Eigen::AMDOrdering<int>::PermutationType order;
  Eigen::AMDOrdering<int>()(pattern, order);

  auto plan = std::make_unique<Elimination>();
  plan->state_.assign(order.indices().begin(), order.indices().end());
  plan->position_.resize(n);
  for (Index i = 0; i < n; ++i) plan->position_[plan->state_[i]] = i;

  // Row i of L is the union of the paths from i's neighbours up the elimination tree.
  std::vector<Index> parent(n, unplaced), seen(n, unplaced), count(n);
  auto& columns = plan->lower_column_;
  plan->first_lower_ = {0};
  for (Index i = 0; i < n; ++i) {
    for (Pattern::InnerIterator entry(pattern, plan->state_[i]); entry; ++entry) {
      for (Index k = plan->position_[static_cast<Index>(entry.row())]; k < i && seen[k] != i;
           k = parent[k]) {
        if (parent[k] == unplaced) parent[k] = i;
        seen[k] = i;
        columns.push_back(k);
        plan->factor_work_ += 2.0 * ++count[k];
      }
    }
    if (plan->factor_work_ > most_work || columns.size() > most_fill) return nullptr;
    std::sort(columns.begin() + plan->first_lower_.back(), columns.end());
    plan->first_lower_.push_back(static_cast<Index>(columns.size()));
  }

  plan->first_upper_.resize(n + 1);
  std::partial_sum(count.begin(), count.end(), plan->first_upper_.begin() + 1);
  plan->upper_column_.resize(columns.size());
  std::vector<Index> next = plan->first_upper_;
  for (Index i = 0; i < n; ++i) {
    for (Index e = plan->first_lower_[i]; e < plan->first_lower_[i + 1]; ++e) {
      plan->upper_column_[next[columns[e]]++] = i;
    }
  }
  for (auto* entries : {&plan->lower_, &plan->upper_}) entries->resize(columns.size());
  for (auto* entries : {&plan->pivot_, &plan->exit_, &plan->row_}) entries->resize(n);
  return plan;
}

/// Factors the chain stopped at `absorbing`. False if some state cannot get there.
bool Elimination::eliminate(const Generator& generator, Index absorbing, double leak) {
  work += factor_work_ + 4.0 * static_cast<double>(generator.rate.size());
  for (Index i = 0; i < generator.states(); ++i) {
    double exit = i == absorbing ? 1 : leak;
    if (i != absorbing) {
      generator.for_each_out(state_[i], [&](Index target, double rate) {
        (position_[target] == absorbing ? exit : row_[position_[target]]) += rate;
      });
    }
    for (Index e = first_lower_[i]; e < first_lower_[i + 1]; ++e) {
      const Index k = lower_column_[e];
      const double share = lower_[e] = row_[k] / pivot_[k];
      row_[k] = 0;
      if (share == 0) continue;
      exit += share * exit_[k];
      for (Index u = first_upper_[k]; u < first_upper_[k + 1]; ++u) {
        row_[upper_column_[u]] += share * upper_[u];
      }
    }
    row_[i] = 0;
    pivot_[i] = exit_[i] = exit;
    for (Index u = first_upper_[i]; u < first_upper_[i + 1]; ++u) {
      pivot_[i] += upper_[u] = std::exchange(row_[upper_column_[u]], 0);
    }
    if (pivot_[i] < 1e-250) return false;
  }
  return true;
}

/// Turns entry rates in `occupancy_` into the mean time spent in each state before stopping.
void Elimination::find_occupancy() {
  auto& x = occupancy_;
  for (std::size_t i = 0; i < x.size(); ++i) {
    x[i] /= pivot_[i];
    for (Index u = first_upper_[i]; u < first_upper_[i + 1]; ++u) {
      x[upper_column_[u]] += x[i] * upper_[u];
    }
  }
  for (std::size_t i = x.size(); i-- > 0;) {
    for (Index e = first_lower_[i]; e < first_lower_[i + 1]; ++e) {
      x[lower_column_[e]] += x[i] * lower_[e];
    }
  }
}

/// Factors and finds π. False unless the reference is a likely state, as accuracy needs.
bool Elimination::settle_on_reference(const Generator& generator, double leak) {
  leak_ = leak;
  if (!eliminate(generator, reference_, leak)) return false;
  occupancy_.assign(generator.states(), 0);
  generator.for_each_out(reference(),
                         [&](Index target, double rate) { occupancy_[position_[target]] += rate; });
  occupancy_[reference_] = 1;
  find_occupancy();
  const double total = std::accumulate(occupancy_.begin(), occupancy_.end(), 0.0);
  for (double& share : occupancy_) share /= total;
  return total < 100.0 * generator.states();
}

void Elimination::factor(const Generator& generator) {
  if (settle_on_reference(generator, generator.discount)) return;
  // Where a very long run spends most time is a likely state of a closed class.
  const double slowest = slowest_rate(generator);
  eliminate(generator, unplaced, std::max(1e-100 * slowest, generator.discount));
  occupancy_.assign(generator.states(), 1);
  find_occupancy();
  reference_ = largest_entry(occupancy_);
  if (!settle_on_reference(generator, generator.discount) && generator.discount == 0)
    settle_on_reference(generator, 1e-12 * slowest);
}

void Elimination::solve(std::vector<double>& values, double /*reduction*/) {
  const std::size_t n = values.size();
  work += 2.0 * static_cast<double>(lower_.size() + 2 * n);
  double gain = 0;
  for (std::size_t i = 0; i < n; ++i) gain += occupancy_[i] * values[state_[i]];
  for (std::size_t i = 0; i < n; ++i) {
    double sum = i == reference_ ? 0 : values[state_[i]] - gain;
    for (Index e = first_lower_[i]; e < first_lower_[i + 1]; ++e) {
      sum += lower_[e] * row_[lower_column_[e]];
    }
    row_[i] = sum;
  }
  for (std::size_t i = n; i-- > 0;) {
    double sum = row_[i];
    for (Index u = first_upper_[i]; u < first_upper_[i + 1]; ++u) {
      sum += upper_[u] * row_[upper_column_[u]];
    }
    values[state_[i]] = row_[i] = sum / pivot_[i];
  }
  std::ranges::fill(row_, 0);
}

std::vector<double> Elimination::stationary() const {
  std::vector<double> shares(occupancy_.size());
  for (std::size_t i = 0; i < shares.size(); ++i) shares[state_[i]] = occupancy_[i];
  return shares;
}

}  // namespace holdfast
