#pragma once

#include <algorithm>
#include <map>
#include <memory>
#include <optional>

#include "controller/link/finding.hpp"
#include "controller/queue/drift.hpp"

namespace holdfast {

/// The depth of the cuts that is tried first.
inline constexpr double usual_depth = 34;

/// What one listing may take, in multiply-adds. A small link is solved whatever the budget.
inline double work_for_a_listing(const SolveOptions& options) {
  return std::max(1e9 * options.budget, 1e8);
}

/// A link with queues whose states are listed, with what is proven of those beyond its cuts.
class ListedQueues {
 public:
  /// Null if counts cannot describe the queues, or if there are too many states. With `merged`,
  /// alike calls in service share a count. `depth` is as for guess_cuts(), and is lowered if it
  /// must be. If one class is `only_deep`, the other queues are cut short.
  static std::unique_ptr<ListedQueues> of(const Link& link, const AdmissionPolicy& policy,
                                          bool merged, double depth, const SolveOptions& options,
                                          std::optional<std::size_t> only_deep = {});
  /// The number that it would list, without doing so; infinite if it would not.
  static double count(const Link& link, const AdmissionPolicy& policy);

  ListedQueues(const Link& link, const AdmissionPolicy& policy,
               std::shared_ptr<const QueueStates> states, const SolveOptions& options);

  /// On a link without ranges. For a class that shares a queue, its measures are the queue's.
  Bracket value(Measure measure);
  /// The extreme under moving rates, where a class that shares a queue stands for all that do.
  Finding moving_extreme(Measure measure, Extreme extreme, const Hints& hints);
  /// A search over fixed rates from a value that some reach, with classes that share a count at one
  /// rate. Only the outer end of the bracket is proven; the inner one is for value() at `at` to
  /// tell.
  Finding fixed_extreme(Measure measure, Extreme extreme, double reached,
                        std::optional<double> threshold);

  /// On a link without ranges: the new calls of a class, per second.
  Range new_calls(std::size_t k);

  /// Of throughput or loss. Classes that share a count or a queue must have one worth.
  Earnings earnings(Measure measure);
  const QueueChain& chain() const { return chain_; }
  const Drain& drain() const { return drain_; }
  /// Whether longer queues could still be listed, and so narrow a bracket.
  bool can_deepen = false;
  double work = 0;

 private:
  struct Problem;

  Bracket find_value(Measure measure);
  Problem problem_of_class(Measure measure);
  /// Per arc: 1 for the calls or attempts of class k, or of its whole queue.
  std::vector<double> offers(std::size_t k, bool only_calls, bool of_queue) const;
  /// Encloses the long-run rate of a class's calls or attempts, at all rates in the ranges.
  Range rate_of_offers(std::size_t k, bool only_calls);
  /// Counts a call that waits by its chance to be late. Returns the doubt that the allowance lacks.
  double weigh_late_calls(std::size_t k, Problem& problem, Allowance& allowance);
  Problem problem_for(Measure measure, Extreme extreme);
  /// Per state: encloses the measure of a call that arrives there.
  std::vector<Range> met_on_arrival(Measure measure);
  double work_left() const { return std::max(work_for_a_listing(options_) - work, 0.0); }
  Range average(const Earnings& rewards, const Allowance& allowance, Extreme nature,
                Finding* answer = nullptr);
  Bracket mean_over_states(Measure measure, const std::vector<Range>& values);

  QueueChain chain_;
  SolveOptions options_;
  std::vector<bool> grows_;  // per queue, at all rates
  std::vector<std::pair<Measure, Bracket>> known_;
  std::map<std::pair<std::size_t, bool>, Range> rates_of_offers_;
  Drain drain_;
  std::optional<Allowance> current_;
  std::optional<Enclosure> enclosure_;  // under `current_`
};

/// A proven range as a bracket on a measure. Rounding leaves a width that does not shrink with a
/// value that is tiny beside the link's scale for it.
Bracket bracket_on(const Link& link, Measure measure, Range proven, double tolerance);

}  // namespace holdfast
