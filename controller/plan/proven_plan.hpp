#pragma once

#include <optional>

#include "controller/plan/plan.hpp"
#include "controller/plan/proof_judge.hpp"

namespace holdfast {

/// What is proven of one view's plan. Searches only say what to try, and nothing here changes but
/// by a proof, so a poor guess costs time and no more.
///
/// A rule for one capacity works on every larger link, by reserving the difference, so what rules
/// out all rules or policies at one capacity does so at all below. That is not so for admit-all.
class ProvenPlan {
 public:
  /// `narrower` is the plan of a view whose rates this one includes, so what fails there fails
  /// here. Keeps a reference to the judge, whose effort each step spends.
  ProvenPlan(ProofJudge& judge, const std::optional<CapacityPlan>& narrower);

  const CapacityPlan& so_far() const { return plan_; }

  /// The least capacity from this one on at which admit-all is not plainly refuted.
  int next_for_admit_all(int capacity);
  /// Once this says yes, the plan has both its parts, and the other steps may follow.
  Meets try_admit_all(int capacity);
  /// The capacity is at most that of the best rule so far, which a proven one replaces.
  Meets try_rule(const Plan& candidate);
  /// Whether the floor has passed this capacity, by what no policy can do at a witness.
  bool rules_out(int capacity, const LinkRates& witness);
  /// Tries all rules for one unit less than the best so far. True if one of them is better.
  bool try_all_rules();

  /// With the values of both parts.
  CapacityPlan finished(Effort for_admit_all, Effort for_the_rule) const;

 private:
  void raise_floor(int capacity);
  /// Queues have no tables to relax a set of rules to, so their rules are taken one by one.
  bool try_each_rule();

  ProofJudge& judge_;
  Rule admit_all_;
  CapacityPlan plan_;
  int reached_ = 0;  // some policy meets the targets with this capacity
};

}  // namespace holdfast
