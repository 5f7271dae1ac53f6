#pragma once

#include <functional>
#include <map>
#include <tuple>

#include "controller/plan/effort.hpp"
#include "controller/plan/judge.hpp"

namespace holdfast {

/// Proves whether candidates meet a link's targets in one view. It keeps the rates that have
/// refuted some candidate as witnesses, since they refute most others for the price of one
/// evaluation.
class ProofJudge final : public Judge {
 public:
  /// `earlier` are witnesses from a narrower view.
  ProofJudge(Link link, Rates rates, const SolveOptions& options, std::vector<LinkRates> earlier);

  /// What the steps from now on may spend.
  Effort effort;
  /// Gets the capacity of each candidate that a search asks about.
  std::function<void(int)> report;

  /// A candidate passes only if it is proven to.
  std::vector<double> strains(const Plan& candidate) override;
  bool is_spent() const override { return effort.is_spent(); }
  bool is_exact() const override { return true; }

  /// Either answer is proven.
  Meets meets(const Plan& candidate);
  /// Whether the effort is likely to cover a yes from meets(). No costly step is begun without.
  bool can_prove(const Plan& candidate) const;
  /// Whether one witness is proven to miss a target. It is asked whatever the effort.
  bool refutes(const Plan& candidate);
  /// Gives a plan that meets() the targets the worst of each measure in this view.
  void add_values(Plan& plan, Effort allowed);

  /// With the largest capacity.
  const Link& link() const { return link_; }
  /// Capacities are multiples of this.
  int unit() const { return bandwidth_unit(link_); }
  const SolveOptions& options() const { return options_; }
  Rates rates() const { return options_.rates; }
  /// The one that last refuted a candidate comes first.
  const std::vector<LinkRates>& witnesses() const { return witnesses_; }

 private:
  /// Per target.
  std::optional<std::vector<Bracket>> values_at(const LinkRates& rates, const Plan& candidate,
                                                bool until_missed, Effort& left) const;
  Meets witnesses_allow(const Plan& candidate, bool until_missed, Effort& left);
  Meets meets_over_ranges(const Plan& candidate, double most_share);
  /// A search needs the strains at all witnesses, and effort for other candidates.
  Meets decide(const Plan& candidate, bool is_for_search);

  /// Of one candidate.
  struct Findings {
    std::vector<std::pair<Measure, Bracket>> worst;  // where that came out narrow
    Meets meets = Meets::unknown;
    bool was_searched = false;
    std::vector<double> strains;  // per class: the most that was seen
  };
  Findings& findings_of(const Plan& candidate);
  Meets note(const Plan& candidate, const Target& target, const Bracket& value, bool is_worst);

  Link link_;
  SolveOptions options_;
  std::vector<LinkRates> witnesses_;
  std::vector<Target> targets_;  // the one that was last missed comes first
  std::map<std::tuple<int, std::vector<int>, std::vector<std::optional<int>>>, Findings> findings_;
};

}  // namespace holdfast
