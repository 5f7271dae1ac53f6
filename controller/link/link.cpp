#include "controller/link/link.hpp"

#include <fmt/format.h>

#include <cmath>

#include "controller/model/error.hpp"

namespace holdfast {

LinkRates Link::nominal_rates() const {
  LinkRates rates;
  for (const CallClass& calls : classes) {
    rates.arrival.push_back(calls.arrival_rate.middle());
    rates.holding.push_back(calls.holding_rate.middle());
  }
  return rates;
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
  for (const CallClass& calls : link.classes) {
    const auto require = [&](bool holds, const std::string& rule) {
      if (!holds) throw InvalidInput(fmt::format("class '{}': {}", calls.name, rule));
    };
    const auto is_ordered = [](Range r) { return r.low <= r.high && std::isfinite(r.high); };
    require(calls.size >= 1 && calls.size <= link.capacity,
            fmt::format("size is {}; it must be from 1 to the capacity, {}", calls.size,
                        link.capacity));
    require(calls.arrival_rate.low >= 0 && is_ordered(calls.arrival_rate),
            fmt::format("arrival_rate is [{}, {}]; it must be finite, with 0 <= low <= high",
                        calls.arrival_rate.low, calls.arrival_rate.high));
    require(calls.holding_rate.low > 0 && is_ordered(calls.holding_rate),
            fmt::format("holding_rate is [{}, {}]; it must be finite, with 0 < low <= high",
                        calls.holding_rate.low, calls.holding_rate.high));
    require(std::isfinite(calls.reward()) && calls.reward() >= 0,
            fmt::format("weight is {}; it must be finite and at least 0", calls.reward()));
  }
}

}  // namespace holdfast
