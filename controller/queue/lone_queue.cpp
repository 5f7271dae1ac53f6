// More arrivals, longer calls and more patience each make the number of calls greater in likelihood
// ratio. That holds for rates that follow the state too, and for the number that an arrival sees.
// So most extremes lie at a corner, the same for fixed and for moving rates:
//
//                                  arrivals   holding rate   patience rate
//   blocking, most throughput        high         low            low
//   loss                             high         low            high
//   mean wait, with no limit         high         low            low
//   abandonment, with no limit       high         low            high
//   service level                    high         low            searched
//
// With few places, more arrivals are more often blocked and so wait less. The total of the waits
// still rises, which bounds a side. A side of the patience is bounded by its low end for the other
// calls and its high end for the call's own. A cap on the load makes the holding rate a side too.
// All this holds for one class of sources as well. Failure is taken as loss is.

#include "controller/queue/lone_queue.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <queue>
#include <utility>

#include "controller/link/blocking.hpp"
#include "controller/link/methods.hpp"
#include "controller/queue/birth_death.hpp"
#include "controller/queue/layout.hpp"

namespace holdfast {
namespace {

using Kind = Measure::Kind;

enum Side : std::size_t { arrivals, holding, patience };
using Sides = std::array<Range, 3>;

struct Part {
  double bound = 0;  // on sign × the value
  Sides sides;

  bool operator<(const Part& other) const { return bound < other.bound; }
};

/// Searches for the greatest sign × value, over rates that are the same for all classes.
class LoneSearch {
 public:
  LoneSearch(const Link& link, const Rule& rule, Measure measure, Extreme extreme,
             const SolveOptions& options);
  Finding run(std::optional<double> threshold);

 private:
  bool wants_impatience() const {
    return measure_.kind == Kind::loss || measure_.kind == Kind::abandonment ||
           measure_.kind == Kind::failure || (measure_.kind == Kind::throughput && sign_ < 0);
  }
  bool has_peak() const {
    return own_.places() &&
           (measure_.kind == Kind::abandonment || measure_.kind == Kind::mean_wait);
  }
  Range oriented(Range range) const { return sign_ > 0 ? range : Range{-range.high, -range.low}; }

  Sides pinned() const;
  Range value_of(Station station, double holding_rate, double worth);
  double extreme_worth() const;
  double bound_on(const Sides& sides, double cap, bool followed = false);
  void try_point(double arrival_rate, double holding_rate, double patience_rate);
  void try_points(const Sides& sides);
  double search(std::optional<double> threshold);
  double bound_where_classes_differ();

