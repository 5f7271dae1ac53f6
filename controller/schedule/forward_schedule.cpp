// Let q be the computed law at the start of a period, within e of the true one, and let a period
// move it by at most d. No period enlarges a difference, so n periods later the true law is within
// e + n d of q. That bounds each slot's value in all those periods, however the link mixes.

#include "controller/schedule/forward_schedule.hpp"

#include <algorithm>
#include <cmath>

#include "controller/link/methods.hpp"
#include "controller/numeric/gallop.hpp"

namespace holdfast {
namespace {

constexpr double negligible_in_proofs = 1e-19;
/// Of the share that a target allows: what a search may drop in one step, and what brackets may
/// spend on covering more periods.
constexpr double negligible_in_searches = 1e-10, slack = 1e-4;
constexpr Range periods_covered{10, 1e6};
constexpr int most_sweeps = 2000, most_passes = 20'000;
/// After so many sweeps on a settled link, servers only rise, which ends any cycle.
constexpr int free_sweeps = 3;

/// Nothing for a measure that the state on arrival does not decide.
std::optional<double> value_in(Prospect prospect, const Link& link, Measure measure) {
  if (measure.kind == Measure::Kind::blocking) return prospect.no_place;
  if (measure.kind == Measure::Kind::service_level && !link.classes[0].has_timed_service_level())
    return 1 - prospect.no_server;
  return std::nullopt;
}

}  // namespace

bool is_decided_on_arrival(const Link& link) {
  return methods::forward_equations.handles(link) && link.classes.size() == 1 &&
         std::ranges::all_of(targets_of(link), [&](const Target& target) {
           return value_in({}, link, target.measure).has_value();
         });
}

ForwardSchedule::ForwardSchedule(Link link, std::vector<SteadySlot> slots, int most_servers,
                                 SolveOptions options)
    : link_(std::move(link)),
      targets_(targets_of(link_)),
      slots_(std::move(slots)),
      most_servers_(most_servers),
      options_(std::move(options)),
      most_work_(4e9 * options_.budget) {
  for (const Target& target : targets_)
    least_allowed_ = std::min(least_allowed_, target.harm_allowed());
  std::erase_if(targets_, [&](const Target& target) { return is_nil(link_, target.measure); });
}

std::optional<Prospect> ForwardSchedule::pass(Crowd& crowd, std::size_t slot, int servers) {
  if (options_.checkpoint) options_.checkpoint();
  SteadySlot stretch = slots_[slot];
  stretch.servers = servers;
  return crowd.pass(stretch, work_, most_work_);
}

/// By how much the nearest target is met; below 0 if one is missed.
double ForwardSchedule::margin_of(Prospect prospect) const {
  double least = 1;
  for (const Target& target : targets_)
    least = std::min(least, target.room(value_in(prospect, link_, target.measure).value()));
  return least;
}

Values ForwardSchedule::values_of(Prospect prospect, double doubt) const {
  Values values(link_);
  for (const Measure measure : class_measures(link_)) {
    if (const std::optional<double> value = value_in(prospect, link_, measure))
      values.of(measure) =
          is_nil(link_, measure)
              ? Measured{}
              : Measured{std::clamp(*value, 0.0, 1.0), std::max(*value - doubt, 0.0),
                         std::min(*value + doubt, 1.0), doubt <= 100 * slack * least_allowed_};
  }
  return values;
}

Meets ForwardSchedule::meets(const Proof& proof, std::size_t slot) const {
  Meets all = Meets::yes;
  for (const Target& target : targets_) {
    if (slots_[slot].arrival > 0)
      all = both(all, target.met_by(proof.values[slot].of(target.measure).value()));
  }
  return all;
}

Meets ForwardSchedule::meets(const Proof& proof) const {
  Meets all = Meets::yes;
  for (std::size_t slot = 0; slot < slots_.size(); ++slot) all = both(all, meets(proof, slot));
  return all;
}

/// False if some slot finds no servers that do.
bool ForwardSchedule::sweep(Crowd& crowd, bool only_up) {
  // A bound that keeps a hopeless search short: no link needs more than its load by far.
  const SteadySlot& peak = *std::ranges::max_element(slots_, {}, &SteadySlot::arrival);
  const auto most = static_cast<std::int64_t>(
      std::min<double>(most_servers_, 4 * peak.arrival / peak.holding + 100));
  for (std::size_t slot = 0; slot < slots_.size(); ++slot) {
    SteadySlot& own = slots_[slot];
    Crowd after = crowd;
    const auto holds_with = [&](std::int64_t servers) {
      Crowd trial = crowd;
      const std::optional<Prospect> seen = pass(trial, slot, static_cast<int>(servers));
      if (!seen || (own.arrival > 0 && margin_of(*seen) < 0)) return false;
      after = std::move(trial);
      return true;
    };
    const auto servers =
        own.arrival > 0 ? least_that_holds(only_up ? own.servers : 1, most, own.servers, holds_with)
                        : least_that_holds(0, 0, 0, holds_with);
    if (!servers) return false;
    own.servers = static_cast<int>(*servers);
    crowd = std::move(after);
    if (options_.trace) options_.trace({"slot", static_cast<double>(slot + 1), {}});
  }
  return true;
}

std::optional<ForwardSchedule::Proof> ForwardSchedule::least() {
  const auto servers_now = [&] {
    std::vector<int> servers(slots_.size());
    std::ranges::transform(slots_, servers.begin(), &SteadySlot::servers);
    return servers;
  };
  Crowd crowd(negligible_in_searches * least_allowed_);
  double age = 0;  // in holding times
  for (int sweeps = 0, settled = 0; sweeps < most_sweeps; ++sweeps) {
    const Crowd before = crowd;
    const std::vector<int> earlier = servers_now();
    if (!sweep(crowd, settled >= free_sweeps)) return std::nullopt;
    if (earlier == servers_now() && crowd.distance_to(before) < 10 * slack * least_allowed_) break;
    if (sweeps > 0 && crowd.distance_to(before) < 1e-2 * slack * least_allowed_) break;
    for (const SteadySlot& own : slots_) age += own.length * own.holding;
    settled += age > 12 ? 1 : 0;
  }
  std::vector<int> servers = servers_now();
  for (std::size_t mended = 0; mended < 20; ++mended) {
    const std::optional<Proof> proof = prove(servers, false, crowd);
    if (!proof) break;
    for (std::size_t slot = 0; slot < slots_.size(); ++slot) {
      if (meets(*proof, slot) == Meets::yes) continue;
      if (servers[slot] == most_servers_ || 2 * proof->doubt > least_allowed_) return std::nullopt;
      ++servers[slot];
    }
    if (servers == proof->servers) return without_spare_servers(*proof, crowd);
  }
  return std::nullopt;
}

/// The search works on a law that has only nearly settled, so near a target it may give a server
/// too many. `crowd` is the proof's law at the start of a period. From it, each slot must be proven
/// to miss with one server fewer, or else is tried with that.
ForwardSchedule::Proof ForwardSchedule::without_spare_servers(Proof proof, Crowd crowd) {
  for (std::size_t slot = 0; slot < slots_.size(); ++slot) {
    std::vector<int> fewer = proof.servers;
    if (--fewer[slot] > 0) {
      Crowd trial = crowd;
      const std::optional<Prospect> seen = pass(trial, slot, fewer[slot]);
      // A queue that is too long to follow has missed any target.
      const bool is_refuted =
          seen ? margin_of(*seen) < -2 * proof.doubt - trial.error() : work_ <= most_work_;
      const std::optional<Proof> other = is_refuted ? std::nullopt : prove(fewer, false, trial);
      if (other && meets(*other) == Meets::yes) return without_spare_servers(*other, trial);
      if (!is_refuted && (other ? meets(*other) != Meets::no : !is_swamped(fewer)))
        proof.tied.push_back(slot);
    }
    pass(crowd, slot, proof.servers[slot]);
  }
  return proof;
}

std::optional<ForwardSchedule::Proof> ForwardSchedule::prove(const std::vector<int>& servers,
                                                             bool is_rough) {
  Crowd crowd(0);
  return prove(servers, is_rough, crowd);
}

/// Leaves the law at the start of a period in `crowd`.
std::optional<ForwardSchedule::Proof> ForwardSchedule::prove(const std::vector<int>& servers,
                                                             bool is_rough, Crowd& crowd) {
  if (is_swamped(servers)) return std::nullopt;
  crowd = Crowd(is_rough ? negligible_in_searches * least_allowed_ : negligible_in_proofs);
  std::vector<Prospect> seen(slots_.size());
  for (int passes = 0; passes < most_passes; ++passes) {
    const Crowd before = crowd;
    for (std::size_t slot = 0; slot < slots_.size(); ++slot) {
      const std::optional<Prospect> own = pass(crowd, slot, servers[slot]);
      // A link that starts empty only fills, so a miss in an early period is one for good.
      if (!own || (is_rough && slots_[slot].arrival > 0 && margin_of(*own) < 0))
        return std::nullopt;
      seen[slot] = *own;
    }
    const double moved = crowd.distance_to(before), erred = crowd.error() - before.error();
    if (passes == 0 || moved > std::max(erred, is_rough ? slack * least_allowed_ : 0)) continue;
    Proof proof{.servers = servers, .warm_up = 1.0 * passes};
    // Covering more periods widens the brackets, which must not cost a slot its proof.
    double spare = slack * least_allowed_;
    for (std::size_t slot = 0; slot < slots_.size(); ++slot) {
      if (slots_[slot].arrival > 0) spare = std::min(spare, std::abs(margin_of(seen[slot])) / 2);
    }
    proof.periods = std::clamp(std::pow(10, std::floor(std::log10(spare / (moved + erred)))),
                               periods_covered.low, periods_covered.high);
    proof.doubt = crowd.error() + proof.periods * (moved + erred);
    for (std::size_t slot = 0; slot < slots_.size(); ++slot)
      proof.values.push_back(slots_[slot].arrival > 0 ? values_of(seen[slot], proof.doubt)
                                                      : Values());
    return proof;
  }
  return std::nullopt;
}

/// Each server ends calls at its rate, and at most one more after it has gone.
bool ForwardSchedule::is_swamped(const std::vector<int>& servers) const {
  double surplus = 0;
  for (std::size_t slot = 0; slot < slots_.size(); ++slot) {
    const SteadySlot& own = slots_[slot];
    if (own.places || own.patience > 0) return false;
    surplus += (own.arrival - servers[slot] * own.holding) * own.length -
               std::max(servers[slot] - servers[(slot + 1) % slots_.size()], 0);
  }
  return surplus >= 0;
}

/// A rough proof that gives up has shown a miss, but one that ends has not shown the targets met.
std::optional<int> ForwardSchedule::least_constant(int guess) {
  const auto proof_for = [&](std::int64_t constant, bool is_rough) {
    std::vector<int> servers(slots_.size());
    for (std::size_t slot = 0; slot < slots_.size(); ++slot)
      servers[slot] = slots_[slot].arrival > 0 ? static_cast<int>(constant) : 0;
    return prove(servers, is_rough);
  };
  const std::int64_t most = std::min<std::int64_t>(most_servers_, 2 * std::int64_t{guess});
  const auto first = least_that_holds(
      1, most, guess, [&](std::int64_t constant) { return proof_for(constant, true).has_value(); });
  for (std::int64_t constant = first.value_or(most + 1); constant <= most && work_ <= most_work_;
       ++constant) {
    if (const std::optional<Proof> proof = proof_for(constant, false);
        proof && meets(*proof) == Meets::yes)
      return static_cast<int>(constant);
  }
  return std::nullopt;
}

}  // namespace holdfast
