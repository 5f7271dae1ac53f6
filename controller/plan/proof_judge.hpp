#pragma once

#include "controller/plan/effort.hpp"
#include "controller/plan/plan.hpp"

namespace holdfast {

/// What a plan must keep a measure to.
struct Demand {
  Measure measure;
  double target = 0;

  /// How far a value is from meeting it: at most 1 if it does.
  double strain(const Bracket& value) const;
};

/// The link's targets, and a finite wait for each class with a target whose queue could grow for
/// ever.
std::vector<Demand> demands_of(const Link& link);

/// Decides whether rules meet a link's targets in one view, at any capacity. It keeps the rates
/// that have refuted some rule as witnesses, since they refute most others for the price of one
/// evaluation.
class Judge {
 public:
  /// `earlier` are witnesses from a narrower view.
  Judge(Link link, Rates rates, const SolveOptions& options, std::vector<LinkRates> earlier);

  /// With the largest capacity.
  const Link& link() const { return link_; }
  Link link_with(int capacity) const { return link_.with_capacity(capacity); }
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
  /// Whether the effort is likely to cover a yes from meets(). No costly step is begun without.
  bool can_prove(int capacity, const Rule& rule, const Effort& effort) const;
  /// Whether one witness is proven to miss a target.
  bool refutes(int capacity, const Rule& rule, Effort& effort);

  /// Gives a design that meets() the targets the worst of each measure in this view.
  void add_brackets(Design& design, Effort effort) const;

  /// The one that last refuted a rule comes first.
  const std::vector<LinkRates>& witnesses() const { return witnesses_; }
  Rates rates() const { return options_.rates; }

 private:
  /// Per demand.
  std::optional<std::vector<Bracket>> values_at(const LinkRates& rates, int capacity,
                                                const Rule& rule, bool until_missed,
                                                Effort& effort) const;
  Meets witnesses_allow(int capacity, const Rule& rule, Effort& effort);

  Link link_;
  SolveOptions options_;
  std::vector<LinkRates> witnesses_;
  struct Proof {
    int capacity;
    Rule rule;
    Measure measure;
    Bracket value;
  };
  std::vector<Proof> proofs_;    // those whose brackets came out narrow
  std::vector<Demand> demands_;  // the one that was last missed comes first
};

}  // namespace holdfast
