#include "controller/plan/search.hpp"

#include <algorithm>
#include <cmath>
#include <tuple>
#include <utility>

#include "controller/link/counts.hpp"

namespace holdfast {
namespace {

constexpr int most_balancing_rounds = 14;
/// A class this near its target has no room to give.
constexpr double no_room = 0.95;
constexpr double ample_room = 0.97;

}  // namespace

/// How far one class is held back by a lever, in its smallest steps, and what is known of where it
/// would just meet its targets.
class Search::Tightness {
 public:
  Tightness(const Link& link, const Rule& rule, std::size_t k, Lever lever)
      : k_(k),
        lever_(lever),
        unit_(bandwidth_unit(link)),
        loosest_limit_(std::max(usual_calls(link, k, lever == Lever::few_limits ? 4.5 : 2),
                                rule.limit[k].value_or(0)) +
                       1) {
    now_ = lever == Lever::reserve ? rule.reserve[k] / unit_
                                   : loosest_limit_ - rule.limit[k].value_or(loosest_limit_);
    too_tight_ = 1 + (lever == Lever::reserve ? (link.capacity - link.classes[k].size) / unit_ + 1
                                              : loosest_limit_);
    step_ =
        1 + static_cast<int>(
                std::sqrt(lever == Lever::reserve ? link.capacity / unit_ : loosest_limit_) / 12);
  }

  bool is_held_back() const { return now_ > 0; }
  bool has_overshot() const { return loose_enough_ >= 0 && now_ > loose_enough_; }

  void ease(double strain) {
    if (now_ == 0) return;
    too_tight_ = now_;
    if (!has_overshot()) loose_enough_ = -1;
    move_to(std::clamp(aim(strain), std::max(loose_enough_, 0), now_ - 1), strain);
  }

  void tighten(double strain) {
    loose_enough_ = now_;
    move_to(std::clamp(aim(strain), now_, std::max(too_tight_ - 1, now_)), strain);
  }

  void apply(Rule& rule) const {
    if (lever_ == Lever::reserve) {
      rule.reserve[k_] = now_ * unit_;
    } else {
      rule.limit[k_] = now_ > 0 ? std::optional(loosest_limit_ - now_) : std::nullopt;
    }
  }

 private:
  /// Where the strain would be 1, if its logarithm goes on as over the last move.
  int aim(double strain) const {
    const double slope =
        last_strain_ > 0 && strain > 0 ? std::log(strain / last_strain_) / (now_ - last_) : 0;
    const double most = last_strain_ < 0 ? step_ : 3.0 * step_;
    const double move = slope > 0    ? std::floor(0.25 - std::log(strain) / slope)
                        : strain > 1 ? -most
                                     : most;
    return std::max(now_ + static_cast<int>(std::clamp(move, -most, most)), 0);
  }

  void move_to(int next, double strain) {
    if (next == now_) return;
    step_ = std::min(std::abs(next - now_), most_capacity / 4);
    last_ = std::exchange(now_, next);
    last_strain_ = strain;
  }

