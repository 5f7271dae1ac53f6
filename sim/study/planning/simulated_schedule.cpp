#include "sim/study/planning/simulated_schedule.hpp"

#include <fmt/format.h>

#include <cmath>
#include <numeric>

#include "controller/model/error.hpp"
#include "controller/numeric/gallop.hpp"
#include "sim/study/experiment/estimates.hpp"
#include "sim/study/planning/confirmation.hpp"
#include "sim/study/planning/slot_trials.hpp"

namespace holdfast {
namespace {

/// In baseline events, for all runs together: by default, and the most that is spent unasked.
constexpr double usual_cost = 7e7, dearest = 3e10;
constexpr int rounds = 7, rounds_forgotten = 2, most_confirmations = 16, most_repeats = 3;
/// A confirmation is so many times as long as a round.
constexpr double longer = 6;
/// In a confirmation's standard errors: its own reach, and room for its luck and the search's.
constexpr double margin = 6;
/// Of an interval's half-width. A slot nearer its target than the first is raised, and those nearer
/// than the second with it.
constexpr Range reaches{0.6, 1.2};
/// An interval on fewer expected misses than this cannot end below the target.
constexpr double fewest_misses = 60;
/// The length of runs may grow by this factor, so that thin slots have enough of them.
constexpr double most_stretch = 10;
constexpr double one_error = 0.3173;  ///< the chance that a mean is off by more

/// One slot's readings, as log(harm / allowed) against the capacity. They lie near a line.
class Response {
 public:
  explicit Response(double usual_slope) : usual_slope_(usual_slope) {}

  void add(int capacity, double log_ratio, double error) {
    points_.push_back({1.0 * capacity, log_ratio, 1 / (error * error + 1e-3)});
  }
  void forget() { points_.clear(); }
  double units_for(double log_ratio) const { return -log_ratio / usual_slope_; }

  /// Where the line crosses 0. Its slope is drawn towards the usual one.
  double root() const {
    double weight = 0, x = 0, y = 0;
    for (const Point& own : points_) {
      weight += own.weight;
      x += own.weight * own.capacity;
      y += own.weight * own.log_ratio;
    }
    x /= weight;
    y /= weight;
    double xx = 4 / (usual_slope_ * usual_slope_), xy = xx * usual_slope_;
    for (const Point& own : points_) {
      xx += own.weight * (own.capacity - x) * (own.capacity - x);
      xy += own.weight * (own.capacity - x) * (own.log_ratio - y);
    }
    return x - y / std::min(xy / xx, usual_slope_ / 2);
  }

 private:
  struct Point {
    double capacity, log_ratio, weight;
  };
  double usual_slope_;
  std::vector<Point> points_;
};

class ScheduleSearch {
 public:
  ScheduleSearch(const Scenario& scenario, const Context& context, Schedule& found);

  void search(std::vector<int> guess);
  void confirm();
  void compare_with(const std::vector<int>& textbook);

 private:
  /// What one look says of a slot. The ratios are of its worst harm, plus some reach, to the
  /// target.
  struct Reading {
    bool is_confirmed = true;
    bool passes = true;  ///< also on its estimate alone, if it has too few calls for more
    double hopeful = 0, wary = 0;
    std::size_t call_class = 0;  ///< one that fails
  };

  Reading judge(const SlotTrials::Seen& seen, std::size_t slot) const;
  double misses_per_period(std::size_t slot, Measure measure) const;
  bool is_thin(std::size_t slot, Measure measure) const {
    return misses_per_period(slot, measure) * longer * periods_ < fewest_misses;
  }
  /// Of the worst measure with the margin: log(harm / allowed), and its standard error.
  std::pair<double, double> read(const SlotTrials::Seen& seen, std::size_t slot) const;
  bool grows_in(const SlotTrials::Seen& seen, std::size_t slot) const;
  int in_steps(double capacity, std::size_t slot) const;

