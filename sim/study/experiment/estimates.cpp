#include "sim/study/experiment/estimates.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numbers>
#include <numeric>

#include "controller/link/counts.hpp"
#include "controller/link/rule_room.hpp"
#include "sim/engine/long_calls.hpp"
#include "sim/stats/quantiles.hpp"
#include "sim/traffic/spans.hpp"

namespace holdfast {
namespace {

template <class Amount>
std::vector<double> each(std::span<const Tally> tallies, Amount amount) {
  std::vector<double> amounts(tallies.size());
  std::ranges::transform(tallies, amounts.begin(), amount);
  return amounts;
}

std::vector<double> of_class(std::span<const Tally> tallies, std::vector<double> Tally::*list,
                             std::size_t k) {
  return each(tallies, [&](const Tally& tally) { return (tally.*list)[k]; });
}

std::vector<double> of_class(std::span<const Tally> tallies, double Fates::*counter,
                             std::size_t k) {
  return each(tallies, [&](const Tally& tally) { return tally.fates[k].*counter; });
}

double total(const std::vector<double>& values) {
  return std::accumulate(values.begin(), values.end(), 0.0);
}

/// Whether a sum is shared among enough replications for their spread to tell its error. The test
/// is on Kish's effective number of them.
bool is_spread(const std::vector<double>& amounts) {
  const double squares = std::inner_product(amounts.begin(), amounts.end(), amounts.begin(), 0.0);
  const auto replications = static_cast<double>(amounts.size());
  return replications >= 16 && squares > 0 &&
         std::pow(total(amounts), 2) >= squares * replications / 2;
}

/// How far above a Poisson count its score interval reaches.
double score_reach(double count, double z) { return z * (z / 2 + std::sqrt(count + z * z / 4)); }

/// Where few calls waited, the interval also reaches as far as a score interval on their number.
Estimate mean_of_waits(std::span<const Tally> tallies, const Link& link, std::size_t k,
                       const std::vector<double>& waits, const std::vector<double>& calls,
                       double miss, const Columns& controls) {
  if (link.classes[k].places() == 0 ||
      (total(calls) == 0 && link.classes[k].arrival_rate.high == 0))
    return {};
  const Sample sample = Sample::ratio_of(waits, calls).allowing_for_skew().controlled(controls, 0);
  const double mean = std::max(sample.mean(), 0.0);
  const Range student = sample.interval(miss);
  const double waited =
      total(of_class(tallies, &Fates::delayed, k)) - total(of_class(tallies, &Fates::blocked, k));
  double longest_call = 0;
  for (const CallClass& other : link.classes)
    longest_call = std::max(longest_call, 1 / other.holding_rate.low);
  const double each_wait = waited >= 10 ? total(waits) / waited : longest_call;
  const double z = normal_quantile(1 - miss / 2);
  const double reach =
      each_wait * score_reach(std::max(waited, 0.0), z) / std::max(total(calls), 1.0);
  const double low = is_spread(waits) ? student.low : std::min(student.low, mean - reach);
  return {mean, std::clamp(low, 0.0, mean), std::max(student.high, mean + reach)};
}

/// The share of a law's second moment that lies in its longest calls, which have this chance.
double second_moment_in_tail(const HoldingLaw& law, double chance) {
  if (law.kind == HoldingLaw::Kind::pareto)
    return std::pow(chance, 1 - 2 / (1 + std::sqrt(1 + 1 / (law.cv * law.cv))));
  if (law.kind != HoldingLaw::Kind::lognormal) return 0;
  const double deviation = std::sqrt(std::log1p(law.cv * law.cv));
  return std::erfc((-normal_quantile(chance) - 2 * deviation) / std::numbers::sqrt2) / 2;
}

/// Where nobody hangs up, the mean wait grows with the second moment of the holding times
/// (Pollaczek and Khinchine). Under a heavy tail, much of that lies in calls so long that a run may
/// have seen none, and no spread between replications shows them. This is their share.
double unseen_share_of_wait(std::span<const Tally> tallies, const Link& link,
                            const std::vector<HoldingLaw>& laws, double miss) {
  double whole = 0, unseen = 0;
  for (std::size_t k = 0; k < laws.size(); ++k) {
    const double calls = total(of_class(tallies, &Fates::offered, k));
    const double cv = laws[k].kind == HoldingLaw::Kind::deterministic ? 0 : laws[k].cv;
    const double own = calls * (1 + cv * cv) *
                       std::pow(link.classes[k].size / link.classes[k].holding_rate.low, 2);
    whole += own;
    if (calls > 0)
      unseen += own * second_moment_in_tail(laws[k], std::min(-std::log(miss / 2) / calls, 0.5));
  }
  return whole > 0 ? unseen / whole : 0;
}

/// The calls that a starving class gets served once it is in: its full queue, about as many again
/// that come meanwhile, and more for as long as the next call to come is its own.
double spell_of_service(const Link& link, std::size_t k) {
  constexpr double most_in_a_row = 100;
  double all = 0;
  for (const CallClass& calls : link.classes) all += calls.arrival_rate.high;
  const double others = all - link.classes[k].arrival_rate.high;
  return 2.0 * link.classes[k].places().value_or(0) +
         (others > 0 ? std::min(all / others, most_in_a_row) : 1);
}

/// That, if the class has starved all through the run, and 1 if not.
double starved_lump(std::span<const Tally> tallies, const Link& link, std::size_t k) {
  return total(of_class(tallies, &Tally::call_time, k)) == 0 ? spell_of_service(link, k) : 1;
}

bool is_watched(std::span<const Tally> tallies) {
  return std::ranges::any_of(tallies, [](const Tally& tally) { return total(tally.expected) > 0; });
}

/// Σ amounts / Σ bases, with the surprises of these tallies, if any, as further controls.
Estimate smooth_ratio(std::span<const Tally> tallies, const std::vector<double>& amounts,
                      const std::vector<double>& bases, double miss, Background background) {
  for (std::size_t i = 0; !tallies.empty() && i < tallies[0].surprise.size(); ++i) {
    std::vector<double> column = of_class(tallies, &Tally::surprise, i);
    if (std::ranges::any_of(column, [](double value) { return value != 0; }))
      background.controls.push_back(std::move(column));
  }
  const Sample sample =
      Sample::ratio_of(amounts, bases)
          .allowing_for_skew()
          .controlled(std::move(background.controls), sharpness * background.resolution);
  const auto [low, high] = sample.interval(miss);
  const double mean = std::max(sample.mean(), 0.0);
  return {mean, std::clamp(low, 0.0, mean), std::max(high, mean)};
}

void count_in_lumps(double lump, std::vector<double>& some, std::vector<double>& all) {
  for (std::vector<double>* calls : {&some, &all}) {
    for (double& number : *calls) number /= lump;
  }
}

/// Blocking from the time in which the class would be refused. Where that time comes in few spells,
/// the interval is that of a count of them.
Estimate watched_blocking(std::span<const Tally> tallies, const Link& link, std::size_t k,
                          double miss, const Background& background) {
  std::vector<double> refused = of_class(tallies, &Tally::refused, k);
  std::vector<double> expected = of_class(tallies, &Tally::expected, k);
  std::vector<double> admitted(expected.size());
  std::ranges::transform(expected, refused, admitted.begin(), [](double all, double part) {
    return all - part > 1e-5 * all ? all - part : 0;
  });
  if (is_spread(refused) && is_spread(admitted)) {
    const auto [mean, low, high] = smooth_ratio(tallies, refused, expected, miss, background);
    return {std::min(mean, 1.0), std::min(low, 1.0), std::min(high, 1.0)};
  }
  if (total(refused) < total(admitted) && !background.spell.empty())
    count_in_lumps(background.spell[k], refused, expected);
  else if (total(refused) > total(admitted))
    count_in_lumps(spell_of_service(link, k), refused, expected);
  return proportion(refused, expected, miss, background.controls);
}

/// A caller who tries again before the link has eased is lost again. This is the size of such a
/// run of losses, as one of its attempts sees it.
double run_of_losses(const Link& link, std::size_t k) {
  constexpr double longest = 100;
  const CallClass& calls = link.classes[k];
  if (!calls.retry) return 1;
  const double easing = calls.holding_rate.low * std::sqrt(std::max(link.capacity / calls.size, 1));
  const double again = calls.retry->share / (1 + easing / calls.retry->rate.high);
  return std::min({(1 + again) / (1 - again), longest,
                   1.0 * calls.retry->attempts.value_or(most_attempts_of_a_call)});
}

/// If the share s of the attempts is made again, a call makes 1 / (1 − s) of them.
Estimate attempts_of(std::span<const Tally> tallies, const Link& link, std::size_t k, double miss,
                     const Columns& controls) {
  std::vector<double> retried = of_class(tallies, &Fates::retried, k),
                      offered = of_class(tallies, &Fates::offered, k);
  if (!is_spread(retried)) count_in_lumps(run_of_losses(link, k), retried, offered);
  const auto [mean, low, high] = proportion(retried, offered, miss, controls);
  const auto attempts = [](double share) { return 1 / std::max(1 - share, 1e-9); };
  return {attempts(mean), attempts(low), attempts(high)};
}

/// With so many units in use, and no class more than five standard deviations above its load.
double least_departure_rate(Link envelope, double units) {
  const auto per_unit = [](const CallClass& calls) { return calls.holding_rate.low / calls.size; };
  std::ranges::stable_sort(envelope.classes, {}, per_unit);
  double rate = 0;
  for (const CallClass& calls : envelope.classes) {
    const double load = calls.arrival_rate.high / calls.holding_rate.low;
    const double own = std::min(units, calls.size * (load + 5 * std::sqrt(load) + 2));
    rate += own * per_unit(calls);
    units -= own;
  }
  return rate + units * per_unit(envelope.classes.front());
}

/// Inverts the intervals on the share that started within each time. The ends are those of whole
/// bins.
std::optional<Estimate> percentile_on(const std::vector<std::pair<double, Estimate>>& curve,
                                      double share) {
  const auto first_to_reach = [&](double Estimate::*end) {
    return std::ranges::find_if(curve,
                                [&](const auto& point) { return point.second.*end >= share; });
  };
  const auto [earliest, at, latest] =
      std::array{first_to_reach(&Estimate::high), first_to_reach(&Estimate::mean),
                 first_to_reach(&Estimate::low)};
  if (latest == curve.end() || std::isinf(latest->first)) return std::nullopt;
  Estimate wait{0, earliest == curve.begin() ? 0 : (earliest - 1)->first, latest->first};
  if (at == curve.begin()) return wait;
  const auto& [before, reached] = *(at - 1);
  wait.mean =
      Range{before, at->first}.at((share - reached.mean) / (at->second.mean - reached.mean));
  return wait;
}

}  // namespace

Sample per_second(std::span<const Tally> tallies,
                  const std::function<double(const Tally&)>& amount) {
  return Sample::ratio_of(each(tallies, amount), each(tallies, &Tally::time));
}

/// A link that is nearly always full may never be seen otherwise, and controls may explain all
/// that was seen. So the interval is at least the score interval on a count of no calls.
Sample in_service(std::span<const Tally> tallies, const Link& envelope,
                  const std::function<double(const CallClass&)>& worth) {
  const double time = total(each(tallies, &Tally::time));
  const double z = normal_quantile(0.975);
  double unseen = 0;
  for (std::size_t k = 0; k < envelope.classes.size(); ++k) {
    const CallClass& calls = envelope.classes[k];
    const double rate = starved_lump(tallies, envelope, k) * score_reach(0, z) / time;
    unseen = std::max(
        unseen, worth(calls) / calls.holding_rate.low * std::min(rate, calls.arrival_rate.high));
  }
  return per_second(tallies,
                    [&](const Tally& tally) {
                      return std::transform_reduce(
                          envelope.classes.begin(), envelope.classes.end(), tally.call_time.begin(),
                          0.0, std::plus(),
                          [&](const CallClass& calls, double held) { return worth(calls) * held; });
                    })
      .with_error_of_at_least(unseen / z);
}

bool can_tell(const Tally& tally, const Link& link, Measure measure) {
  return measure.kind != Measure::Kind::service_level || tally.is_timed() ||
         link.classes[measure.call_class].service_level->within == 0;
}

bool is_fixed_by_the_model(const Link& envelope, Measure measure) {
  const auto is_fixed = [&](Measure own) {
    return envelope.classes[own.call_class].arrival_rate.high == 0 || is_nil(envelope, own);
  };
  if (measure != Measure::loss()) return measure.is_per_class() && is_fixed(measure);
  for (std::size_t k = 0; k < envelope.classes.size(); ++k) {
    if (!is_fixed(Measure::blocking(k)) || !is_fixed(Measure::abandonment(k))) return false;
  }
  return true;
}

Estimate estimate_of(std::span<const Tally> tallies, const Link& link, Measure measure, double miss,
                     const Background& background) {
  const std::size_t k = measure.call_class;
  if (measure.kind == Measure::Kind::blocking && is_watched(tallies))
    return watched_blocking(tallies, link, k, miss, background);
  const Columns& controls = background.controls;
  if (measure.kind == Measure::Kind::attempts) return attempts_of(tallies, link, k, miss, controls);
  std::vector<double> offered = each(tallies, [&](const Tally& tally) {
    return std::max(tally.fates[k].base(measure.kind), 0.0);
  });
  std::vector<double> amounts =
      each(tallies, [&](const Tally& tally) { return tally.fates[k].amount(measure.kind); });
  if (about(measure).unit == MeasureKind::Unit::seconds) {
    Estimate wait = mean_of_waits(tallies, link, k, amounts, offered, miss, controls);
    if (link.classes[k].patience().low == 0)
      wait.high /= std::max(1 - unseen_share_of_wait(tallies, link, background.laws, miss), 1e-3);
    return wait;
  }
  const auto harm = [&](const Tally& tally) { return tally.fates[k].harm(measure.kind); };
  const double lump = (background.lump.empty() ? 1 : background.lump[k]) *
                      (about(measure).is_per_call ? 1 : run_of_losses(link, k));
  if (lump != 1 && !is_spread(each(tallies, harm))) count_in_lumps(lump, amounts, offered);
  // The tallies of one slot have no time, and do not tell who was in service.
  if (tallies[0].time > 0) count_in_lumps(starved_lump(tallies, link, k), amounts, offered);
  return proportion(amounts, offered, miss, controls);
}

std::vector<Pool> pools_of(const Timetable& timetable, Over over) {
  std::vector<Pool> pools;
  for (const Span& span : spans_of(timetable, over)) {
    Pool& pool = pools.emplace_back();
    for (const std::size_t row : span) pool.emplace_back(row, 1);
  }
  return pools;
}

bool has_calls_in(const Timetable& timetable, const Pool& pool, std::size_t k) {
  return std::ranges::any_of(pool,
                             [&](const auto& own) { return timetable.arrival[own.first][k] > 0; });
}

std::vector<Slot> slot_results(std::span<const Tally> tallies, const Link& link,
                               const AdmissionPolicy& policy, const Timetable& timetable,
                               std::span<const Pool> pools, double miss,
                               const std::vector<HoldingLaw>& laws, const std::vector<bool>& grew) {
  const bool is_timed = tallies[0].is_timed();
  std::vector<Slot> slots;
  const std::size_t classes = link.classes.size();
  std::vector<Tally> own(tallies.size(), Tally(link));
  for (const Pool& pool : pools) {
    for (Tally& tally : own) std::ranges::fill(tally.fates, Fates{});
    for (std::size_t k = 0; k < classes; ++k) {
      for (std::size_t j = 0; j < classes; ++j) {
        // Classes that are refused alike fare alike only while their mix stays the same.
        if (j != k &&
            (pool.size() > 1 || policy.is_table() || !are_refused_alike(link, policy.rule(), j, k)))
          continue;
        for (std::size_t r = 0; r < own.size(); ++r) {
          for (const auto& [row, weight] : pool)
            own[r].fates[k].add(tallies[r].by_slot[row * classes + j], weight);
        }
      }
    }
    const std::size_t first = pool[0].first;
    Slot& result =
        slots.emplace_back(Slot{timetable.start[first], timetable.capacity[first], Values(link)});
    for (const Measure measure : class_measures(link)) {
      const bool is_told =
          is_timed || measure.kind == Measure::Kind::blocking ||
          (about(measure).is_per_call && is_nil(link, Measure::abandonment(measure.call_class))) ||
          (measure.kind == Measure::Kind::service_level && can_tell(own[0], link, measure));
      const bool is_endless = measure.kind == Measure::Kind::mean_wait && grew[measure.call_class];
      const bool is_known =
          is_told && !is_endless && has_calls_in(timetable, pool, measure.call_class);
      if (is_known)
        result.values.of(measure) = measured(estimate_of(own, link, measure, miss, {.laws = laws}));
    }
  }
  return slots;
}

/// A spell ends at the latest when enough calls have left the slowest mix that plausibly fills the
/// link. Spells come in clusters, which are taken to double that. If it is seen only at arrivals, a
/// shorter spell counts for the time between two of them or not at all.
std::vector<double> refusal_spells(const Link& envelope, const AdmissionPolicy& policy,
                                   bool is_sampled) {
  std::vector<double> spells(envelope.classes.size(), 1);
  double arrivals = 0;
  for (const CallClass& calls : envelope.classes) arrivals += calls.arrival_rate.high;
  for (std::size_t k = 0; k < spells.size() && !policy.is_table(); ++k) {
    const CallClass& calls = envelope.classes[k];
    const auto room = static_cast<double>(room_needed(envelope, policy.rule(), k));
    const std::optional<int> limit = binding_limit(envelope, policy.rule(), k);
    if (limit == 0 || room > envelope.capacity || calls.arrival_rate.high == 0) continue;
    const double departures = room / bandwidth_unit(envelope);
    const double length =
        departures / least_departure_rate(envelope, envelope.capacity - room + 1) +
        (limit ? 1 / (*limit * calls.holding_rate.low) : 0);
    spells[k] =
        std::min((2 * length + (is_sampled ? 1 / arrivals : 0)) * calls.arrival_rate.high, 1.0);
  }
  return spells;
}

std::vector<double> lumps_of(const Link& envelope, const std::vector<HoldingLaw>& laws) {
  const std::optional<LongCalls> long_calls = LongCalls::of(envelope, laws);
  if (!long_calls) return {};
  const LinkRates rates = envelope.nominal_rates();
  std::vector<double> lumps = rates.arrival;
  for (double& lump : lumps) lump = std::max(lump / long_calls->changes(rates), 1.0);
  return lumps;
}

Estimate loss_of(std::span<const Tally> tallies, const Link& link, double miss,
                 const Background& background) {
  const std::vector<double> costs = link.costs();
  const bool watched = is_watched(tallies);
  const auto lost = [&](const Tally& tally, std::size_t k) {
    return watched ? tally.refused[k] + tally.fates[k].abandoned : tally.fates[k].failed();
  };
  const std::vector<double> time = each(tallies, &Tally::time);
  std::vector<double> cost(tallies.size());
  // The score interval for Poisson counts reaches at least this far up.
  const double z = normal_quantile(1 - miss / 2);
  double reach = 0;
  for (std::size_t k = 0; k < costs.size(); ++k) {
    const std::vector<double> calls =
        each(tallies, [&](const Tally& tally) { return lost(tally, k); });
    for (std::size_t r = 0; r < cost.size(); ++r) cost[r] += costs[k] * calls[r];
    if (total(watched ? of_class(tallies, &Tally::expected, k)
                      : of_class(tallies, &Fates::offered, k)) == 0 ||
        (watched && is_spread(calls)))
      continue;
    const double spell = watched && !background.spell.empty() ? background.spell[k] : 1;
    reach =
        std::hypot(reach, costs[k] * spell * score_reach(total(calls) / spell, z) / total(time));
  }
  const auto [mean, low, high] =
      smooth_ratio(is_spread(cost) ? tallies : tallies.first(0), cost, time, miss, background);
  return {mean, low, std::max(high, mean + reach)};
}

Estimate as_harm(Measure measure, const Estimate& value) {
  const auto [low, high] = std::minmax({harm_of(measure, value.low), harm_of(measure, value.high)});
  return {harm_of(measure, value.mean), low, high};
}

/// A queue that only wanders, however widely, grows by no more than the spread between
/// replications.
bool has_grown(std::span<const Tally> tallies, std::size_t k) {
  const Sample growth = Sample::mean_of(each(tallies, [k](const Tally& tally) {
    return tally.growth[k] + (tally.backlog_growth.empty() ? 0 : tally.backlog_growth[k]);
  }));
  const double spread = growth.standard_error() * std::sqrt(static_cast<double>(tallies.size()));
  return growth.mean() > std::max(3 * spread, 100.0) && growth.interval(1e-6).low > 0;
}

Waits waits_of(std::span<const Tally> tallies, const Link& link, std::size_t k) {
  const std::vector<double> offered = of_class(tallies, &Fates::offered, k);
  Waits waits{.delayed = proportion(of_class(tallies, &Fates::delayed, k), offered)};
  if (!tallies[0].is_timed() || link.classes[k].places() == 0) return waits;

  const std::vector<double> started = each(tallies, [&](const Tally& tally) {
    return tally.fates[k].offered - tally.fates[k].blocked - tally.fates[k].abandoned -
           tally.growth[k];
  });
  if (total(started) < 1) return waits;
  waits.answered_mean = mean_of_waits(tallies, link, k, of_class(tallies, &Tally::answered_wait, k),
                                      started, 0.05, {});

  const WaitBins bins(link, k);
  std::vector<double> within = each(
      tallies, [&](const Tally& tally) { return tally.fates[k].offered - tally.fates[k].delayed; });
  std::vector<std::pair<double, Estimate>> curve{{0, proportion(within, started)}};
  waits.distribution.push_back({0, total(within) / total(offered)});
  for (std::size_t bin = 0; bin < WaitBins::count; ++bin) {
    const std::vector<double> calls = of_class(tallies, &Tally::waits, k * WaitBins::count + bin);
    std::ranges::transform(within, calls, within.begin(), std::plus());
    curve.emplace_back(bins.end_of(bin),
                       total(calls) > 0 ? proportion(within, started) : curve.back().second);
    if (total(calls) > 0 && bin + 1 < WaitBins::count)
      waits.distribution.push_back({bins.end_of(bin), total(within) / total(offered)});
  }
  for (const double share : {0.5, 0.8, 0.9, 0.95, 0.99}) {
    if (const std::optional<Estimate> wait = percentile_on(curve, share))
      waits.percentiles.push_back({share, *wait});
  }
  return waits;
}

}  // namespace holdfast
