#include "tests/support/reference.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <numeric>
#include <ostream>

namespace holdfast {

std::ostream& operator<<(std::ostream& stream, const Bracket& bracket) {
  return stream << fmt::format("{} in [{}, {}]", bracket.value, bracket.low, bracket.high);
}

std::ostream& operator<<(std::ostream& stream, const Estimate& estimate) {
  return stream << fmt::format("{} ± {}", estimate.mean, estimate.half_width());
}

}  // namespace holdfast

namespace holdfast::testing {
namespace {

int units_used(const Link& link, const std::vector<int>& state) {
  int used = 0;
  for (std::size_t k = 0; k < state.size(); ++k) used += state[k] * link.classes[k].size;
  return used;
}

int between(std::mt19937_64& random, int low, int high) {
  return low + static_cast<int>(random() % static_cast<unsigned>(high - low + 1));
}

Choice random_choice(std::mt19937_64& random, Index state, Index states, bool shared,
                     bool discrete) {
  Choice choice{state, "", uniform(random, -2, 10), {}};
  const Index onward = (state + 1 + static_cast<Index>(random() % 2)) % states;
  if (discrete) {
    const double low = uniform(random, 0.05, 0.5);
    choice.to = {{0, Range{low, low + 0.3}}, {onward, Range{0.1, 0.9}}, {state, Range{0, 0.2}}};
    if (shared) choice.to = {{0, Affine{low, {{0, 0.2}}}}, {onward, Affine{1 - low, {{0, -0.2}}}}};
    return choice;
  }
  for (const Index target : {Index{0}, onward}) {
    const double base = uniform(random, 0.1, 2);
    if (shared) {
      choice.to.push_back(
          {target, Affine{base + 2, {{0, uniform(random, -1, 2)}, {1, uniform(random, 0, 2)}}}});
    } else {
      choice.to.push_back({target, Range{base, base * uniform(random, 1, 4)}});
    }
  }
  return choice;
}

}  // namespace

double uniform(std::mt19937_64& random, double low, double high) {
  return low + (high - low) * static_cast<double>(random() >> 11U) * 0x1p-53;
}

CallClass calls(int size, double arrival, double holding, double percent,
                std::optional<double> weight) {
  return {fmt::format("size{}", size), size, Range::around(arrival, percent),
          Range::around(1 / holding, percent), weight};
}

Link far_apart() { return {10, {calls(1, 0.5, 30, 80), calls(10, 1.5, 60, 80)}}; }

Link voice_and_video() { return {16, {calls(1, 0.5, 60, 50), calls(4, 1.0 / 60, 240, 50, 5)}}; }

Link figure_1(double percent) {
  return {5, {calls(1, 0.45, 60, percent), calls(2, 0.5, 60, percent)}, true};
}

Link figure_2(double narrow_rate, double percent) {
  return {10, {calls(5, narrow_rate, 60, percent), calls(9, 1, 60, percent)}, true};
}

Link random_link(std::mt19937_64& random, int most_units) {
  Link link{between(random, 2, most_units), {}, random() % 4 == 0};
  for (int k = 0; k < 2; ++k) {
    const int size = k == 0 ? between(random, 1, 2) : between(random, 2, link.capacity);
    link.classes.push_back(calls(size, std::exp(uniform(random, -3, 1)),
                                 std::exp(uniform(random, 0, 4)), uniform(random, 10, 85),
                                 size * uniform(random, 0.7, 2)));
  }
  return link;
}

ModelDescription random_model(std::mt19937_64& random, bool shared, bool discrete) {
  ModelDescription model;
  model.discrete = discrete;
  const auto states = static_cast<Index>(between(random, 3, 4));
  for (Index state = 0; state < states; ++state) {
    model.states.push_back(std::to_string(state));
    for (int action = between(random, 1, 2); action > 0; --action) {
      model.choices.emplace_back(random_choice(random, state, states, shared, discrete)).action =
          std::to_string(action);
    }
  }
  if (shared) {
    model.parameter_names = {"x", "y"};
    model.parameter_ranges = {{0, 2}, {0.1, 5}};
    if (random() % 2 == 0) model.constraints = {{{-4, {{0, 1}, {1, 1}}}}};
  }
  return model;
}

std::vector<long double> stationary(const Matrix& rates) {
  const std::size_t n = rates.size();
  Matrix a(n, std::vector<long double>(n + 1));
  for (std::size_t from = 0; from < n; ++from) {
    for (std::size_t to = 0; to < n; ++to) {
      if (to == from) continue;
      a[to][from] += rates[from][to];
      a[from][from] -= rates[from][to];
    }
  }
  std::ranges::fill(a[0], 1);
  for (std::size_t column = 0; column < n; ++column) {
    std::iter_swap(
        a.begin() + static_cast<std::ptrdiff_t>(column),
        std::ranges::max_element(a.begin() + static_cast<std::ptrdiff_t>(column), a.end(), {},
                                 [&](const auto& row) { return std::abs(row[column]); }));
    for (std::size_t row = 0; row < n; ++row) {
      const long double factor = a[row][column] / a[column][column];
      if (row == column || factor == 0) continue;
      for (std::size_t j = column; j <= n; ++j) a[row][j] -= factor * a[column][j];
    }
  }
  std::vector<long double> shares(n);
  for (std::size_t i = 0; i < n; ++i) shares[i] = a[i][n] / a[i][i];
  return shares;
}

std::vector<std::vector<int>> list_states(const Link& link) {
  std::vector<std::vector<int>> states{{}};
  for (std::size_t k = 0; k < link.classes.size(); ++k) {
    std::vector<std::vector<int>> longer;
    for (std::vector<int> state : states) {
      for (state.push_back(0); units_used(link, state) <= link.capacity; ++state.back())
        longer.push_back(state);
    }
    states = std::move(longer);
  }
  return states;
}

double exact_throughput(const Link& link, const Admit& admit, const std::vector<LinkRates>& phases,
                        const Matrix& switching) {
  const auto states = list_states(link);
  const std::size_t n = states.size();
  std::map<std::vector<int>, std::size_t> number;
  for (const auto& state : states) number.emplace(state, number.size());
  Matrix rates(n * phases.size(), std::vector<long double>(n * phases.size()));
  std::vector<double> reward(rates.size());
  for (std::size_t from = 0; from < rates.size(); ++from) {
    const std::size_t phase = from / n;
    std::vector<int> state = states[from % n];
    for (std::size_t other = 0; other < phases.size(); ++other)
      rates[from][other * n + from % n] = switching[phase][other];
    for (std::size_t k = 0; k < state.size(); ++k) {
      reward[from] += state[k] * link.classes[k].reward();
      std::vector<int> next = state;
      ++next[k];
      if (number.contains(next))
        rates[from][phase * n + number[next]] = admit(state, k) * phases[phase].arrival[k];
      next[k] -= 2;
      if (number.contains(next))
        rates[from][phase * n + number[next]] = state[k] * phases[phase].holding[k];
    }
  }
  return static_cast<double>(
      std::inner_product(reward.begin(), reward.end(), stationary(rates).begin(), 0.0L));
}

Admit decisions_of(const AdmissionPolicy& policy) {
  return [policy](const std::vector<int>& state, std::size_t k) {
    return policy.probability(state, k);
  };
}

double exact_throughput(const Link& link, const AdmissionPolicy& policy, const LinkRates& rates) {
  return exact_throughput(link, decisions_of(policy), {rates});
}

std::vector<LinkRates> corners(const Link& link) {
  const std::size_t m = link.classes.size();
  std::vector<LinkRates> all;
  for (std::size_t bits = 0; bits < std::size_t{1} << (link.shared_holding ? m + 1 : 2 * m);
       ++bits) {
    LinkRates& rates = all.emplace_back();
    for (std::size_t k = 0; k < m; ++k) {
      rates.arrival.push_back(link.classes[k].arrival_rate.at(static_cast<double>(bits >> k & 1U)));
      rates.holding.push_back(link.classes[k].holding_rate.at(
          static_cast<double>(bits >> (link.shared_holding ? m : m + k) & 1U)));
    }
  }
  return all;
}

LinkRates random_rates(std::mt19937_64& random, const Link& link) {
  LinkRates rates;
  const double shared = uniform(random, 0, 1);
  for (const CallClass& one : link.classes) {
    rates.arrival.push_back(one.arrival_rate.at(uniform(random, 0, 1)));
    rates.holding.push_back(
        one.holding_rate.at(link.shared_holding ? shared : uniform(random, 0, 1)));
  }
  return rates;
}

std::vector<AdmissionPolicy> all_pure_policies(const Link& link) {
  const auto states = list_states(link);
  const std::size_t m = link.classes.size();
  std::vector<std::size_t> open;
  for (std::size_t entry = 0; entry < states.size() * m; ++entry) {
    if (units_used(link, states[entry / m]) + link.classes[entry % m].size <= link.capacity)
      open.push_back(entry);
  }
  std::vector<AdmissionPolicy> policies;
  for (std::size_t bits = 0; bits < std::size_t{1} << open.size(); ++bits) {
    std::vector<double> table(states.size() * m);
    for (std::size_t i = 0; i < open.size(); ++i)
      table[open[i]] = static_cast<double>(bits >> i & 1U);
    policies.push_back(AdmissionPolicy::from_table(link, table));
  }
  return policies;
}

double exact_reward(const ModelDescription& model, const std::vector<std::size_t>& choices,
                    const Point& point, std::uint64_t ends) {
  Matrix rates(choices.size(), std::vector<long double>(choices.size()));
  for (std::size_t state = 0; state < choices.size(); ++state) {
    for (const auto& [target, rate, reward] : model.choices[choices[state]].to) {
      const auto* own = std::get_if<Range>(&rate);
      rates[state][target] += own != nullptr ? own->at(static_cast<double>(ends & 1U))
                                             : std::get<Affine>(rate).at(point);
      ends >>= 1U;
    }
  }
  const std::vector<long double> shares = stationary(rates);
  long double reward = 0;
  for (std::size_t state = 0; state < choices.size(); ++state)
    reward += shares[state] * model.choices[choices[state]].reward;
  return static_cast<double>(reward);
}

std::vector<std::vector<std::size_t>> all_choices(const ModelDescription& model) {
  std::vector<std::vector<std::size_t>> policies{{}};
  for (Index state = 0; state < model.states.size(); ++state) {
    std::vector<std::vector<std::size_t>> longer;
    for (std::size_t choice = 0; choice < model.choices.size(); ++choice) {
      if (model.choices[choice].state != state) continue;
      for (const auto& policy : policies) longer.emplace_back(policy).push_back(choice);
    }
    policies = std::move(longer);
  }
  return policies;
}

bool proves(const Bracket& bracket, double exact, double width) {
  const double slack = 1e-11 * std::abs(exact);
  return bracket.converged && bracket.contains(bracket.value) && bracket.low <= exact + slack &&
         exact - slack <= bracket.high && bracket.width() <= width * std::abs(exact) + 1e-12;
}

bool agrees(const Estimate& estimate, double exact) {
  return std::abs(estimate.mean - exact) <= 4.5 / 1.96 * estimate.half_width();
}

}  // namespace holdfast::testing
