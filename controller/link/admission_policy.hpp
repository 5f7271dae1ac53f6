#pragma once

#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "controller/link/state_space.hpp"

namespace holdfast {

/// What a switch can enforce, with one entry per class in each list.
struct Rule {
  /// Class k is admitted only if reserve[k] units stay free afterwards,
  std::vector<int> reserve;
  /// and only while fewer than limit[k] of its calls are in service.
  std::vector<std::optional<int>> limit;

  static Rule admit_all(std::size_t classes) {
    return {std::vector<int>(classes), std::vector<std::optional<int>>(classes)};
  }
  bool operator==(const Rule&) const = default;
};

/// Which calls to admit: a rule, or a table over the states. Copies share the table.
///
/// A decision takes one step per class, whatever the number of states. It allocates nothing and
/// is safe from any thread. `calls` counts the calls in service by class, and must fit the link.
class AdmissionPolicy {
 public:
  /// Admits whatever fits.
  static AdmissionPolicy admit_all(const Link& link);
  /// Trunk reservation: admits class k only if reserve[k] units stay free afterwards.
  static AdmissionPolicy reserving(const Link& link, std::vector<int> reserve);
  /// Reservations and limits. Either list may be empty.
  static AdmissionPolicy from_rule(const Link& link, Rule rule);
  /// Entry state × classes + k is the probability of admitting class k, with states numbered by
  /// StateSpace. Entries for calls that do not fit are taken as 0.
  static AdmissionPolicy from_table(const Link& link, std::vector<double> probabilities);

  double probability(std::span<const int> calls, std::size_t k) const noexcept {
    if (table_) return table_->probabilities[table_->states.index(calls) * sizes_.size() + k];
    long long needed = static_cast<long long>(sizes_[k]) + rule_.reserve[k];
    for (std::size_t j = 0; j < sizes_.size(); ++j) {
      needed += static_cast<long long>(calls[j]) * sizes_[j];
    }
    return needed <= capacity_ && (!rule_.limit[k] || calls[k] < *rule_.limit[k]) ? 1 : 0;
  }

  /// A randomized policy needs `chance`, drawn uniformly from [0, 1).
  bool admits(std::span<const int> calls, std::size_t k, double chance = 0.5) const noexcept {
    return chance < probability(calls, k);
  }

  /// Whether the policy was made for a link of this capacity and these sizes.
  bool belongs_to(const Link& link) const;
  bool is_table() const { return table_ != nullptr; }
  bool is_randomized() const { return table_ && table_->randomized; }
  /// The rule's reservations. Needs !is_table().
  std::span<const int> reserve() const { return rule_.reserve; }
  /// Needs !is_table().
  const Rule& rule() const { return rule_; }
  /// The table, laid out as for from_table(). Needs is_table().
  std::span<const double> table() const { return table_->probabilities; }

 private:
  struct Table {
    StateSpace states;
    std::vector<double> probabilities;
    bool randomized = false;
  };
  explicit AdmissionPolicy(const Link& link);

  int capacity_ = 0;
  std::vector<int> sizes_;
  Rule rule_;
  std::shared_ptr<const Table> table_;
};

}  // namespace holdfast
