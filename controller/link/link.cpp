#include "controller/link/link.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "controller/model/error.hpp"

namespace holdfast {

namespace {

double share_of(Range range, double value) { return (value - range.low) / range.width(); }

/// With one holding rate for all, the first nominal value that is given places the others.
std::optional<double> shared_nominal(const Link& link) {
  for (const CallClass& calls : link.classes) {
    if (link.shared_holding && calls.nominal_holding_rate && calls.holding_rate.width() > 0)
      return share_of(calls.holding_rate, *calls.nominal_holding_rate);
  }
  return std::nullopt;
}

void check(const CallClass& calls, const Link& link) {
  const auto require = [&](bool holds, const std::string& rule) {
    if (!holds) throw InvalidInput(fmt::format("class '{}': {}", calls.name, rule));
  };
  const auto is_ordered = [](Range r) { return r.low <= r.high && std::isfinite(r.high); };
  require(
      calls.size >= 1 && calls.size <= link.capacity,
      fmt::format("size is {}; it must be from 1 to the capacity, {}", calls.size, link.capacity));
  require(calls.arrival_rate.low >= 0 && is_ordered(calls.arrival_rate),
          fmt::format("arrival_rate is [{}, {}]; it must be finite, with 0 <= low <= high",
                      calls.arrival_rate.low, calls.arrival_rate.high));
  require(calls.holding_rate.low > 0 && is_ordered(calls.holding_rate),
          fmt::format("holding_rate is [{}, {}]; it must be finite, with 0 < low <= high",
                      calls.holding_rate.low, calls.holding_rate.high));
  require(std::isfinite(calls.reward()) && calls.reward() >= 0,
          fmt::format("weight is {}; it must be finite and at least 0", calls.reward()));
  require(
      calls.arrival_rate.contains(calls.nominal_arrival_rate.value_or(calls.arrival_rate.low)) &&
          calls.holding_rate.contains(calls.nominal_holding_rate.value_or(calls.holding_rate.low)),
      "a nominal rate must lie within its range");
  if (const auto share = shared_nominal(link); share && calls.nominal_holding_rate) {
    require(std::abs(calls.holding_rate.at(*share) / *calls.nominal_holding_rate - 1) < 1e-9,
            "with shared_holding, all nominal holding rates sit at one share of their ranges; give "
            "only one");
  }
  require(
      calls.max_blocking.value_or(1) > 0 && calls.max_blocking.value_or(1) <= 1,
      fmt::format(
          "max_blocking is {}; it must be above 0, since any link loses some calls, and at most 1",
          calls.max_blocking.value_or(1)));
  require(std::isfinite(calls.cost.value_or(0)) && calls.cost.value_or(0) >= 0,
          fmt::format("cost is {}; it must be finite and at least 0", calls.cost.value_or(0)));
}

}  // namespace

LinkRates Link::nominal_rates() const {
  LinkRates rates;
  const std::optional<double> share = shared_nominal(*this);
  for (const CallClass& calls : classes) {
    rates.arrival.push_back(calls.nominal_arrival_rate.value_or(calls.arrival_rate.middle()));
    rates.holding.push_back(share
                                ? calls.holding_rate.at(*share)
                                : calls.nominal_holding_rate.value_or(calls.holding_rate.middle()));
  }
  return rates;
}

std::vector<double> Link::costs() const {
  std::vector<double> each = nominal_rates().holding;
  for (std::size_t k = 0; k < classes.size(); ++k)
    each[k] = classes[k].cost.value_or(classes[k].reward() / each[k]);
  return each;
}

double Link::load(const LinkRates& rates) const {
  double total = 0;
  for (std::size_t k = 0; k < classes.size(); ++k)
    total += classes[k].size * rates.arrival[k] / rates.holding[k];
  return total;
}

bool Link::has_targets() const {
  return std::ranges::any_of(classes,
                             [](const CallClass& calls) { return calls.max_blocking.has_value(); });
}

bool Link::has_ranges() const {
  return std::ranges::any_of(classes, [](const CallClass& calls) {
    return calls.arrival_rate.width() > 0 || calls.holding_rate.width() > 0;
  });
}

int Link::widest() const { return std::ranges::max(classes, {}, &CallClass::size).size; }

Link Link::at(const LinkRates& rates) const {
  Link known{.capacity = capacity, .classes = classes, .max_states = max_states, .unit = unit};
  const std::vector<double> each = costs();
  for (std::size_t k = 0; k < classes.size(); ++k) {
    CallClass& calls = known.classes[k];
    calls.arrival_rate = Range::exactly(rates.arrival[k]);
    calls.holding_rate = Range::exactly(rates.holding[k]);
    calls.nominal_arrival_rate = calls.nominal_holding_rate = std::nullopt;
    calls.cost = each[k];
  }
  return known;
}

void check(const Link& link) {
  if (link.capacity < 1 || link.capacity > most_capacity) {
    throw InvalidInput(
        fmt::format("capacity is {}; it must be from 1 to {}", link.capacity, most_capacity));
  }
  if (link.classes.empty() || link.classes.size() > most_classes) {
    throw InvalidInput(fmt::format("the link has {} classes; it must have from 1 to {}",
                                   link.classes.size(), most_classes));
  }
  for (const CallClass& calls : link.classes) check(calls, link);
  if (!(link.max_states.value_or(1) >= 1))
    throw InvalidInput(fmt::format("max_states is {}; it must be at least 1", *link.max_states));
  const double nominal = link.load(link.nominal_rates());
  if (link.max_load && !(nominal <= *link.max_load * (1 + 1e-12))) {
    throw InvalidInput(
        fmt::format("max_load is {:g}, below the load of {:.6g} at the nominal rates; raise it, or "
                    "lower those rates",
                    *link.max_load, nominal));
  }
}

}  // namespace holdfast
