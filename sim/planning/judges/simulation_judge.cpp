#include "sim/planning/judges/simulation_judge.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "controller/link/rate_points.hpp"

namespace holdfast {
namespace {

/// About so many standard errors lie between a confirmation's mean and the end of its interval.
constexpr double confirming_deviations = 4.7;
constexpr double usual_deviations = 1.96;
/// The strain of a queue that grows.
constexpr double far_off = 10;
/// Of a target. A candidate nearer than this passes or fails by chance, and the confirmation
/// decides.
constexpr double near_enough = 0.015;
/// Of a target: the most that is set aside for a trial's good luck.
constexpr double most_luck = 0.1;
/// A strain below this may be the trial's bad luck.
constexpr double near_miss = 1.04;
/// As near_enough, for the other targets of a candidate that has clearly failed, which only steer.
constexpr double enough_to_steer = 0.25;
/// Rates count as worse only by more than this share.
constexpr double worse_enough = 0.02;
constexpr std::size_t most_first_points = 24;
constexpr std::size_t most_doubtful = 3;
/// Rates that are dismissed are not looked at again, so their intervals count as this much wider.
constexpr double caution = 1.5;
constexpr double finest_step = 1.0 / 8;
/// As least_arrivals_that_wait, where none waits. The time of refusal is seen without any calls.
constexpr double least_arrivals = 1e-3;
/// Of the link's nominal load.
constexpr double trickle = 2e-3;

bool has_wide_ranges(const Link& link) {
  return std::ranges::any_of(link.classes, [](const CallClass& calls) {
    return calls.arrival_rate.high * calls.holding_rate.high >
           4 * calls.arrival_rate.low * calls.holding_rate.low;
  });
}

bool is_among(const LinkRates& rates, std::span<const LinkRates> list) {
  return std::ranges::any_of(list, [&](const LinkRates& own) { return are_alike(own, rates); });
}

bool add_new(std::vector<LinkRates>& list, const LinkRates& rates) {
  const bool is_new = !is_among(rates, list);
  if (is_new) list.push_back(rates);
  return is_new;
}

}  // namespace

Scenario searched_scenario(Scenario scenario, const Link& link) {
  scenario.link = link;
  const LinkRates nominal = link.nominal_rates();
  const double added = trickle * std::max(link.load(nominal), 1.0);
  for (std::size_t k = 0; k < link.classes.size(); ++k) {
    CallClass& calls = scenario.link.classes[k];
    calls.nominal_arrival_rate = nominal.arrival[k];
    if (!calls.has_target()) continue;
    calls.arrival_rate.low = std::clamp(
        (link.has_queues() ? least_arrivals_that_wait : least_arrivals) * calls.arrival_rate.high,
        calls.arrival_rate.low, nominal.arrival[k]);
    if (calls.arrival_rate.high > 0) continue;
    calls.arrival_rate = Range::exactly(added / calls.size * calls.holding_rate.low);
    calls.nominal_arrival_rate.reset();
    if (link.max_load) *scenario.link.max_load += added;
  }
  return scenario;
}

double confirmed_end(const Estimate& seen, double mean, double times) {
  if (seen.high <= 0) return 0;
  const double lump = std::pow((seen.high - seen.mean) / usual_deviations, 2) / seen.high;
  const double reach = confirming_deviations * confirming_deviations * lump / times;
  return mean + reach / 2 + std::sqrt(reach * mean + reach * reach / 4);
}

SimulationJudge::SimulationJudge(Trials& trials, const Allowances& allowances)
    : trials_(trials),
      allowances_(allowances),
      handicap_(trials.measures().size(), 1),
      points_(telling_rates(trials.link(), 1)) {
  for (const Measure measure : trials.measures()) {
    const std::optional<Target> target = target_of(trials.link(), measure);
    allowed_.push_back(target ? target->harm_allowed() : 0);
  }
}

double SimulationJudge::strain_of(const Reading& reading, std::size_t m) const {
  const std::optional<Estimate>& harm = reading.harm()[m];
  if (!harm) return far_off;
  if (allowed_[m] == 0) return 0;
  const double times = std::max(allowances_.for_confirming / reading.cost, 1.0);
  // Among the many rules of a second search the luckiest wins, and long waits come in lumps that
  // most trials miss.
  const double luck =
      start_ > 0 && about(trials_.measures()[m]).unit == MeasureKind::Unit::seconds
          ? std::clamp(harm->half_width() / allowed_[m] / 2 - near_enough, 0.0, most_luck)
          : 0;
  return handicap_[m] * confirmed_end(*harm, harm->mean, times) / allowed_[m] + luck;
}

double SimulationJudge::worst_strain(const Reading& reading) const {
  double worst = 0;
  for (std::size_t m = 0; m < allowed_.size(); ++m) worst = std::max(worst, strain_of(reading, m));
  return worst;
}

bool SimulationJudge::clearly_fails(const Reading& reading) const {
  for (std::size_t m = 0; m < allowed_.size(); ++m) {
    const std::optional<Estimate>& harm = reading.harm()[m];
    if (!harm || (allowed_[m] > 0 && strain_of(reading, m) - 1 > harm->half_width() / allowed_[m]))
      return true;
  }
  return false;
}

double SimulationJudge::doubt_about_targets(const Reading& reading, bool has_failed) const {
  double for_all = 0, to_steer = 0;
  for (std::size_t m = 0; m < allowed_.size(); ++m) {
    if (!reading.harm()[m]) return 0;
    if (allowed_[m] == 0) continue;
    const double half = reading.harm()[m]->half_width() / allowed_[m];
    const double excess = strain_of(reading, m) - 1;
    for_all = std::max(for_all, half / std::max(std::abs(excess), near_enough));
    to_steer = std::max(to_steer, half / std::max(std::abs(excess), enough_to_steer));
  }
  return has_failed || clearly_fails(reading) ? to_steer : for_all;
}

std::vector<Reading> SimulationJudge::read(const Plan& candidate, std::span<const LinkRates> at,
                                           const std::function<double(const Reading&)>& doubt,
                                           std::string_view doing) {
  const auto known_at = [&](const LinkRates& rates) {
    return std::ranges::find_if(known_, [&](const Known& own) {
      return own.candidate.acts_like(candidate) && are_alike(own.at, rates);
    });
  };
  std::vector<Trials::Order> orders;
  for (const LinkRates& rates : at) {
    if (known_at(rates) != known_.end()) continue;
    // Near full load a queue would need far longer, and is better read roughly than not at all.
    const double cost = std::clamp(1.5 * trials_.least_cost(candidate, rates, true),
                                   allowances_.for_a_trial, 4 * allowances_.for_a_trial);
    orders.push_back({rates, cost, doubt});
  }
  std::vector<Reading> found =
      orders.empty() ? std::vector<Reading>() : trials_.run(candidate, orders, {}, doing);
  for (std::size_t i = 0; i < found.size(); ++i)
    known_.push_back({candidate, orders[i].at, std::move(found[i])});
  found.clear();
  for (const LinkRates& rates : at) found.push_back(known_at(rates)->reading);
  return found;
}

std::vector<Reading> SimulationJudge::readings(const Plan& candidate, std::span<const LinkRates> at,
                                               std::string_view doing) {
  return read(
      candidate, at, [&](const Reading& reading) { return doubt_about_targets(reading, false); },
      doing);
}

std::vector<double> SimulationJudge::strains(const Plan& candidate) {
  std::vector<double> strains(trials_.link().classes.size());
  const double before = trials_.spent();
  // Once some rates fail the candidate, the others only steer. They are likely to fail the next
  // too.
  std::vector<Reading> found;
  bool has_failed = false;
  for (auto point = points_.begin(); point != points_.end(); ++point) {
    const auto doubt = [&](const Reading& reading) {
      return doubt_about_targets(reading, has_failed);
    };
    found.push_back(read(candidate, {&*point, 1}, doubt, "rules")[0]);
    if (has_failed || worst_strain(found.back()) <= 1) continue;
    has_failed = true;
    std::rotate(points_.begin(), point, point + 1);
  }
  spent_on_rules_ += trials_.spent() - before;
  for (const Reading& reading : found) {
    for (std::size_t m = 0; m < allowed_.size(); ++m) {
      double& strain = strains[trials_.measures()[m].call_class];
      strain = std::max(strain, strain_of(reading, m));
    }
  }
  if (std::ranges::any_of(refuted_, [&](const Plan& own) { return own.acts_like(candidate); })) {
    double& most = *std::ranges::max_element(strains);
    most = std::max(most, 1 + near_enough);
  }
  const double most = std::ranges::max(strains);
  if (most > 1 && most < near_miss &&
      (!nearest_ ||
       std::pair(candidate.capacity, most) < std::pair(nearest_->capacity, nearest_strain_)))
    std::tie(nearest_, nearest_strain_) = std::pair(candidate, most);
  return strains;
}

void SimulationJudge::start_again(const Plan& from) {
  const Plan candidate{from.capacity, from.rule};
  const std::vector<Reading> everywhere = readings(candidate, points_, "rules");
  set_aside_ = std::exchange(points_, telling_rates(trials_.link(), 1));
  const Reading heaviest = readings(candidate, points_, "rules")[0];
  for (std::size_t m = 0; m < allowed_.size(); ++m) {
    const double ratio = worst_reading(everywhere, m).mean(m) / heaviest.mean(m);
    handicap_[m] = std::isfinite(ratio) ? std::clamp(ratio, 1.0, 1.25) : 1;
  }
  spent_on_rules_ = 0;
  start_ = trials_.spent();
}

void SimulationJudge::correct(const Confirmation& failed) {
  const Plan candidate{failed.plan.capacity, failed.plan.rule};
  const std::vector<LinkRates>& tried = failed.plan.tried_at;
  const std::vector<Reading>& confirmed = failed.readings;
  for (std::size_t m = 0; m < allowed_.size(); ++m) {
    const Reading* worst = &worst_reading(confirmed, m);
    const double seen = worst->mean(m);
    if (seen == HUGE_VAL || (allowed_[m] > 0 && worst->harm()[m]->high > allowed_[m]))
      add_new(points_, tried[static_cast<std::size_t>(worst - confirmed.data())]);
    const double guessed = worst_reading(readings(candidate, points_, "rules"), m).mean(m);
    if (guessed > 0 && guessed < HUGE_VAL && seen > 0.8 * allowed_[m])
      handicap_[m] = std::clamp(seen / guessed, 1.0, 2.0);
  }
  refuted_.push_back(candidate);
}

/// What is far under its target need not be known well.
double SimulationJudge::doubt_about_worst(const Reading& reading,
                                          std::span<const Worst> worst) const {
  double doubt = 0;
  for (std::size_t m = 0; m < allowed_.size(); ++m) {
    if (!reading.harm()[m]) return 0;
    if (allowed_[m] == 0) continue;
    const double level = std::max(worst[m].harm.mean, allowed_[m] / 2);
    doubt = std::max(
        doubt, caution * reading.harm()[m]->half_width() /
                   std::max(std::abs(reading.harm()[m]->mean - level), 3 * worse_enough * level));
  }
  return doubt;
}

bool SimulationJudge::keep_worse(std::span<const LinkRates> at, std::span<const Reading> readings,
                                 std::vector<Worst>& worst) const {
  bool any = false;
  for (std::size_t i = 0; i < at.size(); ++i) {
    for (std::size_t m = 0; m < worst.size(); ++m) {
      const Estimate harm = readings[i].harm()[m].value_or(Estimate{HUGE_VAL, HUGE_VAL, HUGE_VAL});
      const Estimate& known = worst[m].harm;
      const bool misses = strain_of(readings[i], m) > 1;
      const bool is_clearly_worse = harm.mean > known.mean * (1 + worse_enough) &&
                                    harm.low > known.mean && harm.mean > known.high;
      // The first rates at which a target is missed need not be clearly worse.
      if (!worst[m].at.arrival.empty() && !is_clearly_worse && (!misses || worst[m].misses))
        continue;
      worst[m] = {at[i], harm, misses};
      any = true;
    }
  }
  return any;
}

void SimulationJudge::keep_doubtful(const Plan& candidate, std::span<const LinkRates> seen) {
  const std::vector<Reading> found = readings(candidate, seen, "worst rates");
  std::vector<std::pair<double, std::size_t>> by_risk;
  for (std::size_t i = 0; i < seen.size(); ++i) {
    if (is_among(seen[i], points_)) continue;
    double risk = 0;
    for (std::size_t m = 0; m < allowed_.size(); ++m) {
      const Estimate harm = found[i].harm()[m].value_or(Estimate{});
      if (allowed_[m] > 0 && harm.mean + caution * (harm.high - harm.mean) > allowed_[m])
        risk = std::max(risk, harm.mean / allowed_[m]);
    }
    if (risk > 0) by_risk.emplace_back(risk, i);
  }
  std::ranges::sort(by_risk, std::greater());
  doubtful_.clear();
  for (std::size_t i = 0; i < std::min(by_risk.size(), most_doubtful); ++i)
    doubtful_.push_back(seen[by_risk[i].second]);
}

Confirmation SimulationJudge::confirm(const Plan& candidate, int attempt,
                                      const ConfirmationLength& length) {
  std::vector<LinkRates> all = points_;
  const std::vector<Reading> seen = readings(candidate, all, "rules");
  const auto worst =
      std::ranges::max_element(seen, {}, [&](const Reading& own) { return worst_strain(own); });
  std::swap(all[0], all[static_cast<std::size_t>(worst - seen.begin())]);
  for (const LinkRates& rates : doubtful_) add_new(all, rates);
  Confirmation found = holdfast::confirm(trials_, candidate, all, attempt, length);
  found.plan.rates_searched = rates_searched_;
  return found;
}

Plan SimulationJudge::glance_at(const Plan& candidate) {
  const auto doubt = [&](const Reading& reading) { return doubt_about_targets(reading, true); };
  return trials_.plan_from(candidate, points_, read(candidate, points_, doubt, "curve"));
}

void SimulationJudge::find_worst_rates(const Plan& candidate) {
  const Link& link = trials_.link();
  if (!set_aside_.empty()) std::ranges::fill(handicap_, 1);
  for (const LinkRates& rates : std::exchange(set_aside_, {})) add_new(points_, rates);
  if (!link.has_ranges()) return;
  // A little more capacity does not move the worst rates.
  if (searched_ && searched_->rule == candidate.rule && candidate.capacity >= searched_->capacity &&
      candidate.capacity <= searched_->capacity * (1 + worse_enough) + bandwidth_unit(link))
    return;
  searched_ = candidate;
  std::vector<Worst> worst(allowed_.size());
  keep_worse(points_, readings(candidate, points_, "rules"), worst);
  std::vector<LinkRates> seen = points_;
  const auto finds_worse = [&](std::vector<LinkRates> at) {
    std::erase_if(at, [&](const LinkRates& rates) { return !add_new(seen, rates); });
    return keep_worse(at,
                      read(
                          candidate, at,
                          [&](const Reading& reading) { return doubt_about_worst(reading, worst); },
                          "worst rates"),
                      worst);
  };

  const double deadline = trials_.spent() + allowances_.for_rates / (is_spent() ? 3 : 1);
  finds_worse(telling_rates(link, std::min(3 * link.classes.size() + 4, most_first_points)));
  const auto finds_worse_around = [&](double step) {
    std::vector<LinkRates> around;
    for (std::size_t m = 0; m < worst.size(); ++m) {
      if (allowed_[m] == 0 || (step < 1 && worst[m].harm.mean < allowed_[m] / 2)) continue;
      for (const LinkRates& rates : rates_around(link, worst[m].at, step)) add_new(around, rates);
    }
    return finds_worse(around);
  };
  for (double step = 1; step >= finest_step && (step == 1 || trials_.spent() < deadline);) {
    if (finds_worse_around(step) && trials_.spent() < deadline) continue;
    // Over a wide range, a measure may have a second peak, most often near the range's low end.
    for (const double far : {0.75, 0.875, 0.95, 0.05}) {
      if (step == 1 && has_wide_ranges(link)) finds_worse_around(far);
    }
    step /= 2;
  }
  for (const Worst& own : worst) add_new(points_, own.at);
  keep_doubtful(candidate, seen);
  rates_searched_ = seen.size();
}

}  // namespace holdfast
