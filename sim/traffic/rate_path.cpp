#include "sim/traffic/rate_path.hpp"

#include <algorithm>
#include <boost/random/exponential_distribution.hpp>
#include <cmath>
#include <utility>

namespace holdfast {
namespace {

/// `draw_share` is told whether the rate has a range.
template <class Draw>
void draw_once(const Link& link, Draw draw_share, LinkRates& rates) {
  const auto within = [](Range range, double share) {
    return (1 - share) * range.low + share * range.high;
  };
  double holding_share = 0;
  for (std::size_t k = 0; k < link.classes.size(); ++k) {
    const CallClass& calls = link.classes[k];
    rates.arrival[k] = within(calls.arrival_rate, draw_share(calls.arrival_rate.width() > 0));
    if (k == 0 || !link.shared_holding)
      holding_share = draw_share(link.shared_holding || calls.holding_rate.width() > 0);
    rates.holding[k] = within(calls.holding_rate, holding_share);
    if (calls.waits())
      rates.patience[k] = within(calls.patience(), draw_share(calls.patience().width() > 0));
    if (calls.retry)
      rates.retry[k] = within(calls.retry->rate, draw_share(calls.retry->rate.width() > 0));
  }
}

bool is_over_cap(const Link& link, const LinkRates& rates) {
  return link.max_load && link.load(rates) > *link.max_load * cap_slack;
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
  const auto draw_share = [&](bool /*has_range*/) {
    const std::uint64_t word = random();
    return corners ? static_cast<double>(word >> 63U) : unit_interval(word);
  };
  for (int draws = 0; draws < most_draws; ++draws) {
    draw_once(link, draw_share, rates);
    if (!is_over_cap(link, rates)) return;
  }
  lower_to_cap(link, rates);
}

std::optional<Phases> as_phases(const Link& link, const Traffic& traffic) {
  constexpr double most_corners = 1 << 14;
  if (const auto* phases = std::get_if<Phases>(&traffic)) return *phases;
  const auto* redrawn = std::get_if<RedrawnRates>(&traffic);
  if (redrawn == nullptr || !redrawn->corners) return std::nullopt;
  LinkRates rates = link.nominal_rates();
  double corners = 1;
  draw_once(
      link,
      [&](bool has_range) {
        corners *= has_range ? 2 : 1;
        return 0.0;
      },
      rates);
  if (corners > most_corners) return std::nullopt;
  Phases phases{.rates = {},
                .stay = std::vector(static_cast<std::size_t>(corners), redrawn->dwell),
                .next = {{}}};
  for (std::size_t corner = 0; corner < phases.stay.size(); ++corner) {
    std::size_t ends = corner;
    const auto next_end = [&](bool has_range) {
      return has_range ? static_cast<double>(std::exchange(ends, ends / 2) % 2) : 0.0;
    };
    draw_once(link, next_end, phases.rates.emplace_back(rates));
  }
  const double over =
      static_cast<double>(std::ranges::count_if(
          phases.rates, [&](const LinkRates& own) { return is_over_cap(link, own); })) /
      corners;
  for (LinkRates& corner : phases.rates) {
    // A corner within the cap may come at any draw, and one above it only at the last.
    const bool is_over = is_over_cap(link, corner);
    phases.next[0].push_back(
        (is_over ? std::pow(over, most_draws - 1) : (1 - std::pow(over, most_draws)) / (1 - over)) /
        corners);
    if (is_over) lower_to_cap(link, corner);
  }
  return phases;
}

RatePath::RatePath(const Link& link, const Traffic& traffic, const StreamKey& key, bool at_zero)
    : link_(&link),
      traffic_(&traffic),
      random_(key.seeds(StreamKey::Use::rates)),
      rates_(link.nominal_rates()) {
  if (const auto* fixed = std::get_if<LinkRates>(&traffic))
    rates_ = link.at(*fixed).nominal_rates();
  if (const auto* timetable = std::get_if<Timetable>(&traffic)) {
    // A random phase makes any stretch of time a fair sample of the period.
    const auto& start = timetable->start;
    const double phase = !at_zero       ? start[0] + unit_interval(random_()) * timetable->period
                         : start[0] > 0 ? timetable->period
                                        : 0;
    row_ = static_cast<std::size_t>(std::ranges::upper_bound(start, phase) - start.begin()) - 1;
    skipped_ = phase - start[row_];
  }
}

std::size_t RatePath::pick(std::span<const double> chances) {
  double point = unit_interval(random_());
  std::size_t picked = 0;
  for (std::size_t j = 0; j < chances.size() && point >= 0; point -= chances[j++]) {
    if (chances[j] > 0) picked = j;
  }
  return picked;
}

void RatePath::tick(double dwell, std::span<const int> calls, std::span<const int> waiting) {
  if (const auto* paced = std::get_if<PacedRates>(traffic_)) {
    chosen_ = &paced->points[paced->choice ? paced->choice(calls, waiting) : 0];
    return;
  }
  const auto& phases = std::get<Phases>(*traffic_);
  if (dwell >= phases.stay[row_] || unit_interval(random_()) * phases.stay[row_] < dwell)
    row_ = pick(phases.next[row_ % phases.next.size()]);
  chosen_ = &phases.rates[row_];
}

double RatePath::next(std::span<const int> calls, std::span<const int> waiting) {
  const auto exponential = [&](double mean) {
    return mean * boost::random::exponential_distribution<double>()(random_);
  };
  if (const auto* redrawn = std::get_if<RedrawnRates>(traffic_)) {
    draw_rates(*link_, redrawn->corners, random_, rates_);
    return exponential(redrawn->dwell);
  }
  if (const auto* paced = std::get_if<PacedRates>(traffic_)) {
    tick(paced->dwell, calls, waiting);
    return exponential(paced->dwell);
  }
  if (const auto* phases = std::get_if<Phases>(traffic_)) {
    // The first phase is a fair draw, which makes any stretch of time a fair sample.
    if (chosen_ == nullptr) {
      chosen_ = &phases->rates[row_ = pick(phases->shares())];
    } else {
      tick(phases->stay[row_], calls, waiting);
    }
    return exponential(phases->stay[row_]);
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
