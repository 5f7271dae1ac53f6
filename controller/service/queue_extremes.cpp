#include "controller/service/queue_extremes.hpp"

#include <algorithm>
#include <array>
#include <map>
#include <numeric>
#include <utility>

#include "controller/link/rate_points.hpp"
#include "controller/link/relation.hpp"
#include "controller/queue/listed_queues.hpp"
#include "controller/queue/lone_queue.hpp"
#include "controller/queue/stability.hpp"

namespace holdfast {
namespace {

/// Up to here a listing is quick, whatever its depth.
constexpr double few_states = 5000;

/// Lists the link, and again with longer queues while that shrinks the width that `open_width` says
/// is left. False if it cannot be listed.
template <class Width>
bool deepen(const Link& link, const AdmissionPolicy& policy, bool merged,
            const SolveOptions& options, double& work, double shallowest, Width open_width,
            std::optional<std::size_t> only_deep = {}) {
  const double before = work;
  double last = infinity;
  for (double depth = shallowest; depth < 10 * usual_depth; depth *= 2) {
    SolveOptions own = options;
    own.budget -= 1e-9 * (work - before);
    const std::unique_ptr<ListedQueues> queues =
        ListedQueues::of(link, policy, merged, depth, own, only_deep);
    if (!queues) return depth > shallowest;
    const double width = open_width(*queues);
    work += queues->work;
    if (width == 0 || width > std::exchange(last, width) / 2 || !queues->can_deepen ||
        work - before > 0.2 * work_for_a_listing(options))
      break;
  }
  return true;
}

bool has_formulas(const Link& link, const AdmissionPolicy& policy) {
  return !policy.is_table() && is_lone_queue(link, policy.rule());
}

/// Half the depth has far fewer states, and gives about five digits.
double first_depth(const Link& link, const AdmissionPolicy& policy, const SolveOptions& options) {
  constexpr double work_per_state = 1e5;
  const bool is_cheap =
      work_per_state * ListedQueues::count(link, policy) < work_for_a_listing(options);
  return options.tolerance < 1e-4 && is_cheap ? usual_depth : usual_depth / 2;
}

double open_width_of(const Bracket& value) {
  return value.converged || !value.is_computed() ? 0 : value.width();
}

/// Whether classes share a queue, and yet differ in what the measure counts for their calls.
bool has_unlike_worths(const Link& link, const QueueLayout& layout, Measure measure) {
  const std::vector<double> costs = link.costs();
  const auto worth = [&](std::size_t k) {
    return measure == Measure::loss() ? costs[k] : link.classes[k].reward();
  };
  return std::ranges::any_of(layout.queues, [&](const Queue& queue) {
    return std::ranges::any_of(queue.classes,
                               [&](std::size_t k) { return worth(k) != worth(queue.classes[0]); });
  });
}

bool has_unlike_worths(const QueueChain& chain, Measure measure) {
  return has_unlike_worths(chain.link, chain.listed->layout, measure);
}

/// A queue's chain knows only its total arrivals. Where its calls differ in worth, the mix matters
/// more, so the rates that set one class against the others are tried too. They replace a table of
/// rates, which was made without regard to the mix.
void try_mixes(Link link, const AdmissionPolicy& policy, Measure measure, Extreme extreme,
               SolveOptions options, Finding& found) {
  const std::optional<QueueLayout> layout = QueueLayout::of(link, policy.rule());
  if (measure.is_per_class() || found.value.converged || !link.has_ranges() || !layout ||
      !has_unlike_worths(link, *layout, measure))
    return;
  if (options.rates == Rates::independent) link.max_load.reset();
  std::vector<LinkRates> points = telling_rates(link, 3 * link.classes.size() + 6);
  if (found.at) points.push_back(*found.at);
  options.budget /= static_cast<double>(points.size());
  const bool is_greatest = extreme == Extreme::max;
  std::optional<double> best;
  for (const LinkRates& rates : points) {
    const auto values =
        queue_values(link.at(rates), policy, std::array{measure}, options, found.work);
    if (!values || !values->front().is_computed()) continue;
    const double reached = is_greatest ? values->front().low : values->front().high;
    if (best && (is_greatest ? reached <= *best : reached >= *best)) continue;
    best = reached;
    found.at = rates;
    found.table.reset();
  }
  if (!best) return;
  Bracket& value = found.value;
  value.value = std::clamp(*best, value.low, value.high);
  (is_greatest ? value.low : value.high) = value.value;
  value.converged =
      value.width() <= options.dependent_tolerance * value.low && options.rates == Rates::dependent;
}

/// Throughput or loss at exact rates, from the share of each class that is lost. Little's law needs
/// a stable queue.
Bracket sum_over_classes(ListedQueues& queues, Measure measure, double tolerance) {
  const Link& link = queues.chain().link;
  const std::vector<double> costs = link.costs();
  Range sum;
  for (std::size_t k = 0; k < costs.size(); ++k) {
    const CallClass& calls = link.classes[k];
    const Bracket blocked = queues.value(calls.retry ? Measure::failure(k) : Measure::blocking(k));
    const Bracket abandoned =
        calls.retry ? Bracket{0, 0, 0} : queues.value(Measure::abandonment(k));
    Range share{blocked.low + abandoned.low, blocked.high + abandoned.high};
    if (measure == Measure::throughput())
      share = {queues.value(Measure::mean_wait(k)).is_computed() ? 1 - share.high - 1e-15 : 0,
               1 - share.low + 1e-15};
    const double worth =
        measure == Measure::loss() ? costs[k] : calls.reward() / calls.holding_rate.low;
    const Range rate = queues.new_calls(k);
    sum = {sum.low + rate.low * worth * share.low * (1 - 1e-14),
           sum.high + rate.high * worth * share.high * (1 + 1e-14)};
  }
  return bracket_on(link, measure, sum, tolerance);
}

std::optional<std::vector<Bracket>> values_on(const Link& known, const AdmissionPolicy& policy,
                                              std::span<const Measure> measures,
                                              const SolveOptions& options, double& work) {
  std::vector<Bracket> values(measures.size());
  if (has_formulas(known, policy)) {
    SolveOptions exact = options;
    exact.rates = Rates::dependent;
    exact.dependent_tolerance = options.tolerance;
    for (std::size_t i = 0; i < values.size(); ++i) {
      const Finding found =
          lone_queue_extreme(known, policy.rule(), measures[i], about(measures[i]).worse, exact, {})
              .value();
      values[i] = found.value;
      work += found.work;
    }
    return values;
  }
  const double depth = first_depth(known, policy, options);
  const bool listed = deepen(known, policy, true, options, work, depth, [&](ListedQueues& queues) {
    for (std::size_t i = 0; i < values.size(); ++i) {
      if (values[i].converged) continue;
      const Bracket found =
          measures[i] == Measure::loss() ||
                  (!measures[i].is_per_class() && has_unlike_worths(queues.chain(), measures[i]))
              ? sum_over_classes(queues, measures[i], options.tolerance)
              : queues.value(measures[i]);
      if (!(values[i].width() < found.width())) values[i] = found;
    }
    return std::transform_reduce(values.begin(), values.end(), 0.0, std::plus(), open_width_of);
  });
  return listed ? std::optional(values) : std::nullopt;
}

double states_of(const Link& link, const AdmissionPolicy& policy) {
  return has_formulas(link, policy) ? 0 : ListedQueues::count(link, policy);
}

/// With ranges, a small link keeps its queues apart, so that each may have fixed rates of its own.
Link simplest(const Link& link, const AdmissionPolicy& policy, Measure measure) {
  return link.has_ranges() && states_of(link, policy) <= few_states
             ? link
             : as_seen_by(link, policy.rule(), measure);
}

/// One extreme on the listed states. Every bound in here is on sign × the value, whose greatest is
/// wanted.
class QueueSearch {
 public:
  QueueSearch(const Link& link, const AdmissionPolicy& policy, Measure measure, Extreme extreme,
              const SolveOptions& options, const Hints& hints)
      : link_(link),
        policy_(policy),
        measure_(measure),
        extreme_(extreme),
        sign_(-sign_of(extreme)),
        options_(options),
        hints_(hints),
        fixed_(options.rates == Rates::dependent) {
    options_.trace = nullptr;
    if (!fixed_) link_.max_load.reset();
  }