  const Link& link_;
  const CallClass& own_;
  Measure measure_;
  double sign_;
  const SolveOptions& options_;
  int servers_;
  double cap_ = infinity;  // in erlangs
  Sides whole_;
  std::vector<double> worth_;  // per class: of an erlang served, or of a call lost
  Range best_{-infinity, -infinity};
  LinkRates at_;
  double work_ = 0;
};

LoneSearch::LoneSearch(const Link& link, const Rule& rule, Measure measure, Extreme extreme,
                       const SolveOptions& options)
    : link_(link),
      own_(link.classes[measure.call_class]),
      measure_(measure),
      sign_(-sign_of(extreme)),
      options_(options),
      servers_(servers_for(link, rule, 0)),
      whole_{Range{}, own_.holding_rate, own_.patience()},
      worth_(link.costs()) {
  for (std::size_t k = 0; k < link.classes.size(); ++k) {
    const CallClass& calls = link.classes[k];
    whole_[arrivals] = {whole_[arrivals].low + calls.arrival_rate.low,
                        whole_[arrivals].high + calls.arrival_rate.high};
    if (measure.kind == Kind::throughput) worth_[k] = calls.reward();
  }
  if (link.max_load && options.rates == Rates::dependent)
    cap_ = std::max(*link.max_load / own_.size, whole_[arrivals].low / whole_[holding].high);
}

/// The ranges, with each side whose worst end is known cut down to that end.
Sides LoneSearch::pinned() const {
  Sides sides = whole_;
  if (measure_.kind != Kind::service_level)
    sides[patience] = Range::exactly(sides[patience].at(wants_impatience() ? 1 : 0));
  if (measure_.kind == Kind::throughput && sign_ < 0)
    return {Range::exactly(sides[arrivals].low), Range::exactly(sides[holding].high),
            sides[patience]};
  if (sides[arrivals].high <= cap_ * sides[holding].low) sides[holding].high = sides[holding].low;
  if (cap_ > 0)
    sides[holding].low =
        std::clamp(sides[arrivals].low / cap_, sides[holding].low, sides[holding].high);
  return sides;
}

Range LoneSearch::value_of(Station station, double holding_rate, double worth) {
  station.within = own_.service_level && measure_.kind == Kind::service_level
                       ? own_.service_level->within * holding_rate
                       : 0;
  station.sources = own_.sources;
  const Fate fate = fate_at(station, work_);
  Range value = fate.of(measure_.kind);
  if (own_.sources && !measure_.is_per_class()) {
    // Each source thinks, waits and is served in turn, and calls only while it is idle.
    const double each = station.load / *own_.sources;
    value = {value.low / (1 + each * (fate.wait.high + fate.served.high)) * (1 - 1e-15),
             value.high / (1 + each * (fate.wait.low + fate.served.low)) * (1 + 1e-15)};
  }
  const auto times = [](Range range, double factor) {
    return factor == 0 ? Range{}
                       : Range{range.low * factor * (1 - 1e-15), range.high * factor * (1 + 1e-15)};
  };
  if (measure_.kind == Kind::throughput) return times(value, worth * station.load);
  if (measure_.kind == Kind::loss) return times(value, worth * station.load * holding_rate);
  return about(measure_).unit == MeasureKind::Unit::seconds ? times(value, 1 / holding_rate)
                                                            : value;
}

/// Of an offered call, on average. Where holding and patience are known, a call's fate does not
/// depend on its class, so only the mix of arrivals counts. The extreme mix has the high rates for
/// the classes on one side of some worth.
double LoneSearch::extreme_worth() const {
  const double outermost = sign_ > 0 ? std::ranges::max(worth_) : std::ranges::min(worth_);
  if (whole_[holding].width() > 0 || whole_[patience].width() > 0) return outermost;
  std::optional<double> best;
  for (const double edge : worth_) {
    double sum = 0, calls = 0;
    for (std::size_t k = 0; k < worth_.size(); ++k) {
      const double rate =
          link_.classes[k].arrival_rate.at(sign_ * worth_[k] >= sign_ * edge ? 1 : 0);
      sum += rate * worth_[k];
      calls += rate;
    }
    if (calls > 0) best = std::max(best.value_or(-infinity), sign_ * sum / calls);
  }
  return sign_ * std::min(sign_ * outermost, best.value_or(infinity) * (1 + sign_ * 1e-13));
}

/// With `followed`, a call's own patience may differ from the others', as for a service level it
/// always does.
double LoneSearch::bound_on(const Sides& sides, double cap, bool followed) {
  const Range relative{sides[patience].low / sides[holding].high,
                       sides[patience].high / sides[holding].low};
  followed = followed || measure_.kind == Kind::service_level;
  const double end = relative.at(wants_impatience() && !followed ? 1 : 0);
  Station station{.servers = servers_,
                  .places = own_.places(),
                  .load = std::min(sides[arrivals].high / sides[holding].low, cap),
                  .patience = end,
                  .own_patience = followed ? relative.high : end};
  const double holding_rate = sides[holding].at(measure_.kind == Kind::loss ? 1 : 0);
  const double worth = extreme_worth();
  const double bound = oriented(value_of(station, holding_rate, worth)).high;
  if (!has_peak() || bound == 0) return bound;

  const double least_load = sides[arrivals].low / sides[holding].high;
  const double by_total = bound * station.load / least_load * (1 + 1e-15);
  if (station.load < 1.1 * least_load) return by_total;
  station.places.reset();
  return std::min(by_total, value_of(station, holding_rate, worth).high);
}

/// Each class takes the same share of its range of arrivals.
void LoneSearch::try_point(double arrival_rate, double holding_rate, double patience_rate) {
  const Range total = whole_[arrivals];
  arrival_rate = std::max(std::min(arrival_rate, cap_ * holding_rate), total.low);
  const double share = total.width() > 0 ? (arrival_rate - total.low) / total.width() : 0;
  LinkRates rates{{},
                  std::vector(worth_.size(), holding_rate),
                  std::vector(link_.has_queues() ? worth_.size() : 0, patience_rate)};
  double worth = 0;
  for (std::size_t k = 0; k < worth_.size(); ++k) {
    rates.arrival.push_back(link_.classes[k].arrival_rate.at(share));
    if (arrival_rate > 0) worth += worth_[k] * (rates.arrival[k] / arrival_rate);
  }
  const double relative = patience_rate / holding_rate;
  const Range value =
      oriented(value_of({servers_, own_.places(), arrival_rate / holding_rate, relative, relative},
                        holding_rate, worth));
  if (value.low <= best_.low && !at_.arrival.empty()) return;
  best_ = value;
  at_ = std::move(rates);
}

void LoneSearch::try_points(const Sides& sides) {
  for (int corner = 0; corner < 8; ++corner) {
    const auto is_high = [&](Side side) { return (corner >> side & 1) != 0; };
    if ((!is_high(arrivals) && (!has_peak() || sides[arrivals].width() == 0)) ||
        (is_high(holding) && sides[holding].width() == 0) ||
        (is_high(patience) && sides[patience].width() == 0))
      continue;
    const auto end = [&](Side side) { return sides[side].at(is_high(side) ? 1 : 0); };
    try_point(end(arrivals), end(holding), end(patience));
  }
}

/// Branch and bound. Returns the bound that is left.
double LoneSearch::search(std::optional<double> threshold) {
  const Sides root = pinned();
  try_points(root);
  std::priority_queue<Part> open;
  open.push({bound_on(root, cap_), root});
  const auto is_known = [&] {
    const double bound = open.top().bound;
    if (threshold) return bound <= sign_ * *threshold || best_.low > sign_ * *threshold;
    return bound <= best_.low + std::max(0.9 * options_.dependent_tolerance * std::abs(best_.low),
                                         0.1 * finest_blocking);
  };
  // However small the budget, a few cuts cost next to nothing.
  for (int cuts = 0;
       !is_known() && (cuts < 20 || work_ < 1e9 * options_.budget) && cuts < 1'000'000; ++cuts) {
    if (options_.checkpoint) options_.checkpoint();
    Sides sides = open.top().sides;
    const auto breadth = [&](Side side) {
      const bool searched = sides[side].width() > 0 && (side != arrivals || has_peak());
      return searched ? sides[side].width() / (sides[side].high + 1e-3 * whole_[side].high) : 0;
    };
    const Side cut = std::ranges::max({arrivals, holding, patience}, {}, breadth);
    if (breadth(cut) < 1e-12) break;
    const double bound = open.top().bound;
    open.pop();
    const auto [low, high] = sides[cut];
    const double middle = low > 0 ? std::sqrt(low) * std::sqrt(high) : high / 4;
    sides[cut] = Range::exactly(middle);
    try_points(sides);
    for (const Range half : {Range{low, middle}, Range{middle, high}}) {
      sides[cut] = half;
      const bool allowed = sides[arrivals].low <= cap_ * sides[holding].high * (1 + 1e-14);
      open.push({allowed ? std::min(bound, bound_on(sides, cap_)) : -infinity, sides});
    }
    work_ += 1000;
  }
  return open.top().bound;
}

/// Alike classes, or moving rates, may put the other calls' rates at one end and a call's own at
/// the other.
double LoneSearch::bound_where_classes_differ() {
  const bool one_holding_rate = link_.shared_holding || whole_[holding].width() == 0;
  const double kept = cap_;
  if (!one_holding_rate) cap_ = infinity;
  Sides sides = pinned();
  const double cap = std::exchange(cap_, kept);
  const bool followed = link_.classes.size() > 1 && measure_.kind == Kind::abandonment;
  if (followed) sides[patience] = whole_[patience];
  double bound = bound_on(sides, cap, followed);

  // A class may also come mostly when the queue is long.
  const Range own = own_.arrival_rate;
  if (options_.rates == Rates::dependent || link_.classes.size() == 1 || !measure_.is_per_class() ||
      own.width() == 0)
    return bound;
  const double perfect = measure_.kind == Kind::service_level ? -1 : 0;
  if (bound > perfect) bound = perfect + (bound - perfect) * (own.high / own.low) * (1 + 1e-15);
  return std::min(
      bound, measure_.kind == Kind::mean_wait ? (1 + 1e-15) / whole_[patience].low : perfect + 1);
}

Finding LoneSearch::run(std::optional<double> threshold) {
  double bound = search(threshold);
  const bool may_differ =
      whole_[patience].width() > 0 || (whole_[holding].width() > 0 && !link_.shared_holding);
  if (options_.rates == Rates::independent || (link_.classes.size() > 1 && may_differ))
    bound = bound_where_classes_differ();
  if (best_.low == infinity) return {.value = endless, .at = at_, .work = work_};

  const Range proven = oriented({best_.low, std::max(bound, best_.high)});
  const Range reached = oriented(best_);
  const double floor = about(measure_).unit == MeasureKind::Unit::share ? finest_blocking : 1e-200;
  const bool narrow = proven.width() <= std::max(options_.dependent_tolerance * proven.low, floor);
  return {.value = {reached.low == 0 ? 0 : reached.middle(), proven.low, proven.high, narrow},
          .at = at_,
          .work = work_};
}

}  // namespace

bool is_lone_queue(const Link& link, const Rule& rule) {
  if (servers_for(link, rule, 0) == 0 || methods::loss_bounds.handles(link) ||
      !methods::birth_death.handles(link))
    return false;
  if (link.classes.size() == 1) return true;
  const std::optional<QueueLayout> layout = QueueLayout::of(link, rule);
  return layout && layout->queues.size() == 1 &&
         layout->queues[0].classes.size() == link.classes.size();
}

std::optional<Finding> lone_queue_extreme(const Link& link, const Rule& rule, Measure measure,
                                          Extreme extreme, const SolveOptions& options,
                                          const Hints& hints) {
  const CallClass& calls = link.classes[0];
  const bool has_peak =
      calls.places() > 0 && (measure.kind == Kind::abandonment || measure.kind == Kind::mean_wait);
  if (options.rates == Rates::independent && (has_peak || measure.kind == Kind::failure) &&
      link.has_ranges())
    return std::nullopt;
  return LoneSearch(link, rule, measure, extreme, options).run(hints.threshold);
}

}  // namespace holdfast