  std::size_t k_;
  Lever lever_;
  int unit_, loosest_limit_;
  int now_ = 0, step_ = 1;
  int loose_enough_ = -1, too_tight_ = 0;
  int last_ = 0;
  double last_strain_ = -1;  // none yet
};

Search::Search(Link link, Judge& judge, Capacities capacities, Levers levers)
    : link_(std::move(link)),
      judge_(judge),
      low_(capacities.low),
      high_(capacities.high),
      unit_(capacities.unit),
      levers_(levers) {}

/// With nothing reserved against every class, and no limit that cannot be met.
Plan Search::tidied(Plan candidate) const {
  const Link link = link_.with_capacity(candidate.capacity);
  Rule& rule = candidate.rule;
  const int common = std::ranges::min(rule.reserve);
  for (std::size_t k = 0; k < rule.reserve.size(); ++k) {
    rule.reserve[k] = std::min(rule.reserve[k] - common, link.capacity);
    rule.limit[k] = binding_limit(link, rule, k);
  }
  return candidate;
}

bool Search::balance(Plan& candidate, Lever lever, double goal) {
  const Link link = link_.with_capacity(candidate.capacity);
  Plan next = candidate = tidied(candidate);
  std::vector<Tightness> classes;
  for (std::size_t k = 0; k < link.classes.size(); ++k)
    classes.emplace_back(link, next.rule, k, lever);
  double least = HUGE_VAL;
  const bool adds_singly = lever == Lever::few_limits;
  const int rounds = (adds_singly ? 3 : 1) * most_balancing_rounds;
  for (int round = 0; round < rounds && (round == 0 || !judge_.is_spent()); ++round) {
    std::vector<double> strains = judge_.strains(tidied(next));
    for (double& strain : strains) strain /= goal;
    const double most = std::ranges::max(strains);
    if (most < least) std::tie(least, candidate) = std::pair(most, tidied(next));
    if (most <= 1) return true;

    const auto moves = [&](auto move) {
      const Rule before = next.rule;
      for (std::size_t k = 0; k < classes.size(); ++k) {
        move(classes[k], strains[k]);
        classes[k].apply(next.rule);
      }
      return next.rule != before;
    };
    // A class that is free so far is held back only if its strain is at most `newcomer`.
    const auto uses_room = [&](double newcomer) {
      return moves([&](Tightness& own, double strain) {
        if (strain > 1 && own.has_overshot()) own.ease(strain);
        if (strain < no_room && (own.is_held_back() || strain <= newcomer)) own.tighten(strain);
      });
    };
    double roomiest = no_room;
    for (std::size_t k = 0; k < classes.size(); ++k) {
      if (!classes[k].is_held_back()) roomiest = std::min(roomiest, strains[k]);
    }
    // Easing a class costs the others much, so the room that they have is used first.
    if (adds_singly ? uses_room(0) || uses_room(roomiest) : uses_room(no_room)) continue;
    const auto ease = [](Tightness& own, double strain) {
      if (strain > 1) own.ease(strain);
    };
    if (!moves(ease)) break;
  }
  return false;
}

bool Search::balance_every_way(Plan& candidate) {
  const Plan open{candidate.capacity, Rule::admit_all(candidate.rule.reserve.size())};
  const Lever limit = judge_.is_exact() ? Lever::few_limits : Lever::limit;
  for (const Lever first : {Lever::reserve, limit}) {
    for (Plan start : {candidate, open}) {
      const Lever second = first == Lever::reserve ? limit : Lever::reserve;
      for (const Lever lever : {first, second}) {
        if (judge_.is_spent() || !balance(start, lever)) continue;
        candidate = start;
        return true;
      }
    }
  }
  // One limit alone may do, where each of several takes the room that another class needs.
  Plan start = open;
  if (judge_.is_exact() || judge_.is_spent() || !balance(start, Lever::few_limits)) return false;
  candidate = start;
  return true;
}

template <class Attempt>
void Search::gallop(Plan candidate, int step, bool may_stop, Attempt attempt) {
  int failed = low_ - unit_;
  bool has_failed = false, has_passed = false;
  while (true) {
    const int top = best_ ? best_->capacity : high_;
    if (top - failed <= unit_ || (best_ && may_stop && judge_.is_spent())) return;
    candidate.capacity = has_failed && has_passed
                             ? between(failed + unit_, top, unit_)
                             : std::clamp(candidate.capacity, failed + unit_, top - unit_);
    if (attempt(candidate)) {
      best_ = candidate;
      has_passed = true;
      candidate.capacity -= step;
    } else {
      failed = candidate.capacity;
      has_failed = true;
      candidate.capacity += std::min(step, top - failed);
      if (best_) candidate.rule = best_->rule;
    }
    step = std::min(step, most_capacity / unit_ / 2 * unit_) * 2;
  }
}

std::optional<Plan> Search::least_from(const Plan& start, int step) {
  best_.reset();
  // This takes few steps, and the first capacity that passes may be far too large.
  gallop(start, step, judge_.is_exact(), [&](Plan& candidate) {
    if (levers_ != Levers::none) candidate = tidied(candidate);
    const std::vector<double> strains = judge_.strains(candidate);
    // No capacity helps a class that misses for its own limit.
    for (std::size_t k = 0; k < strains.size() && levers_ == Levers::all; ++k) {
      if (strains[k] > 1 && candidate.rule.limit[k]) ++*candidate.rule.limit[k];
    }
    return std::ranges::max(strains) <= 1;
  });
  if (link_.classes.size() == 1 || levers_ == Levers::none) return best_;
  const auto just_below = [&] {
    return best_ ? Plan{best_->capacity - unit_, best_->rule} : Plan{high_ - unit_, start.rule};
  };
  // A noisy judge is slowest near the targets, where small steps would stay.
  const int stride = judge_.is_exact() ? unit_ : std::max(step / unit_ / 2, 1) * unit_;
  Plan first = best_ ? just_below() : start;
  first.capacity -= stride - unit_;
  gallop(first, stride, true, [&](Plan& candidate) { return balance(candidate, Lever::reserve); });
  if (levers_ == Levers::all)
    gallop(just_below(), unit_, true,
           [&](Plan& candidate) { return balance_every_way(candidate); });
  return best_;
}

Plan Search::roomiest(Plan candidate) {
  const auto is_set = [](const std::optional<int>& limit) { return limit.has_value(); };
  balance(candidate,
          std::ranges::any_of(candidate.rule.limit, is_set) ? Lever::limit : Lever::reserve,
          ample_room);
  return candidate;
}

Rule simplified(const Link& link, Rule rule, const std::function<bool(const Rule&)>& passes,
                bool eases) {
  const auto keep_if_it_passes = [&](const Rule& simpler) {
    const bool is_kept = simpler != rule && passes(simpler);
    if (is_kept) rule = simpler;
    return is_kept;
  };
  keep_if_it_passes(Rule::admit_all(link.classes.size()));
  for (std::size_t k = 0; k < link.classes.size(); ++k) {
    rule.limit[k] = binding_limit(link, rule, k);
    Rule simpler = rule;
    simpler.limit[k].reset();
    keep_if_it_passes(simpler);
  }
  for (std::size_t k = 0; k < link.classes.size(); ++k) {
    for (int cut = rule.reserve[k]; cut > 0 && rule.reserve[k] > 0;) {
      Rule simpler = rule;
      simpler.reserve[k] = std::max(rule.reserve[k] - cut, 0);
      if (!keep_if_it_passes(simpler)) cut = eases ? cut / 2 : 0;
    }
  }
  return rule;
}

int usual_calls(const Link& link, std::size_t k, double deviations) {
  const CallClass& calls = link.classes[k];
  const double load = calls.arrival_rate.high / calls.holding_rate.low;
  const int room = link.capacity / calls.size;
  return static_cast<int>(std::min<double>(load + deviations * std::sqrt(load) + 1, room));
}

}  // namespace holdfast
