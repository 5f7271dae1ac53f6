#include "sim/traffic/rate_path.hpp"

#include <algorithm>
#include <boost/random/exponential_distribution.hpp>
#include <cmath>
#include <utility>

namespace holdfast {
namespace {

void draw_once(const Link& link, bool corners, Xoshiro256& random, LinkRates& rates) {
  const auto draw_share = [&] {
    const std::uint64_t word = random();
    return corners ? static_cast<double>(word >> 63U) : unit_interval(word);
  };
  const auto within = [](Range range, double share) {
    return (1 - share) * range.low + share * range.high;
  };
  double holding_share = 0;
  for (std::size_t k = 0; k < link.classes.size(); ++k) {
    rates.arrival[k] = within(link.classes[k].arrival_rate, draw_share());
    if (k == 0 || !link.shared_holding) holding_share = draw_share();
    rates.holding[k] = within(link.classes[k].holding_rate, holding_share);
    if (link.classes[k].waits())
      rates.patience[k] = within(link.classes[k].patience(), draw_share());
  }
}

/// The holding rates go to their high ends only if the lowest arrival rates are not enough.
void lower_to_cap(const Link& link, LinkRates& rates) {
  LinkRates least = rates;
  for (std::size_t k = 0; k < link.classes.size(); ++k)
    least.arrival[k] = link.classes[k].arrival_rate.low;
  if (link.load(least) > *link.max_load) {
    for (std::size_t k = 0; k < link.classes.size(); ++k)
      rates.holding[k] = least.holding[k] = link.classes[k].holding_rate.high;
  }
  const double extra = link.load(rates) - link.load(least);
  const double share =
      extra > 0 ? std::clamp((*link.max_load - link.load(least)) / extra, 0.0, 1.0) : 1;
  for (std::size_t k = 0; k < link.classes.size(); ++k)
    rates.arrival[k] = Range{least.arrival[k], rates.arrival[k]}.at(share);
}

}  // namespace

void draw_rates(const Link& link, bool corners, Xoshiro256& random, LinkRates& rates) {
  for (int draws = 0; draws < most_draws; ++draws) {
    draw_once(link, corners, random, rates);
    if (!link.max_load || link.load(rates) <= *link.max_load * cap_slack) return;
  }
  lower_to_cap(link, rates);
}

RatePath::RatePath(const Link& link, const Traffic& traffic, const StreamKey& key)
    : link_(&link),
      traffic_(&traffic),
      random_(key.seeds(StreamKey::Use::rates)),
      rates_(link.nominal_rates()) {
  if (const auto* fixed = std::get_if<LinkRates>(&traffic))
    rates_ = link.at(*fixed).nominal_rates();
  if (const auto* timetable = std::get_if<Timetable>(&traffic)) {
    // A random phase makes any stretch of time a fair sample of the period.
    const auto& start = timetable->start;
    const double phase = start[0] + unit_interval(random_()) * timetable->period;
    row_ = static_cast<std::size_t>(std::ranges::upper_bound(start, phase) - start.begin()) - 1;
    skipped_ = phase - start[row_];
  }
}

double RatePath::next() {
  if (const auto* redrawn = std::get_if<RedrawnRates>(traffic_)) {
    draw_rates(*link_, redrawn->corners, random_, rates_);
    return redrawn->dwell * boost::random::exponential_distribution<double>()(random_);
  }
  if (const auto* timetable = std::get_if<Timetable>(traffic_)) {
    const std::size_t row = std::exchange(row_, (row_ + 1) % timetable->start.size());
    rates_.arrival = timetable->arrival[row];
    if (!timetable->capacity.empty()) slot_ = row;
    return timetable->length_of(row) - std::exchange(skipped_, 0);
  }
  return std::numeric_limits<double>::infinity();
}

}  // namespace holdfast
