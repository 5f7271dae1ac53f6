#include "tests/support/service_reference.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <numeric>

namespace holdfast::testing {
namespace {

/// The states, and for each the state with one call of each class more and one fewer.
struct Lattice {
  Lattice(const Link& link, const AdmissionPolicy& policy) : states(list_states(link)) {
    std::map<std::vector<int>, std::size_t> number;
    for (const std::vector<int>& state : states) number.emplace(state, number.size());
    for (std::vector<int> state : states) {
      std::vector<Move>& own = moves.emplace_back();
      for (std::size_t k = 0; k < state.size(); ++k) {
        const auto shifted = [&](int step) {
          state[k] += step;
          const auto found = number.find(state);
          state[k] -= step;
          return found == number.end() ? number.at(state) : found->second;
        };
        own.push_back({shifted(1), shifted(-1), policy.probability(state, k)});
      }
    }
  }

  struct Move {
    std::size_t up, down;
    double admit;
  };
  std::vector<std::vector<int>> states;
  std::vector<std::vector<Move>> moves;
};

}  // namespace

Link random_service_link(std::mt19937_64& random, int most_units) {
  Link link = random_link(random, most_units);
  if (random() % 3 == 0)
    link.classes.push_back(
        calls(1 + static_cast<int>(random() % 2), uniform(random, 0.05, 1), 3, 40));
  if (link.classes.size() == 3 && random() % 2 == 0)
    link.classes[2].holding_rate = link.classes[0].holding_rate;
  for (CallClass& own : link.classes) {
    own.name += static_cast<char>('a' + (&own - link.classes.data()));
    // From a tenth of the link to all of it.
    const double load = link.capacity * uniform(random, 0.1, 1) / own.size / 2;
    own.arrival_rate = Range::around(load * own.holding_rate.middle(), uniform(random, 0, 70));
    if (random() % 5 == 0) own.arrival_rate.low = 0;
    if (random() % 4 == 0) own.nominal_arrival_rate = own.arrival_rate.at(uniform(random, 0, 1));
    if (random() % 3 == 0) own.cost = uniform(random, 0, 50);
    own.max_blocking = std::exp(uniform(random, -4, -0.5));
  }
  if (random() % 3 == 0) link.max_load = link.load(link.nominal_rates()) * uniform(random, 1, 1.6);
  return link;
}

Rule random_rule(std::mt19937_64& random, const Link& link, bool reservations) {
  Rule rule = Rule::admit_all(link.classes.size());
  for (std::size_t k = 0; k < link.classes.size(); ++k) {
    const int room = link.capacity / link.classes[k].size;
    if (reservations && random() % 2 == 0) rule.reserve[k] = static_cast<int>(random() % 3);
    if (random() % 3 == 0) rule.limit[k] = static_cast<int>(uniform(random, 0.1, 0.9) * (room + 1));
  }
  return rule;
}

std::vector<Rule> all_rules(const Link& link) {
  std::vector<Rule> rules{Rule{}};
  for (const CallClass& own : link.classes) {
    std::vector<Rule> longer;
    for (const Rule& rule : rules) {
      for (int reserve = 0; reserve <= link.capacity - own.size + 1; ++reserve) {
        for (int limit = 1; limit <= std::max((link.capacity - reserve) / own.size, 1); ++limit) {
          longer.push_back(rule);
          longer.back().reserve.push_back(reserve);
          longer.back().limit.emplace_back(limit);
        }
      }
    }
    rules = std::move(longer);
  }
  return rules;
}

std::vector<LinkRates> sample_of_rates(std::mt19937_64& random, const Link& link, int count) {
  std::vector<LinkRates> points;
  const LinkRates nominal = link.nominal_rates();
  const auto share = [&] { return std::clamp(uniform(random, -1, 2), 0.0, 1.0); };
  for (int i = 0; i < count; ++i) {
    LinkRates far;
    const double common = share();
    for (const CallClass& own : link.classes) {
      far.arrival.push_back(own.arrival_rate.at(share()));
      far.holding.push_back(own.holding_rate.at(link.shared_holding ? common : share()));
    }
    LinkRates rates = far;
    for (int step = 200; link.max_load && link.load(rates) > *link.max_load && step >= 0; --step) {
      for (std::size_t k = 0; k < link.classes.size(); ++k) {
        rates.arrival[k] = Range{nominal.arrival[k], far.arrival[k]}.at(step / 200.0);
        rates.holding[k] = Range{nominal.holding[k], far.holding[k]}.at(step / 200.0);
      }
    }
    points.push_back(rates);
  }
  return points;
}

std::vector<double> exact_blocking(const Link& link, const AdmissionPolicy& policy,
                                   const LinkRates& rates) {
  const Lattice lattice(link, policy);
  const std::size_t n = lattice.states.size();
  Matrix generator(n, std::vector<long double>(n));
  for (std::size_t i = 0; i < n; ++i) {
    for (std::size_t k = 0; k < link.classes.size(); ++k) {
      const auto [up, down, admit] = lattice.moves[i][k];
      generator[i][up] += admit * rates.arrival[k];
      generator[i][down] += lattice.states[i][k] * rates.holding[k];
    }
  }
  const std::vector<long double> shares = stationary(generator);
  std::vector<double> blocking(link.classes.size());
  for (std::size_t i = 0; i < n; ++i) {
    for (std::size_t k = 0; k < blocking.size(); ++k)
      blocking[k] += static_cast<double>(shares[i]) * (1 - lattice.moves[i][k].admit);
  }
  return blocking;
}

std::vector<double> blocking_by_convolution(const Link& link, const Rule& limits,
                                            const LinkRates& rates) {
  const auto capacity = static_cast<std::size_t>(link.capacity);
  // The weights by units in use, with class `special` held to its limit, or below it.
  const auto weights = [&](std::size_t special, bool at_limit) {
    std::vector<long double> sum(capacity + 1);
    sum[0] = 1;
    for (std::size_t k = 0; k < link.classes.size(); ++k) {
      const auto size = static_cast<std::size_t>(link.classes[k].size);
      const auto limit = static_cast<std::size_t>(limits.limit[k].value_or(link.capacity + 1));
      std::vector<long double> next(capacity + 1);
      long double weight = 1;
      for (std::size_t n = 0; n <= limit && n * size <= capacity;
           weight *= rates.arrival[k] / rates.holding[k] / static_cast<long double>(++n)) {
        if (k == special && at_limit != (n == limit)) continue;
        for (std::size_t c = n * size; c <= capacity; ++c) next[c] += weight * sum[c - n * size];
      }
      sum = std::move(next);
    }
    return sum;
  };
  std::vector<double> blocking;
  for (std::size_t k = 0; k < link.classes.size(); ++k) {
    const std::vector<long double> below = weights(k, false);
    const std::vector<long double> full =
        limits.limit[k] ? weights(k, true) : std::vector<long double>();
    const long double limited = std::reduce(full.begin(), full.end());
    blocking.push_back(static_cast<double>(
        (limited + std::reduce(below.end() - link.classes[k].size, below.end())) /
        (limited + std::reduce(below.begin(), below.end()))));
  }
  return blocking;
}

double value_from(const Link& link, const LinkRates& rates, const std::vector<double>& blocking,
                  Measure measure) {
  if (measure.kind == Measure::Kind::blocking) return blocking[measure.call_class];
  double sum = 0;
  for (std::size_t k = 0; k < blocking.size(); ++k) {
    sum +=
        rates.arrival[k] * (measure == Measure::loss()
                                ? link.costs()[k] * blocking[k]
                                : link.classes[k].reward() * (1 - blocking[k]) / rates.holding[k]);
  }
  return sum;
}

double exact_value(const Link& link, const AdmissionPolicy& policy, const LinkRates& rates,
                   Measure measure) {
  return value_from(link, rates, exact_blocking(link, policy, rates), measure);
}

double greatest_average(const Link& link, const AdmissionPolicy& policy,
                        const std::vector<double>& lost, const std::vector<double>& offered) {
  const Lattice lattice(link, policy);
  double ticks = 0;
  for (const CallClass& own : link.classes)
    ticks += own.arrival_rate.high + link.capacity * own.holding_rate.high;
  std::vector<double> value(lattice.states.size());
  std::vector<double> drift(value.size());
  const auto best = [](Range rates, double worth) {
    return worth * (worth > 0 ? rates.high : rates.low);
  };
  for (int step = 0; step < 3'000'000; ++step) {
    for (std::size_t i = 0; i < value.size(); ++i) {
      drift[i] = 0;
      for (std::size_t k = 0; k < link.classes.size(); ++k) {
        const auto [up, down, admit] = lattice.moves[i][k];
        drift[i] +=
            best(link.classes[k].arrival_rate,
                 admit * (value[up] - value[i]) + (1 - admit) * lost[k] - offered[k]) +
            best(link.classes[k].holding_rate, lattice.states[i][k] * (value[down] - value[i]));
      }
    }
    const auto [least, most] = std::ranges::minmax(drift);
    if (most - least < 1e-11) break;
    for (std::size_t i = 0; i < value.size(); ++i) value[i] += (drift[i] - drift[0]) / ticks;
  }
  return drift[0];
}

}  // namespace holdfast::testing
