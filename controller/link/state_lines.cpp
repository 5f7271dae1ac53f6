#include "controller/link/state_lines.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>

namespace holdfast {

/// Sweeps must remove the errors that vary along a line, which fade at the holding rate while each
/// sweep stands for the time to leave the line.
StateLines::Direction StateLines::direction_for(const Link& known) {
  const LinkRates rates = known.nominal_rates();
  const double all = std::reduce(rates.arrival.begin(), rates.arrival.end());
  Direction best{0, infinity};
  for (std::size_t k = 0; k < known.classes.size(); ++k) {
    const double sweeps = 0.5 + (all - rates.arrival[k]) / rates.holding[k];
    if (sweeps < best.sweeps) best = {k, sweeps};
  }
  return best;
}

Link StateLines::across(Link known) {
  known.classes.erase(known.classes.begin() +
                      static_cast<std::ptrdiff_t>(direction_for(known).call_class));
  return known;
}

StateLines::StateLines(const Link& known, const Rule& rule)
    : fast_(direction_for(known).call_class), arrival_(known.nominal_rates().arrival) {
  const std::vector<double> holding = known.nominal_rates().holding;
  for (int calls = 0; calls <= known.capacity / known.classes[fast_].size; ++calls)
    fast_departures_.push_back(calls * holding[fast_]);
  for (std::size_t k = 0; k < holding.size(); ++k)
    busiest_ += arrival_[k] + holding[k] * known.capacity / known.classes[k].size;
  const StateSpace lines(across(known));
  lines.for_each(
      [&](std::size_t, std::span<const int> others) { add_line(others, known, rule, lines); });
  share_.resize(first_.back());
  pivot_.resize(first_.back());
  for (std::size_t line = 0; line < lines.size(); ++line) factor_line(line);
}

void StateLines::add_line(std::span<const int> others, const Link& known, const Rule& rule,
                          const StateSpace& lines) {
  const auto place_of = [&](std::size_t k) { return k - (k > fast_ ? 1 : 0); };
  long long free = known.capacity;
  for (std::size_t k = 0; k < arrival_.size(); ++k)
    free -= k == fast_ ? 0 : others[place_of(k)] * known.classes[k].size;
  const int step = known.classes[fast_].size;
  first_.push_back(first_.back() + static_cast<std::size_t>(free / step) + 1);
  std::vector<int> near(others.begin(), others.end());
  for (std::size_t k = 0; k < arrival_.size(); ++k) {
    const long long spare = free - known.classes[k].size - rule.reserve[k];
    const int limit = rule.limit[k].value_or(most_capacity);
    Moves& moves =
        moves_.emplace_back(Moves{spare < 0 ? 0 : static_cast<std::size_t>(spare / step) + 1});
    if (k == fast_) {
      moves.admitting = std::min(moves.admitting, static_cast<std::size_t>(limit));
      continue;
    }
    int& calls = near[place_of(k)];
    const int own = calls;
    if (own >= limit) moves.admitting = 0;
    calls = own + 1;
    if (moves.admitting > 0) moves.up = lines.index(near);
    calls = own - 1;
    if (own > 0) moves.down = lines.index(near);
    calls = own;
    moves.departures = own * known.classes[k].holding_rate.low;
  }
}

void StateLines::factor_line(std::size_t line) {
  const std::span<const Moves> moves = moves_from(line);
  const double births = arrival_[fast_];
  const std::size_t top = moves[fast_].admitting;
  const std::span share = std::span(share_).subspan(first_[line], top + 1);
  std::size_t mode = 0;
  while (mode < top && fast_departures_[mode + 1] < births) ++mode;
  share[mode] = 1;
  for (std::size_t i = mode; i < top; ++i)
    share[i + 1] = share[i] * births / fast_departures_[i + 1];
  for (std::size_t i = mode; i > 0; --i) share[i - 1] = share[i] * fast_departures_[i] / births;
  const double total = std::reduce(share.begin(), share.end());
  for (double& own : share) own = own > 1e-100 ? own / total : 0;

  // As in Grassmann, Taksar and Heyman's elimination, nothing is subtracted.
  double escaping = 0;
  for (std::size_t i = 0; i < length(line); ++i) {
    double out = fast_departures_[i] * escaping + 1e-12 * busiest_;
    for (std::size_t k = 0; k < moves.size(); ++k)
      out += moves[k].departures + (k != fast_ && i < moves[k].admitting ? arrival_[k] : 0);
    escaping = out * (pivot_[first_[line] + i] = 1 / (out + (i < top ? births : 0)));
  }
}

StateLines::Coarse StateLines::coarse_chain() const {
  Coarse chain;
  chain.model.unichain = true;
  const auto add = [&](std::size_t target, double rate) {
    chain.model.arcs.push_back({static_cast<Index>(target), 0});
    chain.rate.push_back(rate);
  };
  for (std::size_t line = 0; line + 1 < first_.size(); ++line) {
    const double* share = &share_[first_[line]];
    for (std::size_t k = 0; k < arrival_.size(); ++k) {
      const Moves& moves = moves_from(line)[k];
      if (moves.departures > 0) add(moves.down, moves.departures);
      if (k != fast_ && moves.admitting > 0)
        add(moves.up, arrival_[k] * std::reduce(share, share + moves.admitting));
    }
    chain.model.end_action();
    chain.model.end_decision();
    chain.model.end_state(0);
  }
  return chain;
}

void StateLines::find_levels(std::size_t k, std::size_t line, std::span<const double> bias,
                             double* __restrict levels) const {
  const std::span<const Moves> moves = moves_from(line);
  const std::size_t size = length(line);
  const double* own = &bias[first_[line]];
  const auto add = [&](double rate, const double* other, std::size_t count) {
    for (std::size_t i = 0; i < count; ++i) levels[i] += rate * (other[i] - own[i]);
  };
  levels[0] = 0;
  for (std::size_t i = 1; i < size; ++i) levels[i] = fast_departures_[i] * (own[i - 1] - own[i]);
  for (std::size_t i = moves[k].admitting; i < size; ++i) levels[i] += 1;
  for (std::size_t j = 0; j < moves.size(); ++j) {
    add(arrival_[j], j == fast_ ? own + 1 : &bias[first_[moves[j].up]], moves[j].admitting);
    if (moves[j].departures > 0) add(moves[j].departures, &bias[first_[moves[j].down]], size);
  }
}

Range StateLines::check(std::size_t k, std::span<const double> bias,
                        std::span<double> means) const {
  std::vector<double> levels(fast_departures_.size());
  Range proven{infinity, -infinity};
  Range span;
  for (std::size_t line = 0; line < means.size(); ++line) {
    find_levels(k, line, bias, levels.data());
    double mean = 0;
    for (std::size_t i = 0, state = first_[line]; i < length(line); ++i, ++state) {
      proven = {std::min(proven.low, levels[i]), std::max(proven.high, levels[i])};
      span = {std::min(span.low, bias[state]), std::max(span.high, bias[state])};
      mean += share_[state] * levels[i];
    }
    if (!std::isfinite(mean)) return {0, 1};
    means[line] = mean;
  }
  // Each of 2K terms has three roundings, and each partial sum one.
  const double rounding = (2 * static_cast<double>(arrival_.size()) + 4) *
                          std::numeric_limits<double>::epsilon() * (1 + busiest_ * span.width());
  return {std::max(proven.low - rounding, 0.0), std::min(proven.high + rounding, 1.0)};
}

void StateLines::sweep(std::size_t k, double level, std::span<double> bias) const {
  std::vector<double> steps(fast_departures_.size());
  for (std::size_t line = 0; line + 1 < first_.size(); ++line) {
    find_levels(k, line, bias, steps.data());
    const double* pivot = &pivot_[first_[line]];
    const std::size_t top = moves_from(line)[fast_].admitting;
    double step = 0;
    for (std::size_t i = 0; i < length(line); ++i)
      step = steps[i] = (steps[i] - level) * pivot[i] + fast_departures_[i] * pivot[i] * step;
    for (std::size_t i = length(line); i-- > 0;) {
      step = steps[i] + (i < top ? arrival_[fast_] * pivot[i] : 0) * step;
      bias[first_[line] + i] += step;
    }
  }
}

void StateLines::shift(std::size_t line, double step, std::span<double> bias) const {
  for (double& entry : bias.subspan(first_[line], length(line))) entry += step;
}

}  // namespace holdfast
