#pragma once

#include "controller/link/service.hpp"
#include "controller/plan/effort.hpp"

namespace holdfast {

/// Decides whether rules meet a link's targets in one view, at any capacity. It keeps the rates
/// that have refuted some rule as witnesses, since they refute most others for the price of one
/// evaluation.
class Judge {
 public:
  /// `earlier` are witnesses from a narrower view.
  Judge(Link link, Rates rates, const SolveOptions& options, std::vector<LinkRates> earlier);

  /// With the largest capacity.
  const Link& link() const { return link_; }
  Link link_with(int capacity) const;
  /// Capacities are multiples of this.
  int unit() const { return bandwidth_unit(link_); }
  const SolveOptions& options() const { return options_; }
  /// How far the witnesses are from allowing the rule: at most 1 if they all do, and infinite if
  /// the link is too large to tell. It falls whenever a class that misses its target is helped.
  double strain(int capacity, const Rule& rule, Effort& effort) const;
  /// The same by Roberts' approximation, which costs next to nothing. It takes no limits.
  double rough_strain(int capacity, const Rule& rule, Effort& effort) const;
  /// Either answer is proven.
  Meets meets(int capacity, const Rule& rule, Effort& effort);
  /// Per class: the greatest blocking in this view, for a rule that meets() the targets.
  std::vector<Bracket> blocking(int capacity, const Rule& rule, Effort effort) const;

  /// The one that last refuted a rule comes first.
  const std::vector<LinkRates>& witnesses() const { return witnesses_; }
  Rates rates() const { return options_.rates; }

 private:
  std::optional<std::vector<Bracket>> blocking_at(const LinkRates& rates, int capacity,
                                                  const Rule& rule, Effort& effort) const;
  double strain_of(const std::vector<double>& worst) const;
  Meets witnesses_allow(int capacity, const Rule& rule, Effort& effort);

  Link link_;
  SolveOptions options_;
  std::vector<LinkRates> witnesses_;
  struct Proof {
    int capacity;
    Rule rule;
    std::size_t call_class;
    Bracket blocking;
  };
  std::vector<Proof> proofs_;          // those whose brackets came out narrow
  std::vector<std::size_t> targeted_;  // the class that last missed its target comes first
};

}  // namespace holdfast
