#include "controller/link/link.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "controller/link/rate_kinds.hpp"
#include "controller/link/target.hpp"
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

bool is_ordered(Range range) { return range.low <= range.high && std::isfinite(range.high); }

auto rules_of(const CallClass& calls) {
  return [&calls](bool holds, const std::string& rule) {
    if (!holds) throw InvalidInput(fmt::format("class '{}': {}", calls.name, rule));
  };
}

void check_targets(const CallClass& calls) {
  const auto require = rules_of(calls);
  require(calls.waits() || !has_target_for_waiting(calls),
          "its target is for calls that wait, and these are lost at once; give it a patience_rate, "
          "which is 1 / mean_patience, or max_waiting");
  const auto [share, within] = calls.service_level.value_or(ServiceLevel{0.5, 0});
  require(share > 0 && share < 1 && within >= 0 && std::isfinite(within),
          "a service level needs a share above 0 and below 1, and a finite time of at least 0");
  for (const MeasureKind& row : class_measure_kinds) {
    const std::optional<double> value = target_value(calls, row);
    if (!value) continue;
    require(row.unit != MeasureKind::Unit::share || (*value > 0 && *value < 1),
            fmt::format("{} is {}; it must be above 0, which no link meets, and below 1, which any "
                        "link meets; for 1% write 0.01",
                        row.target_key, *value));
    require(*value > 0 && std::isfinite(*value),
            fmt::format("{} must be finite and above 0", row.target_key));
  }
}

void check_waiting(const CallClass& calls) {
  const auto require = rules_of(calls);
  const Range patience = calls.patience();
  require(patience.low >= 0 && is_ordered(patience),
          fmt::format("patience_rate is [{}, {}]; it must be finite, with 0 <= low <= high",
                      patience.low, patience.high));
  require(patience.contains(calls.nominal_patience_rate.value_or(patience.low)),
          "a nominal rate must lie within its range");
  require(calls.max_waiting.value_or(0) >= 0, "max_waiting must be at least 0");
}

void check_returns(const CallClass& calls, const Link& link) {
  const auto require = rules_of(calls);
  require(!calls.max_failure || calls.retry || calls.waits(),
          "its calls neither wait nor retry, so their failure is their blocking; use max_blocking");
  require(!calls.serves_abandoned || calls.waits(),
          "serves_abandoned is for calls that wait and hang up; give it a patience");
  if (calls.sources) {
    require(*calls.sources >= 1 && *calls.sources <= most_sources,
            fmt::format("sources must be from 1 to {}", most_sources));
    require(calls.arrival_rate.low > 0, "its sources must call at some rate above 0");
    require(!link.max_load,
            "max_load is for calls that come whatever the link does, and these come from sources; "
            "remove max_load");
  }
  if (!calls.retry) return;
  const Retry& retry = *calls.retry;
  require(Range{0, 1}.contains(retry.share), "the share that retries must be from 0 to 1");
  require(retry.rate.low > 0 && is_ordered(retry.rate) &&
              retry.rate.contains(retry.nominal_rate.value_or(retry.rate.low)),
          "the retry's rate must be finite, with 0 < low <= nominal <= high");
  require(retry.attempts.value_or(1) >= 1 && retry.attempts <= most_attempts_of_a_call,
          fmt::format("attempts must be from 1 to {}", most_attempts_of_a_call));
  require(retry.backoff >= 1 && std::isfinite(retry.backoff), "backoff must be at least 1");
  require(retry.law.cv > 0 && std::isfinite(retry.law.cv), "the retry's cv must be above 0");
}

void check(const CallClass& calls, const Link& link) {
  check_targets(calls);
  check_waiting(calls);
  check_returns(calls, link);
  const auto require = rules_of(calls);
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
  require(std::isfinite(calls.cost.value_or(0)) && calls.cost.value_or(0) >= 0,
          fmt::format("cost is {}; it must be finite and at least 0", calls.cost.value_or(0)));
}

}  // namespace

bool CallClass::has_target() const {
  return std::ranges::any_of(class_measure_kinds, [&](const MeasureKind& row) {
    return target_value(*this, row).has_value();
  });
}

LinkRates Link::nominal_rates() const {
  LinkRates rates;
  const std::optional<double> share = shared_nominal(*this);
  for (const CallClass& calls : classes) {
    rates.arrival.push_back(calls.nominal_arrival_rate.value_or(calls.arrival_rate.middle()));
    rates.holding.push_back(share
                                ? calls.holding_rate.at(*share)
                                : calls.nominal_holding_rate.value_or(calls.holding_rate.middle()));
  }
  if (!has_queues()) return rates;
  for (const CallClass& calls : classes) {
    rates.patience.push_back(calls.nominal_patience_rate.value_or(calls.patience().middle()));
    if (!calls.retry) continue;
    rates.retry.resize(classes.size());
    rates.retry[rates.patience.size() - 1] =
        calls.retry->nominal_rate.value_or(calls.retry->rate.middle());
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
    total += classes[k].sources
                 ? classes[k].size * classes[k].load_at(rates.arrival[k], rates.holding[k])
                 : classes[k].size * rates.arrival[k] / rates.holding[k];
  return total;
}

bool Link::has_targets() const { return std::ranges::any_of(classes, &CallClass::has_target); }

bool Link::has_ranges() const {
  return std::ranges::any_of(classes, [](const CallClass& calls) {
    return std::ranges::any_of(rate_kinds,
                               [&](const RateKind& kind) { return kind.range(calls).width() > 0; });
  });
}

bool Link::has_queues() const {
  return std::ranges::any_of(classes,
                             [](const CallClass& calls) { return calls.waits() || calls.retry; });
}

bool Link::is_poisson() const { return std::ranges::all_of(classes, &CallClass::is_poisson); }

long long Link::staff_for(int units) const {
  // 14 agents at 30% are 20, though the quotient rounds to just above that.
  return static_cast<long long>(std::ceil(units / (1 - shrinkage) * (1 - 1e-12)));
}

int Link::widest() const { return std::ranges::max(classes, {}, &CallClass::size).size; }

Link Link::with_capacity(int units) const {
  Link link = *this;
  link.capacity = units;
  return link;
}

Link Link::at(const LinkRates& rates) const {
  Link known{.capacity = capacity,
             .classes = classes,
             .max_states = max_states,
             .unit = unit,
             .shrinkage = shrinkage};
  const std::vector<double> each = costs();
  const LinkRates all = completed(*this, rates);
  const std::span<const RateKind> kinds = rate_kinds_of(*this);
  for (std::size_t k = 0; k < classes.size(); ++k) {
    known.classes[k].cost = each[k];
    for (const RateKind& kind : kinds)
      kind.set(known.classes[k], Range::exactly((all.*kind.list)[k]));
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
  if (!Range{0, 1}.contains(link.shrinkage) || link.shrinkage == 1)
    throw InvalidInput(
        fmt::format("shrinkage is {}; it must be from 0 to below 1", link.shrinkage));
  if (link.dwell && (*link.dwell <= 0 || !std::isfinite(*link.dwell)))
    throw InvalidInput(fmt::format("dwell is {}; it must be above 0", *link.dwell));
  const double nominal = link.load(link.nominal_rates());
  if (link.max_load && !(nominal <= *link.max_load * (1 + 1e-12))) {
    throw InvalidInput(
        fmt::format("max_load is {:g}, below the load of {:.6g} at the nominal rates; raise it, or "
                    "lower those rates",
                    *link.max_load, nominal));
  }
}

}  // namespace holdfast
