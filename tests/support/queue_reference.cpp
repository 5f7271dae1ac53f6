#include "tests/support/queue_reference.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

namespace holdfast::testing {

CallClass callers(double arrival, double holding, double patience, double percent) {
  CallClass own = calls(1, arrival, holding, percent);
  own.patience_rate = Range::around(patience > 0 ? 1 / patience : 0, percent);
  return own;
}

Link random_queue_link(std::mt19937_64& random, bool with_ranges) {
  Link link{2 + static_cast<int>(random() % 3), {}};
  const std::size_t classes = 2 + random() % 4 / 3;
  for (std::size_t k = 0; k < classes; ++k) {
    CallClass& own = link.classes.emplace_back(
        callers(uniform(random, 0.1, 1.2), random() % 2 == 0 ? 1 : uniform(random, 0.3, 2),
                uniform(random, 0.2, 1), with_ranges ? uniform(random, 5, 40) : 0));
    own.name = "c" + std::to_string(k);
    own.size = 1 + static_cast<int>(random() % 3 / 2);
    own.priority = static_cast<int>(3 * (random() % 3) + k);
    own.service_level = {0.5, random() % 4 == 0 ? 0 : uniform(random, 0.1, 2)};
    if (k > 0 || random() % 2 == 0) own.max_waiting = static_cast<int>(random() % 4);
    if (own.max_waiting && random() % 3 == 0) own.patience_rate.reset();
    if (k > 0 && random() % 3 == 0)
      own = calls(own.size, own.arrival_rate.high, 1, with_ranges ? 20 : 0);
  }
  if (with_ranges && random() % 4 == 0) link.max_load = 1.1 * link.load(link.nominal_rates());
  return link;
}

PlainQueues::PlainQueues(const Link& link, const Rule& rule, int longest)
    : link_(link), rule_(rule) {
  const std::size_t classes = link.classes.size();
  number(State(2 * classes));
  // The list grows as it is walked.
  for (std::size_t walked = 0; walked < states_.size();) {
    const State state = states_[walked++];
    std::vector<Step> steps;
    const auto add = [&](Kind kind, std::size_t k, int times, std::size_t place, int change) {
      State next = state;
      next[place] += change;
      if (times > 0) steps.push_back({kind, k, times, number(next)});
    };
    for (std::size_t k = 0; k < classes; ++k) {
      const bool has_place = state[classes + k] < link.classes[k].places().value_or(longest);
      if (admits(state, k)) {
        add(Kind::started, k, 1, k, 1);
      } else {
        add(has_place ? Kind::queued : Kind::blocked, k, 1, classes + k, has_place ? 1 : 0);
      }
      add(Kind::ends, k, state[k], k, -1);
      add(Kind::hangs_up, k, state[classes + k], classes + k, -1);
    }
    steps_.push_back(steps);
  }
}

bool PlainQueues::admits(const State& state, std::size_t k) const {
  int used = link_.classes[k].size + rule_.reserve[k];
  for (std::size_t j = 0; j < link_.classes.size(); ++j) used += state[j] * link_.classes[j].size;
  return used <= link_.capacity && state[k] < rule_.limit[k].value_or(link_.capacity);
}

/// After all waiting calls have started that can.
std::size_t PlainQueues::number(State state) {
  const std::size_t classes = link_.classes.size();
  while (true) {
    std::optional<std::size_t> next;
    for (std::size_t k = 0; k < classes; ++k) {
      if (state[classes + k] > 0 && admits(state, k) &&
          (!next || link_.classes[k].priority > link_.classes[*next].priority))
        next = k;
    }
    if (!next) break;
    ++state[*next];
    --state[classes + *next];
  }
  const auto [entry, fresh] = numbers_.try_emplace(state, states_.size());
  if (fresh) states_.push_back(state);
  return entry->second;
}

double PlainQueues::rate_of(const Step& step, const LinkRates& rates) const {
  return step.times * (step.kind == Kind::ends       ? rates.holding
                       : step.kind == Kind::hangs_up ? rates.patience
                                                     : rates.arrival)[step.k];
}

double PlainQueues::earned_in(std::size_t state, Measure measure) const {
  if (measure.kind == Measure::Kind::mean_wait)
    return states_[state][link_.classes.size() + measure.call_class];
  double sum = 0;
  for (std::size_t k = 0; k < link_.classes.size() && measure == Measure::throughput(); ++k)
    sum += states_[state][k] * link_.classes[k].reward();
  return sum;
}

double PlainQueues::earned_on(const Step& step, Measure measure) const {
  if (measure == Measure::loss())
    return step.kind == Kind::blocked || step.kind == Kind::hangs_up ? link_.costs()[step.k] : 0;
  return (measure == Measure::blocking(step.k) && step.kind == Kind::blocked) ||
                 (measure == Measure::abandonment(step.k) && step.kind == Kind::hangs_up)
             ? 1
             : 0;
}

/// For the last of class k's queue in each state, by Runge and Kutta on the backward equations.
std::vector<double> PlainQueues::chances_to_start(const LinkRates& rates, std::size_t k) const {
  const auto waiting = [&](std::size_t state) { return states_[state][link_.classes.size() + k]; };
  const auto moved = [&](const std::vector<double>& from, const std::vector<double>& along,
                         double time) {
    std::vector<double> next = from;
    for (std::size_t state = 0; state < states(); ++state) {
      for (const Step& step : steps_[state]) {
        if (waiting(state) == 0 || (step.k == k && step.kind <= Kind::blocked)) continue;
        const double stays = step.k == k && step.kind == Kind::hangs_up ? 1 - 1.0 / step.times : 1;
        next[state] += time * rate_of(step, rates) * (stays * along[step.target] - along[state]);
      }
    }
    return next;
  };
  std::vector<double> chances(states());
  for (std::size_t state = 0; state < states(); ++state)
    chances[state] = waiting(state) == 0 ? 1 : 0;
  constexpr int slices = 1000;
  const double slice = link_.classes[k].service_level->within / slices;
  for (int done = 0; done < slices; ++done) {
    std::vector<double> next = chances;
    for (const int order : {4, 3, 2, 1}) next = moved(chances, next, slice / order);
    chances = next;
  }
  return chances;
}

double PlainQueues::value(const LinkRates& rates, Measure measure) const {
  Matrix flows(states(), std::vector<long double>(states()));
  for (std::size_t state = 0; state < states(); ++state) {
    for (const Step& step : steps_[state])
      flows[state][step.target] += step.target != state ? rate_of(step, rates) : 0;
  }
  const std::vector<long double> shares = stationary(flows);
  const bool timed = measure.kind == Measure::Kind::service_level;
  const std::vector<double> chances =
      timed ? chances_to_start(rates, measure.call_class) : std::vector<double>();
  long double sum = 0;
  for (std::size_t state = 0; state < states(); ++state) {
    sum += shares[state] * earned_in(state, measure);
    for (const Step& step : steps_[state]) {
      const bool in_time = timed && step.k == measure.call_class && step.kind <= Kind::queued;
      sum += shares[state] * rate_of(step, rates) *
             (in_time ? chances[step.target] : earned_on(step, measure));
    }
  }
  return static_cast<double>(sum) /
         (measure.is_per_class() ? rates.arrival[measure.call_class] : 1);
}

double PlainQueues::greatest_average(Measure measure, double level) const {
  LinkRates low, high;
  for (const CallClass& own : link_.classes) {
    for (const auto& [rates, end] : {std::pair(&low, 0), {&high, 1}}) {
      rates->arrival.push_back(own.arrival_rate.at(end));
      rates->holding.push_back(own.holding_rate.at(end));
      rates->patience.push_back(own.patience().at(end));
    }
  }
  double fastest = 0;
  std::vector<std::vector<double>> earned(states());
  for (std::size_t state = 0; state < states(); ++state) {
    double total = 0;
    for (const Step& step : steps_[state]) {
      total += rate_of(step, high);
      earned[state].push_back(
          earned_on(step, measure) -
          (step.k == measure.call_class && step.kind <= Kind::blocked ? level : 0));
    }
    fastest = std::max(fastest, 1.05 * total);
  }
  std::vector<double> bias(states()), gains(states());
  for (int sweep = 0; sweep < 200'000; ++sweep) {
    for (std::size_t state = 0; state < states(); ++state) {
      gains[state] = earned_in(state, measure);
      for (std::size_t i = 0; i < steps_[state].size(); ++i) {
        const Step& step = steps_[state][i];
        const double worth = earned[state][i] + bias[step.target] - bias[state];
        gains[state] += worth * rate_of(step, worth > 0 ? high : low);
      }
    }
    const auto [least, most] = std::ranges::minmax(gains);
    if (most - least < 1e-10) break;
    for (std::size_t state = 0; state < states(); ++state)
      bias[state] += (gains[state] - gains[0]) / fastest;
  }
  return gains[0];
}

double PlainQueues::greatest_under_moving_rates(Measure measure) const {
  if (!measure.is_per_class()) return greatest_average(measure, 0);
  // The secant method, on a function that is convex and falls.
  double before = 0;
  double gain_before = greatest_average(measure, 0);
  double level = gain_before / link_.classes[measure.call_class].arrival_rate.high;
  while (std::abs(level - before) > 1e-9) {
    const double gain = greatest_average(measure, level);
    const double step = gain * (level - before) / (gain - gain_before);
    before = std::exchange(level, level - step);
    gain_before = gain;
  }
  return level;
}

}  // namespace holdfast::testing
