#include "controller/numeric/time_scales.hpp"

#include <algorithm>
#include <boost/pending/disjoint_sets.hpp>
#include <cmath>
#include <tuple>
#include <utility>

#include "controller/numeric/balance.hpp"

namespace holdfast {
namespace {

constexpr Index along_line = ~Index{0};
/// Of the fastest pace over the slowest.
constexpr double stiff_spread = 50;
/// Per arc of the whole chain: the slow one is eliminated if that takes no more than a solve.
constexpr double most_elimination_work = 100;
/// Fewer leave too much of the error between neighbouring lines.
constexpr int sweep_count = 3;
/// Of the mean rate of leaving a state: it keeps the pivots above single precision's rounding.
constexpr double least_shift = 1e-5;

/// Of the classes that have an arc.
Range paces_in(const Generator& generator) {
  Range paces{infinity, 0};
  for (Index state = 0; state < generator.states() && !generator.paces.empty(); ++state) {
    for (Index arc = generator.first[state]; arc < generator.first[state + 1]; ++arc) {
      const auto [target, rate] = generator.arcs[arc];
      if (target == state) continue;
      paces = {std::min(paces.low, generator.paces[rate]),
               std::max(paces.high, generator.paces[rate])};
    }
  }
  return paces;
}

}  // namespace

bool TimeScales::is_stiff(const Generator& generator) {
  const Range paces = paces_in(generator);
  return paces.high > stiff_spread * paces.low;
}

TimeScales::TimeScales(const Generator& generator, double& work)
    : whole_(generator),
      rest_(generator.states()),
      fast_rhs_(generator.states()),
      fast_x_(generator.states()),
      work_(work) {
  if (!is_stiff(generator)) {
    cycle_.emplace(generator, work);
    return;
  }
  find_lines(generator);
  lump();
  exact_ =
      Elimination::plan(slow_, most_elimination_work * static_cast<double>(generator.rate.size()));
  if (!exact_) slower_ = std::make_unique<TimeScales>(slow_, work);
  means_.resize(slow_.states());
  slow_x_.resize(slow_.states());
}

void TimeScales::find_lines(const Generator& generator) {
  const Index states = generator.states();
  const double fastest = paces_in(generator).high;
  boost::disjoint_sets_with_storage<> sets(states);
  for (Index state = 0; state < states; ++state) {
    for (Index arc = generator.first[state]; arc < generator.first[state + 1]; ++arc) {
      const auto [target, rate] = generator.arcs[arc];
      if (generator.paces[rate] == fastest) sets.union_set(state, target);
    }
  }
  std::vector<Index> number(states, along_line);
  Index lines = 0;
  line_.resize(states);
  for (Index state = 0; state < states; ++state) {
    Index& own = number[sets.find_set(state)];
    if (own == along_line) own = lines++;
    line_[state] = own;
  }

  std::vector<std::tuple<Index, Index, Index>> crossings;  // from, to, arc
  for (Index state = 0; state < states; ++state) {
    for (Index arc = generator.first[state]; arc < generator.first[state + 1]; ++arc) {
      if (const Index to = line_[generator.arcs[arc].target]; to != line_[state])
        crossings.emplace_back(line_[state], to, arc);
    }
  }
  std::ranges::sort(crossings);
  slow_arc_.assign(generator.rate.size(), along_line);
  for (const auto& [from, to, arc] : crossings) {
    const auto count = static_cast<Index>(slow_arcs_.size());
    if (slow_.first.size() <= from || slow_arcs_.back().target != to)
      slow_arcs_.push_back(Arc{to, generator.arcs[arc].rate});
    slow_.first.resize(from + 1, count);
    slow_arc_[arc] = static_cast<Index>(slow_arcs_.size() - 1);
  }
  slow_.first.resize(lines + 1, static_cast<Index>(slow_arcs_.size()));
  slow_.arcs = slow_arcs_;
  slow_.paces = generator.paces;
  work_ += 40.0 * static_cast<double>(generator.rate.size());
}

void TimeScales::lump() {
  Generator fast = whole_;
  for (std::size_t arc = 0; arc < slow_arc_.size(); ++arc) {
    if (slow_arc_[arc] != along_line) fast.rate[arc] = 0;
  }
  settled_ = balanced_log_shares(fast);
  std::vector<double> top(slow_.states(), -infinity), total(slow_.states());
  for (Index state = 0; state < whole_.states(); ++state)
    top[line_[state]] = std::max(top[line_[state]], settled_[state]);
  for (Index state = 0; state < whole_.states(); ++state) {
    // No state may drop out, or its line could lose a way out.
    settled_[state] = std::exp(std::max(settled_[state] - top[line_[state]], -30.0));
    total[line_[state]] += settled_[state];
  }
  slow_.rate.assign(slow_arcs_.size(), 0);
  slow_.discount = whole_.discount;
  for (Index state = 0; state < whole_.states(); ++state) {
    settled_[state] /= total[line_[state]];
    for (Index arc = whole_.first[state]; arc < whole_.first[state + 1]; ++arc) {
      if (slow_arc_[arc] != along_line)
        slow_.rate[slow_arc_[arc]] += settled_[state] * whole_.rate[arc];
    }
  }
}

void TimeScales::factor(const Generator& generator) {
  whole_ = generator;
  const double share = cycle_ ? Cycle::relative_shift : least_shift;
  const double shift = std::max(generator.discount, share * generator.mean_outflow());
  if (cycle_) return cycle_->factor(generator, shift);
  lump();
  sweeps_.factor(generator, shift);
  exact_ ? exact_->factor(slow_) : slower_->factor(slow_);
  work_ += 20.0 * static_cast<double>(generator.rate.size());
}

void TimeScales::multiply(const double* x, double discount, double* image) const {
  for (Index state = 0; state < whole_.states(); ++state) {
    double sum = discount * x[state];
    for (Index arc = whole_.first[state]; arc < whole_.first[state + 1]; ++arc)
      sum += whole_.rate[arc] * (x[state] - x[whole_.arcs[arc].target]);
    image[state] = sum;
  }
  work_ += static_cast<double>(whole_.rate.size());
}

void TimeScales::take_line_means(const double* values) {
  std::ranges::fill(means_, 0);
  for (Index state = 0; state < whole_.states(); ++state)
    means_[line_[state]] += settled_[state] * values[state];
}

void TimeScales::apply(const double* rhs, double* x) {
  const Index states = whole_.states();
  if (cycle_) {
    std::transform(rhs, rhs + states, fast_rhs_.begin(),
                   [](double value) { return static_cast<float>(value); });
    cycle_->apply(fast_rhs_.data(), fast_x_.data());
    std::ranges::copy(fast_x_, x);
    return;
  }
  take_line_means(rhs);
  if (exact_) {
    slow_x_ = means_;
    exact_->solve(slow_x_, 0);
    work_ += std::exchange(exact_->work, 0);
  } else {
    slower_->apply(means_.data(), slow_x_.data());
  }
  for (Index state = 0; state < states; ++state) x[state] = slow_x_[line_[state]];

  multiply(x, whole_.discount, rest_.data());
  for (Index state = 0; state < states; ++state) rest_[state] = rhs[state] - rest_[state];
  // What is left of the lines' means, the gain above all, would swamp the sweeps.
  take_line_means(rest_.data());
  for (Index state = 0; state < states; ++state)
    fast_rhs_[state] = static_cast<float>(rest_[state] - means_[line_[state]]);
  std::ranges::fill(fast_x_, 0);
  for (int sweep = 0; sweep < sweep_count; ++sweep)
    sweeps_.smooth(fast_rhs_.data(), fast_x_.data());
  for (Index state = 0; state < states; ++state) x[state] += fast_x_[state];
  work_ += 2.0 * sweep_count * static_cast<double>(sweeps_.entries());
}

}  // namespace holdfast
