#pragma once

#include <functional>
#include <vector>

#include "controller/link/admission_policy.hpp"

namespace holdfast {

/// Which classes share a count of calls in service. Those of one size and one range of holding
/// rates can, unless the policy tells them apart or they have sources: their calls are alike once
/// they are admitted.
struct Counts {
  /// A count for each class.
  static Counts apart(const Link& link);
  /// `may_share` has an entry per class.
  static Counts merged(const Link& link, const std::vector<bool>& may_share);
  static Counts merged(const Link& link, const AdmissionPolicy& policy);
  /// `may_share(j, k)` is asked of an earlier class j. Class k joins the count of the first that
  /// may.
  static Counts merged_where(const Link& link,
                             const std::function<bool(std::size_t, std::size_t)>& may_share);

  bool any_shared() const { return first_class.size() < of_class.size(); }
  /// Calls by class that stand for these counts. Each count goes to its first class.
  void spread(std::span<const int> counts, std::span<int> calls) const;

  Link link;                             ///< with one class per count, for listing the states
  std::vector<std::size_t> of_class;     ///< each class's count
  std::vector<std::size_t> first_class;  ///< per count
};

/// The rule's limit on a class, if the capacity would let the class pass it.
std::optional<int> binding_limit(const Link& link, const Rule& rule, std::size_t k);

}  // namespace holdfast
