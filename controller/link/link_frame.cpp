#include "controller/link/link_frame.hpp"
#include "controller/link/rate_kinds.hpp"

#include <algorithm>
#include <cmath>

namespace holdfast {

LinkFrame::LinkFrame(Link modelled, Counts counted)
    : link(std::move(modelled)), counts(std::move(counted)), states(counts.link) {
  check(link);
  add_parameters();
  // The ranges are the classes' own, since a rate that follows another's is found by cancellation.
  for (std::size_t k = 0; k < link.classes.size(); ++k) {
    model.ranges.push_back({link.classes[k].arrival_rate.low, link.classes[k].arrival_rate.high});
    model.paces.push_back(pace(k));
  }
  for (std::size_t count = 0; count < states.classes(); ++count) {
    const CallClass& calls = counts.link.classes[count];
    one_call_.push_back(add_multiples(holding_[count], calls.holding_rate,
                                      link.capacity / calls.size, counts.first_class[count]));
  }
  model.unichain = true;  // every call ends, so every state leads to the empty link
}

double LinkFrame::pace(std::size_t k) const {
  const Range range = link.classes[k].holding_rate;
  // No two classes have quite the same.
  return std::sqrt(range.low) * std::sqrt(range.high) *
         (1 + 1e-9 * static_cast<double>(counts.of_class[k]));
}

Index LinkFrame::add_multiples(const Affine& rate, Range range, int most, std::size_t k) {
  const auto first = static_cast<Index>(model.rates.size());
  for (int calls = 1; calls <= most; ++calls) {
    model.rates.emplace_back().add(rate, calls);
    model.ranges.push_back({calls * range.low, calls * range.high});
    model.paces.push_back(pace(k));
  }
  return first;
}

Affine LinkFrame::add_parameter(RateList list, std::size_t k, Range range) {
  if (range.width() == 0) return Affine{range.low};
  ParameterSet& set = model.parameters;
  sources_.emplace_back(list, k);
  set.names.push_back(link.classes[k].name + "." +
                      std::string(std::ranges::find(rate_kinds, list, &RateKind::list)->key));
  set.box.push_back(range);
  set.nominal.push_back((link.nominal_rates().*list)[k]);
  return Affine{0, {{static_cast<Index>(set.box.size() - 1), 1}}};
}

void LinkFrame::add_parameters() {
  ParameterSet& set = model.parameters;
  const LinkRates nominal = link.nominal_rates();
  for (std::size_t k = 0; k < link.classes.size(); ++k)
    model.rates.push_back(add_parameter(&LinkRates::arrival, k, link.classes[k].arrival_rate));
  std::optional<Index> shared;
  for (const std::size_t k : counts.first_class) {
    const Range range = link.classes[k].holding_rate;
    if (!shared || range.width() == 0) {
      holding_.push_back(add_parameter(&LinkRates::holding, k, range));
      if (link.shared_holding && range.width() > 0) shared = holding_.back().terms[0].parameter;
      continue;
    }
    const Range leader = set.box[*shared];
    // Proportional ranges keep the model free of constants, which saves the search a dimension.
    const double ratio = range.high / leader.high;
    if (std::abs(ratio * leader.low - range.low) <= 1e-15 * range.low) {
      holding_.push_back({0, {{*shared, ratio}}});
    } else {
      const double slope = range.width() / leader.width();
      holding_.push_back({range.low - slope * leader.low, {{*shared, slope}}});
    }
  }
  if (!link.max_load) return;
  set.cap = {.loads = {}, .most = std::max(*link.max_load, link.load(nominal))};
  for (std::size_t k = 0; k < link.classes.size(); ++k) {
    LoadCap::Load& load = set.cap->loads.emplace_back();
    load.demand.add(model.rates[k], link.classes[k].size);
    load.service = holding_[counts.of_class[k]];
  }
}

LinkRates LinkFrame::rates_at(const Point& point) const {
  LinkRates rates;
  for (std::size_t k = 0; k < link.classes.size(); ++k) {
    const Range range = link.classes[k].holding_rate;
    rates.arrival.push_back(model.rates[k].at(point));
    rates.holding.push_back(
        std::clamp(holding_[counts.of_class[k]].at(point), range.low, range.high));
  }
  for (const Affine& rate : patience) rates.patience.push_back(rate.at(point));
  for (const Affine& rate : retry) rates.retry.push_back(rate.at(point));
  return rates;
}

Point LinkFrame::point_at(const LinkRates& rates) const {
  Point point;
  for (const auto& [list, k] : sources_) {
    const Range side = model.parameters.box[point.size()];
    point.push_back(std::clamp((rates.*list)[k], side.low, side.high));
  }
  return point;
}

std::vector<RateRange> LinkFrame::ranges_at(const LinkRates& rates) const {
  if (!link.is_poisson()) return model.ranges_at(point_at(rates));
  std::vector<RateRange> ranges;
  ranges.reserve(model.ranges.size());
  for (const double rate : rates.arrival) ranges.push_back({rate, rate});
  for (const std::size_t k : counts.first_class) {
    for (int calls = 1; calls <= link.capacity / link.classes[k].size; ++calls)
      ranges.push_back({calls * rates.holding[k], calls * rates.holding[k]});
  }
  return ranges;
}

Index LinkFrame::neighbour(std::span<int> calls, std::size_t count, int step) const {
  calls[count] += step;
  const std::size_t state = states.index(calls);
  calls[count] -= step;
  return static_cast<Index>(state);
}

}  // namespace holdfast