  std::optional<Finding> run();

 private:
  Range oriented(const Bracket& value) const {
    return sign_ > 0 ? Range{value.low, value.high} : Range{-value.high, -value.low};
  }
  Bracket so_far() const;
  bool is_known() const;

  void try_point(const LinkRates& rates);
  void try_corners();
  double for_own_class(const QueueChain& chain, double of_queue) const;
  bool bound_moving_rates();
  void search_fixed_rates();

  Link link_;
  const AdmissionPolicy& policy_;
  Measure measure_;
  Extreme extreme_;
  double sign_;
  SolveOptions options_;
  const Hints& hints_;
  bool fixed_;
  Range proven_{-infinity, infinity};
  Finding found_;
  double depth_ = usual_depth;
};

Bracket QueueSearch::so_far() const {
  if (proven_.low == infinity) return endless;
  const Range range = sign_ > 0 ? proven_ : Range{-proven_.high, -proven_.low};
  Bracket value = bracket_on(link_, measure_, range,
                             fixed_ ? options_.dependent_tolerance : options_.tolerance);
  if (fixed_ && found_.at) value.value = std::clamp(found_.value.value, value.low, value.high);
  return value;
}

bool QueueSearch::is_known() const {
  if (proven_.low == infinity || !hints_.threshold) return so_far().converged;
  return proven_.high <= sign_ * *hints_.threshold || proven_.low > sign_ * *hints_.threshold;
}

void QueueSearch::try_point(const LinkRates& rates) {
  if (rates == found_.at) return;
  SolveOptions own = options_;
  own.budget /= 3;
  if (fixed_ && states_of(link_, policy_) > few_states)
    own.tolerance = std::max(own.tolerance, 0.1 * own.dependent_tolerance);
  const auto values =
      queue_values(link_.at(rates), policy_, std::array{measure_}, own, found_.work);
  if (!values || (found_.at && oriented(values->front()).low <= proven_.low)) return;
  proven_.low = std::max(proven_.low, oriented(values->front()).low);
  found_.value = values->front();
  found_.at = rates;
}

/// The heaviest rates, the lightest, and the heaviest with the least patience, where those may be
/// worst.
void QueueSearch::try_corners() {
  const std::vector<LinkRates> corners = telling_rates(link_, 3);
  if (measure_ == Measure::throughput())
    return try_point(corners[sign_ > 0 ? 0 : std::min<std::size_t>(1, corners.size() - 1)]);
  LinkRates heavy = corners[0];
  for (std::size_t k = 0; k < heavy.patience.size(); ++k) {
    if (measure_ == Measure::loss() || measure_ == Measure::abandonment(k) ||
        measure_ == Measure::failure(k))
      heavy.patience[k] = link_.classes[k].patience().high;
  }
  try_point(heavy);
}

/// From a bound on a queue's measure to one on a class that shares the queue. At fixed rates all
/// see the same offered wait V, and (1 − e^(−θV)) / θ falls with θ while its numerator rises. Under
/// moving rates a class may bear all of the queue's waiting.
double QueueSearch::for_own_class(const QueueChain& chain, double of_queue) const {
  const std::optional<std::size_t> queue = chain.listed->layout.of_class[measure_.call_class];
  const bool of_waiting =
      measure_.kind == Measure::Kind::abandonment || measure_.kind == Measure::Kind::mean_wait;
  if (!of_waiting || !queue || !chain.listed->layout.queues[*queue].is_shared()) return of_queue;
  const Queue& shared = chain.listed->layout.queues[*queue];
  double factor = shared.arrival_rate.high / link_.classes[measure_.call_class].arrival_rate.low;
  if (fixed_)
    factor = std::min(factor, shared.patience_rate.width() > 0
                                  ? shared.patience_rate.high / shared.patience_rate.low
                                  : 1);
  return std::min(of_queue * factor * (1 + 1e-15), measure_.kind == Measure::Kind::mean_wait
                                                       ? (1 + 1e-15) / shared.patience_rate.low
                                                       : 1);
}

bool QueueSearch::bound_moving_rates() {
  Hints wanted = hints_;
  wanted.wants_table = wanted.wants_table && !fixed_;
  SolveOptions own = options_;
  if (fixed_) own.tolerance = std::max(own.tolerance, 0.1 * own.dependent_tolerance);
  if (fixed_) own.budget /= 2;
  const bool may_stop = !fixed_ && measure_.is_per_class() &&
                        link_.classes[measure_.call_class].arrival_rate.low == 0;
  if (may_stop) own.budget *= 2.5;
  const double shallowest = may_stop ? usual_depth / 2 : first_depth(link_, policy_, own);
  depth_ = shallowest / 2;
  const auto open_width = [&](ListedQueues& queues) {
    depth_ *= 2;
    Finding moving = queues.moving_extreme(measure_, extreme_, wanted);
    const Range range = oriented(moving.value);
    const double outer = for_own_class(queues.chain(), range.high);
    proven_.high = std::min(proven_.high, outer);
    found_.table = std::move(moving.table);
    if (!fixed_ && outer == range.high &&
        (measure_.is_per_class() || !has_unlike_worths(queues.chain(), measure_)))
      proven_.low = std::max(proven_.low, range.low);
    return hints_.threshold && !moving.value.contains(*hints_.threshold)
               ? 0
               : open_width_of(moving.value);
  };
  // Nature can then wait for any length of the other queues, so their chances do not matter.
  return deepen(link_, policy_, true, own, found_.work, shallowest, open_width,
                may_stop ? std::optional(measure_.call_class) : std::nullopt);
}

void QueueSearch::search_fixed_rates() {
  const auto has_one_rate = [&](const CallClass& calls) {
    return link_.shared_holding || calls.holding_rate.width() == 0;
  };
  const bool merged = std::ranges::all_of(link_.classes, has_one_rate);
  const double deadline = 1e9 * options_.budget;
  // A ratio is searched again from each better point, which is Dinkelbach's iteration.
  for (int round = 0; round < 6 && !is_known() && found_.work < deadline; ++round) {
    SolveOptions own = options_;
    own.budget =
        1e-9 * (deadline - found_.work) * (round == 0 && measure_.is_per_class() ? 0.01 : 1);
    const std::unique_ptr<ListedQueues> queues =
        ListedQueues::of(link_, policy_, merged, depth_, own);
    if (!queues ||
        work_per_searched_state * queues->chain().model.states() > std::max(deadline, 1e8))
      return;
    const double before = proven_.low;
    const Finding searched =
        queues->fixed_extreme(measure_, extreme_, found_.value.value, hints_.threshold);
    found_.work += queues->work;
    if (searched.at) try_point(*searched.at);

    // The search gave the classes of a queue one holding rate and one patience.
    const bool covers_all =
        std::ranges::all_of(queues->chain().listed->layout.queues, [&](const Queue& queue) {
          return !queue.is_shared() || (has_one_rate(link_.classes[queue.classes[0]]) &&
                                        queue.patience_rate.width() == 0);
        });
    if (covers_all) proven_.high = std::min(proven_.high, oriented(searched.value).high);
    const bool improved =
        proven_.low > before + 0.1 * options_.dependent_tolerance * std::abs(before);
    if (!measure_.is_per_class() || (!improved && (round > 0 || !covers_all))) return;
  }
}

std::optional<Finding> QueueSearch::run() {
  if (is_nil(link_, measure_)) return Finding{.value = {0, 0, 0}, .at = link_.nominal_rates()};
  if (ListedQueues::count(link_, policy_) == infinity) return std::nullopt;
  if (!link_.has_ranges()) {
    try_point(link_.nominal_rates());
    return found_.at ? std::optional(found_) : std::nullopt;
  }
  const CallClass& calls = link_.classes[measure_.call_class];
  const bool is_unseen = calls.arrival_rate.high == 0 && measure_.is_per_class() &&
                         (calls.retry || measure_.kind == Measure::Kind::failure);
  if (is_unseen || (measure_.kind != Measure::Kind::service_level &&
                    is_of_a_first_call(QueueLayout::of(link_, policy_.rule()).value(), measure_))) {
    // A call is followed only at exact rates, so over ranges only the inner end is known.
    for (const LinkRates& rates : telling_rates(link_, 3)) try_point(rates);
    if (measure_.kind == Measure::Kind::mean_wait)
      proven_.high = (1 + 1e-15) / link_.classes[measure_.call_class].patience().low;
    found_.value = so_far();
    return found_.at ? std::optional(found_) : std::nullopt;
  }
  const bool is_wait = measure_.kind == Measure::Kind::mean_wait;
  if (!fixed_ && (is_wait || measure_.kind == Measure::Kind::abandonment) && !calls.places() &&
      calls.patience().low > 0 &&
      may_be_held_up_for_ever(link_, policy_.rule(), measure_.call_class)) {
    // Each call then waits until it hangs up. Some rates come as near to that as one likes.
    const double most = is_wait ? 1 / calls.patience().low : 1;
    return Finding{.value = bracket_on(link_, measure_, {most * (1 - 1e-15), most * (1 + 1e-15)},
                                       options_.tolerance)};
  }
  if (fixed_) try_corners();
  if (fixed_ && !found_.at) return std::nullopt;
  if (hints_.outer) proven_.high = oriented(*hints_.outer).high;
  if (!is_known() && !(hints_.outer && hints_.outer->converged) && !bound_moving_rates())
    return std::nullopt;
  if (fixed_) search_fixed_rates();
  if (!fixed_ && !is_known()) try_corners();
  // Where no bound was found, some rates may be proven to let the queue grow.
  for (const LinkRates& rates :
       proven_.high == infinity ? telling_rates(link_, 8) : std::vector<LinkRates>()) {
    if (proven_.low < infinity && found_.work < 2 * work_for_a_listing(options_)) try_point(rates);
  }
  found_.value = so_far();
  return found_;
}

}  // namespace

double queue_states_needed(const Link& link, const AdmissionPolicy& policy) {
  std::vector<Measure> measures{Measure::throughput()};
  for (std::size_t k = 0; k < link.classes.size(); ++k) measures.push_back(Measure::blocking(k));
  double most = 0;
  for (const Measure measure : measures) {
    const double own = states_of(simplest(link, policy, measure), policy);
    if (measure == Measure::throughput() && own == infinity) return own;
    if (own < infinity) most = std::max(most, own);
  }
  return most;
}

std::optional<std::vector<Bracket>> queue_values(const Link& known, const AdmissionPolicy& policy,
                                                 std::span<const Measure> measures,
                                                 const SolveOptions& options, double& work) {
  // Measures that see the same link share its listing.
  std::map<std::vector<int>, std::pair<Link, std::vector<std::size_t>>> by_queues;
  std::vector<Bracket> values(measures.size(), {0, 0, 0});
  for (std::size_t m = 0; m < measures.size(); ++m) {
    if (is_nil(known, measures[m])) continue;
    Link seen = simplest(known, policy, measures[m]);
    std::vector<int> queues;
    for (const CallClass& calls : seen.classes)
      queues.insert(queues.end(), {calls.priority, calls.places().value_or(-1)});
    by_queues.try_emplace(queues, std::move(seen), std::vector<std::size_t>())
        .first->second.second.push_back(m);
  }
  bool any = by_queues.empty() && queue_states_needed(known, policy) < infinity;
  for (const auto& [queues, group] : by_queues) {
    std::vector<Measure> own;
    own.reserve(group.second.size());
    for (const std::size_t m : group.second) own.push_back(measures[m]);
    const std::optional<std::vector<Bracket>> found =
        values_on(group.first, policy, own, options, work);
    for (std::size_t i = 0; i < own.size(); ++i)
      values[group.second[i]] = found ? (*found)[i] : Bracket{};
    any = any || found;
  }
  return any ? std::optional(values) : std::nullopt;
}

std::optional<Finding> queue_extreme(const Link& given, const AdmissionPolicy& policy,
                                     Measure measure, Extreme extreme, const SolveOptions& options,
                                     const Hints& hints) {
  if (const std::optional<Relation> relation = relation_of(given, measure);
      relation && about(measure).is_per_call) {
    std::optional<Finding> other =
        queue_extreme(given, policy, relation->other, extreme, options,
                      relation->offset == 0 ? hints : Hints{.wants_table = hints.wants_table});
    if (other) other->value = (*relation)(other->value);
    return other;
  }
  const Link link = simplest(given, policy, measure);
  std::optional<Finding> found;
  if (has_formulas(link, policy)) {
    SolveOptions own = options;
    if (options.rates == Rates::independent && measure.kind != Measure::Kind::service_level)
      own.dependent_tolerance = options.tolerance;
    found = lone_queue_extreme(link, policy.rule(), measure, extreme, own, hints);
  }
  const std::optional<ServiceLevel>& level = link.classes[measure.call_class].service_level;
  if (measure.kind == Measure::Kind::service_level && level && level->within > 0 &&
      link.has_ranges())
    return found;
  if (!found) found = QueueSearch(link, policy, measure, extreme, options, hints).run();
  if (found) try_mixes(link, policy, measure, extreme, options, *found);
  return found;
}

}  // namespace holdfast
