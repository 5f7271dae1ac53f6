#include "controller/model/model.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace holdfast {

double residue_of(const Affine& rate, double noise) {
  return static_cast<double>(rate.terms.size() + 1) * std::numeric_limits<double>::epsilon() / 2 *
         noise;
}

RateRange rate_range(const Affine& rate, const Box& box) {
  const Range range = rate.over(box);
  const bool cancels = rate.constant < 0 || std::ranges::any_of(rate.terms, [&](const Term& term) {
                         return term.coefficient < 0 || box[term.parameter].low < 0;
                       });
  const double noise = cancels ? rate.magnitude(box) : 0;
  const auto end = [&](double value) { return value > residue_of(rate, noise) ? value : 0; };
  return {end(range.low), end(range.high), noise};
}

Model with_rates(Model model, const std::vector<double>& arc_rate) {
  model.rates.clear();
  model.paces.clear();
  const std::vector<RateRange> before = std::exchange(model.ranges, {});
  for (std::size_t arc = 0; arc < arc_rate.size(); ++arc) {
    const Index rate = std::exchange(model.arcs[arc].rate, static_cast<Index>(arc));
    model.rates.push_back({arc_rate[arc]});
    model.ranges.push_back({arc_rate[arc], arc_rate[arc], before[rate].noise});
  }
  return model;
}

std::vector<RateRange> Model::ranges_over(const Box& box) const {
  std::vector<RateRange> narrowed(rates.size());
  for (std::size_t r = 0; r < rates.size(); ++r) {
    const RateRange range = rate_range(rates[r], box);
    const auto limited = [&](double x) { return std::clamp(x, ranges[r].low, ranges[r].high); };
    narrowed[r] = {limited(range.low), limited(range.high), std::max(range.noise, ranges[r].noise)};
  }
  return narrowed;
}

}  // namespace holdfast
