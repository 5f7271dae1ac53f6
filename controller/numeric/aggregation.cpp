#include "controller/numeric/aggregation.hpp"

#include <numeric>
#include <utility>

namespace holdfast {
namespace {

constexpr Index none = ~Index{0};

/// Pairs each state with the free neighbour to which it is most strongly tied, both ways.
std::pair<std::vector<Index>, Index> pair_up(const Generator& chain,
                                             const std::vector<float>& mass) {
  std::vector<Index> pair(chain.states(), none);
  Index pairs = 0;
  for (Index state = 0; state < chain.states(); ++state) {
    if (pair[state] != none) continue;
    pair[state] = pairs;
    Index partner = state;
    double strongest = 0;
    for (Index arc = chain.first[state]; arc < chain.first[state + 1]; ++arc) {
      const Index other = chain.arcs[arc].target;
      if (pair[other] != none) continue;
      double strength = chain.rate[arc] * mass[state];
      chain.for_each_out(other, [&](Index back, double rate) {
        if (back == state) strength += rate * mass[other];
      });
      if (strength > strongest) {
        strongest = strength;
        partner = other;
      }
    }
    pair[partner] = pairs++;
  }
  return {std::move(pair), pairs};
}

}  // namespace

Aggregation::Aggregation(const Generator& fine, const std::vector<float>& fine_mass, int passes)
    : group(fine.states()) {
  std::iota(group.begin(), group.end(), 0);
  for (int pass = 0; pass < passes; ++pass) {
    const auto [pair, pairs] = pass == 0 ? pair_up(fine, fine_mass) : pair_up(coarse, mass);
    for (Index& entry : group) entry = pair[entry];
    build(fine, fine_mass, pairs);
    update_rates(fine);
  }
  arcs_.shrink_to_fit();
  coarse.arcs = arcs_;
  coarse.rate.shrink_to_fit();
}

void Aggregation::build(const Generator& fine, const std::vector<float>& fine_mass, Index groups) {
  mass.assign(groups, 0);
  std::vector<Index> first_member(groups, none), next_member(fine.states());
  for (Index state = fine.states(); state-- > 0;) {
    mass[group[state]] += fine_mass[state];
    next_member[state] = std::exchange(first_member[group[state]], state);
  }
  share.resize(fine.states());
  coarse_arc_.resize(fine.rate.size());
  arcs_.clear();
  coarse.first.assign(1, 0);
  std::vector<Index> arc_to(groups, none);
  for (Index from = 0; from < groups; ++from) {
    for (Index state = first_member[from]; state != none; state = next_member[state]) {
      share[state] = fine_mass[state] / mass[from];
      for (Index arc = fine.first[state]; arc < fine.first[state + 1]; ++arc) {
        const Index to = group[fine.arcs[arc].target];
        if (to != from && (arc_to[to] == none || arc_to[to] < coarse.first[from])) {
          arc_to[to] = static_cast<Index>(arcs_.size());
          arcs_.push_back({to, 0});
        }
        coarse_arc_[arc] = to == from ? none : arc_to[to];
      }
    }
    coarse.first.push_back(static_cast<Index>(arcs_.size()));
  }
  coarse.arcs = arcs_;
}

void Aggregation::update_rates(const Generator& fine) {
  coarse.rate.assign(arcs_.size(), 0);
  for (Index state = 0; state < fine.states(); ++state) {
    for (Index arc = fine.first[state]; arc < fine.first[state + 1]; ++arc) {
      if (coarse_arc_[arc] != none) coarse.rate[coarse_arc_[arc]] += share[state] * fine.rate[arc];
    }
  }
}

}  // namespace holdfast