  Schedule& found_;
  const Link& link_;
  std::vector<Measure> measures_;
  SlotTrials trials_;
  double periods_ = 1;  // of a round
  int step_ = 0;
  std::vector<int> capacities_;
  std::vector<Response> responses_;
};

ScheduleSearch::ScheduleSearch(const Scenario& scenario, const Context& context, Schedule& found)
    : found_(found),
      link_(found.link),
      measures_(class_measures(link_)),
      trials_(scenario, found, context) {
  const double runs = rounds + 4 + 1.5 * longer;
  const double least_cost = runs * (1 + trials_.warm_up_periods()) * trials_.cost_of_period();
  if (least_cost > std::max(dearest, scenario.simulation.max_events.value_or(0)))
    throw InvalidInput(
        fmt::format("simulating this schedule takes {:.1g} events; set simulation.max_events to "
                    "that, or use a shorter period",
                    1.5 * least_cost));
  const double affordable =
      scenario.simulation.max_events.value_or(usual_cost) / runs / trials_.cost_of_period();
  double wanted = 0;
  for (std::size_t slot = 0; slot < found.loads.size(); ++slot) {
    double variance = 0;
    for (std::size_t k = 0; k < link_.classes.size(); ++k) {
      const double size = link_.classes[k].size;
      variance += size * size * found.loads[slot][k];
      step_ = std::gcd(std::gcd(step_, link_.classes[k].size), found.rule.reserve[k]);
    }
    // Near a target, two fifths of a standard deviation of the load cut the harm by a factor of e.
    responses_.emplace_back(-1 / (0.4 * std::sqrt(variance) + 0.3 * link_.widest()));
    for (const Measure measure : measures_) {
      const double misses = misses_per_period(slot, measure);
      const double needed = 4 * fewest_misses / longer / misses;
      if (misses > 0 && needed / 4 <= most_stretch * affordable) wanted = std::max(wanted, needed);
    }
  }
  periods_ = std::max(std::floor(std::clamp(wanted, affordable, most_stretch * affordable)), 1.0);
}

/// In all replications, at the target. For a mean wait, a miss is a wait as long as a call.
double ScheduleSearch::misses_per_period(std::size_t slot, Measure measure) const {
  if (!target_of(link_, measure)) return 0;
  const double calls = found_.timetable.arrival_high[slot][measure.call_class] *
                       found_.timetable.length_of(slot) * SlotTrials::replications;
  const double scale =
      measure.kind == Measure::Kind::mean_wait ? std::ranges::min(found_.rates[0].holding) : 1;
  return calls * harm_allowed(link_, measure) * scale;
}

bool ScheduleSearch::grows_in(const SlotTrials::Seen& seen, std::size_t slot) const {
  for (std::size_t k = 0; k < link_.classes.size(); ++k) {
    if (seen.grew[k] && link_.classes[k].has_target() && found_.timetable.arrival_high[slot][k] > 0)
      return true;
  }
  return false;
}

std::pair<double, double> ScheduleSearch::read(const SlotTrials::Seen& seen,
                                               std::size_t slot) const {
  constexpr Range plausible{-3, 3};
  std::pair<double, double> worst{grows_in(seen, slot) ? 1 : plausible.low, 1};
  for (std::size_t m = 0; m < measures_.size(); ++m) {
    const std::optional<Estimate>& value = seen.slots[slot].values[m];
    if (!value || !target_of(link_, measures_[m]) || is_fixed_by_the_model(link_, measures_[m]))
      continue;
    const Estimate harm = as_harm(measures_[m], *value);
    const double error = harm.high - harm.mean;
    const double wary =
        harm.mean + (is_thin(slot, measures_[m]) ? 0 : margin * error / std::sqrt(longer));
    if (wary > 0)
      worst = std::max(
          worst, {std::min(std::log(wary / harm_allowed(link_, measures_[m])), plausible.high),
                  std::min(error / wary, 1.0)});
  }
  return worst;
}

int ScheduleSearch::in_steps(double capacity, std::size_t slot) const {
  return static_cast<int>(std::clamp<double>(std::ceil(capacity / step_) * step_,
                                             least_open_capacity(found_, slot), most_capacity));
}

/// All slots move at once, since each depends on those before it.
void ScheduleSearch::search(std::vector<int> guess) {
  capacities_ = guess;
  // Too few calls tell nothing against the guess.
  for (std::size_t slot = 0; slot < guess.size(); ++slot) {
    const auto is_unseen = [&](Measure measure) {
      return misses_per_period(slot, measure) > 0 && is_thin(slot, measure);
    };
    if (std::ranges::none_of(measures_, is_unseen)) guess[slot] = 0;
  }
  for (int round = 1, overtime = 0; round <= rounds; ++round) {
    const SlotTrials::Seen seen =
        trials_.run(capacities_, periods_, one_error, fmt::format("round {} of {}", round, rounds));
    bool is_far = false;
    for (std::size_t slot = 0; slot < capacities_.size(); ++slot) {
      if (!found_.is_open(slot)) continue;
      const auto [log_ratio, error] = read(seen, slot);
      is_far = is_far ||
               (log_ratio > 1 + 2 * error && responses_[slot].units_for(log_ratio) > 2 * step_);
      if (round <= rounds_forgotten + 1) responses_[slot].forget();
      responses_[slot].add(capacities_[slot], log_ratio, error);
      // The nearest capacity tells most. The last rounds try what would be chosen.
      const double root = responses_[slot].root() - (round < rounds - 1 ? step_ / 2.0 : 0);
      capacities_[slot] = std::max(in_steps(root, slot), guess[slot]);
    }
    if (is_far && round == rounds_forgotten && ++overtime < 20) --round;
  }
}

ScheduleSearch::Reading ScheduleSearch::judge(const SlotTrials::Seen& seen,
                                              std::size_t slot) const {
  Reading reading;
  if (grows_in(seen, slot))
    reading = {.is_confirmed = false, .passes = false, .hopeful = 2, .wary = 2};
  for (std::size_t m = 0; m < measures_.size(); ++m) {
    const std::optional<Estimate>& value = seen.slots[slot].values[m];
    if (!value || !target_of(link_, measures_[m]) || is_fixed_by_the_model(link_, measures_[m]))
      continue;
    const Estimate harm = as_harm(measures_[m], *value);
    const double allowed = harm_allowed(link_, measures_[m]);
    const bool thin = is_thin(slot, measures_[m]);
    // One bad period can treble the upper side, so the lower one tells more of the next look.
    const double reach = thin ? 0 : harm.mean - harm.low;
    reading.is_confirmed = reading.is_confirmed && harm.high <= allowed;
    if ((thin ? harm.mean : harm.high) > allowed) {
      reading.passes = false;
      reading.call_class = measures_[m].call_class;
    }
    reading.hopeful = std::max(reading.hopeful, (harm.mean + reaches.low * reach) / allowed);
    reading.wary = std::max(reading.wary, (harm.mean + reaches.high * reach) / allowed);
  }
  return reading;
}

// As for a plan, look a gets 2^−a of the risk, and its length is set beforehand. A slot that misses
// its target then passes at some look with no more than the whole risk. So a slot that has passed
// need not pass again, unless a capacity changes. Of hundreds of slots, some fail at every look.
void ScheduleSearch::confirm() {
  std::vector<std::optional<Reading>> passed(capacities_.size());
  std::size_t last_missed = 0;
  found_.slots.resize(capacities_.size());
  for (int look = 1, repeats = 0; look <= most_confirmations; ++look) {
    const double risk = std::ldexp(1 - plan_confidence, -look);
    // A smaller risk widens the intervals, and a longer run makes up for it.
    const double periods = std::ceil((longer + look - 1) * periods_);
    const SlotTrials::Seen seen = trials_.run(capacities_, periods, 2 * risk, "confirmation");
    std::vector<int> raised = capacities_;
    bool must_raise = false;
    for (std::size_t slot = 0; slot < raised.size(); ++slot) {
      const Reading now = judge(seen, slot);
      if (!passed[slot] && now.passes) {
        passed[slot] = now;
        found_.slots[slot] = seen.slots[slot];
      }
      if (!passed[slot]) {
        last_missed = now.call_class;
        must_raise = must_raise || now.hopeful > 1 || repeats == most_repeats;
      }
      if (now.wary > 1 || (!passed[slot] && repeats == most_repeats))
        raised[slot] = in_steps(raised[slot] + responses_[slot].units_for(
                                                   std::log(std::clamp(now.wary, 1.0, 20.0)) + 0.1),
                                slot);
    }
    ++repeats;
    if (must_raise) {
      capacities_ = raised;
      std::ranges::fill(passed, std::nullopt);
      repeats = 0;
    }
    if (!std::ranges::all_of(passed, &std::optional<Reading>::has_value)) continue;
    for (std::size_t slot = 0; slot < passed.size(); ++slot) {
      if (!passed[slot].value().is_confirmed) found_.unconfirmed.push_back(slot);
    }
    found_.confidence = plan_confidence;
    found_.periods = periods * SlotTrials::replications;
    for (std::size_t k = 0; k < seen.grew.size(); ++k) {
      if (seen.grew[k])
        found_.notes.push_back(fmt::format(
            "the queue of '{}', which has no target, grows without end; give it a max_mean_wait",
            link_.classes[k].name));
    }
    return;
  }
  const std::string& name = link_.classes[last_missed].name;
  if (const std::optional<int> limit = found_.rule.limit[last_missed])
    throw InvalidInput(
        fmt::format("no capacity was found at which '{}' meets its target under the rule's limit "
                    "of {}; raise that limit",
                    name, *limit));
  throw InvalidInput(fmt::format(
      "no schedule was confirmed in simulation for '{}'; raise simulation.max_events", name));
}

void ScheduleSearch::compare_with(const std::vector<int>& textbook) {
  found_.textbook = trials_.run(textbook, periods_, 0.05, "the textbook's").slots;
  const auto peak =
      static_cast<std::size_t>(std::ranges::max_element(capacities_) - capacities_.begin());
  if (std::ranges::count(found_.unconfirmed, peak) > 0) return;
  const int highest = capacities_[peak] / step_;
  // A constant capacity gets the same margin, or the saving would seem smaller than it is.
  const auto constant = least_that_holds(
      std::max(link_.widest() / step_, 1),
      std::min(2 * std::int64_t{highest}, std::int64_t{most_capacity / step_}), highest,
      [&](std::int64_t steps) {
        std::vector<int> capacities = capacities_;
        for (int& own : capacities) own = own > 0 ? static_cast<int>(steps) * step_ : 0;
        const SlotTrials::Seen seen =
            trials_.run(capacities, periods_, one_error, "a constant capacity");
        for (std::size_t slot = 0; slot < capacities_.size(); ++slot) {
          if (const auto [log_ratio, error] = read(seen, slot); log_ratio > 1.5 * error)
            return false;
        }
        return true;
      },
      1 + highest / 100);
  if (constant) found_.constant_capacity = static_cast<int>(*constant) * step_;
}

}  // namespace

int least_open_capacity(const Schedule& schedule, std::size_t slot) {
  int least = 0;
  for (std::size_t k = 0; k < schedule.link.classes.size(); ++k) {
    if (schedule.timetable.arrival_high[slot][k] > 0)
      least = std::max(least, schedule.link.classes[k].size + schedule.rule.reserve[k]);
  }
  return least;
}

void simulate_schedule(const Scenario& scenario, const Context& context,
                       const std::vector<int>& guess, const std::vector<int>& textbook,
                       Schedule& found) {
  ScheduleSearch search(scenario, context, found);
  search.search(guess);
  search.confirm();
  search.compare_with(textbook);
}

}  // namespace holdfast
