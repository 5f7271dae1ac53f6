#include "controller/product/product_form.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "controller/link/counts.hpp"
#include "controller/link/methods.hpp"

namespace holdfast {
namespace {

using Curve = ProductForm::Curve;

constexpr double most_work = 3e10;
constexpr std::size_t most_units = 20'000'000;
/// Underflow in a convolution is absolute, so its factors must stay near 1.
constexpr double largest_weight = 1e15;

struct Stream {
  std::size_t size = 1;
  double units = 0;  // load × size
};

/// Kaufman and Roberts: c q(c) = Σ load × size × q(c − size). The weights are scaled down whenever
/// they grow large. Empty if one that can still grow has underflowed. From the mean on, each weight
/// is at most the greatest of those that it is made of, so what is dropped there stays tiny.
template <class Real>
std::vector<Real> recursion(const std::vector<Stream>& streams, std::size_t capacity,
                            long double& log_factor) {
  const Real large = std::sqrt(std::sqrt(std::numeric_limits<Real>::max()));
  const Real tiny = 1e20 * std::numeric_limits<Real>::min();
  const std::size_t widest = streams.empty() ? 1 : streams.front().size;
  double mean = 0;
  for (const Stream& stream : streams) mean += stream.units;
  std::vector<Real> weights(capacity + 1);
  weights[0] = 1;
  log_factor = 0;
  std::size_t first = 0;
  for (std::size_t c = 1, last = 0; c <= std::min(capacity, last + widest); ++c) {
    const Real share = 1 / static_cast<Real>(c);
    Real sum = 0;
    for (const auto& [size, units] : streams) {
      if (size <= c) sum += units * share * weights[c - size];
    }
    const bool growing = static_cast<double>(c) < mean && sizeof(Real) < sizeof(long double);
    if (sum < tiny) {
      if (sum > 0 && growing) return {};
      continue;
    }
    weights[last = c] = sum;
    if (sum < large) continue;
    for (std::size_t i = first; i <= c; ++i) {
      if (weights[i] == 0) continue;
      weights[i] /= sum;
      if (weights[i] >= tiny) continue;
      if (i + widest > c && growing) return {};
      weights[i] = 0;
    }
    while (weights[first] == 0) ++first;
    log_factor += std::log(static_cast<long double>(sum));
  }
  const Real most = *std::ranges::max_element(weights);
  for (Real& weight : weights) weight /= most;
  log_factor += std::log(static_cast<long double>(most));
  return weights;
}

/// aⁿ/n! up to the limit, over its value at `origin`.
std::vector<double> poisson_weights(double load, std::size_t limit, std::size_t origin) {
  std::vector<double> weights(limit + 1);
  weights[origin] = 1;
  for (std::size_t n = origin; n > 0; --n)
    weights[n - 1] = weights[n] * static_cast<double>(n) / load;
  for (std::size_t n = origin + 1; n <= limit; ++n)
    weights[n] = weights[n - 1] * load / static_cast<double>(n);
  return weights;
}

double power(double tilt, std::size_t units) { return std::pow(tilt, static_cast<double>(units)); }

Curve cumulative(Curve weights, double tilt) {
  for (std::size_t u = 1; u < weights.size(); ++u) weights[u] += tilt * weights[u - 1];
  return weights;
}

/// The weight of the last `size` units below each capacity. A window is the end of one block of
/// that size and the start of the next, so nothing has to be taken off again.
Curve last_units(const Curve& weights, std::size_t size, double tilt) {
  Curve sums(weights.size());
  Curve ends(std::min(size, weights.size()) + 1);  // of the block before, from each place on
  for (std::size_t start = 0; start < weights.size(); start += size) {
    const std::size_t length = std::min(size, weights.size() - start);
    double begun = 0;
    double factor = 1;
    for (std::size_t i = 0; i < length; ++i) {
      begun = tilt * begun + weights[start + i];
      sums[start + i] = begun + (factor *= tilt) * ends[i + 1];
    }
    factor = 1;
    for (std::size_t i = length; i-- > 0; factor *= tilt)
      ends[i] = ends[i + 1] + factor * weights[start + i];
  }
  return sums;
}

void add_shifted(Curve& sum, const Curve& part, std::size_t shift, double factor) {
  for (std::size_t u = shift; u < sum.size(); ++u) sum[u] += factor * part[u - shift];
}

Curve counted_among(const Curve& weights, std::size_t size, double tilt,
                    ProductForm::Counted counted) {
  if (counted != ProductForm::Counted::admitted) return last_units(weights, size, tilt);
  Curve admitted(weights.size());
  add_shifted(admitted, cumulative(weights, tilt), size, power(tilt, size));
  return admitted;
}

}  // namespace

std::optional<ProductForm> ProductForm::of(const Link& link, const AdmissionPolicy& policy) {
  if (!methods::product_form.handles(features_of(link, policy))) return std::nullopt;
  const Rule& rule = policy.rule();
  const int unit = bandwidth_unit(link);
  // A reservation against every class is only a smaller link.
  const auto room = [&](std::size_t k) {
    return static_cast<std::size_t>(std::max(link.capacity - rule.reserve[k], 0) / unit);
  };
  ProductForm form;
  form.capacity_ = room(0);
  double limited = 0;
  double calls = 0;
  for (std::size_t k = 0; k < link.classes.size(); ++k) {
    if (room(k) != form.capacity_) return std::nullopt;
    const auto size = static_cast<std::size_t>(link.classes[k].size / unit);
    const std::optional<int> limit = binding_limit(link, rule, k);
    const auto alike = std::ranges::find_if(form.groups_, [&](const Group& group) {
      return !limit && !group.limit && group.size == size;
    });
    if (alike != form.groups_.end()) {
      alike->classes.push_back(k);
      continue;
    }
    form.groups_.push_back({.size = size, .limit = limit, .classes = {k}});
    limited += limit ? 1 : 0;
    calls += limit.value_or(0);
  }
  if (form.capacity_ > most_units ||
      static_cast<double>(form.capacity_) * calls * (limited + 1) > most_work)
    return std::nullopt;
  return form;
}

double ProductForm::rounding() const {
  double steps = static_cast<double>(capacity_ + 4) * static_cast<double>(groups_.size() + 12);
  for (const Group& group : groups_) steps += 6 * static_cast<double>(group.limit.value_or(0));
  return steps * std::numeric_limits<double>::epsilon();
}

std::vector<double> ProductForm::loads_at(const LinkRates& rates) const {
  std::vector<double> loads(groups_.size());
  for (std::size_t g = 0; g < groups_.size(); ++g) {
    for (const std::size_t k : groups_[g].classes) loads[g] += rates.arrival[k] / rates.holding[k];
  }
  return loads;
}

std::vector<Range> ProductForm::blocking(const LinkRates& rates) const {
  const std::vector<double> loads = loads_at(rates);
  const Curves found =
      curves(loads, scale_for(loads), Counted::blocked, std::vector(groups_.size(), true)).value();
  std::vector<Range> shares(rates.arrival.size());
  for (std::size_t g = 0; g < groups_.size(); ++g) {
    const Range share = ratio(found.counted[g].back(), 1, found.all.back());
    for (const std::size_t k : groups_[g].classes)
      shares[k] = {std::min(share.low, 1.0), std::min(share.high, 1.0)};
  }
  return shares;
}

Range ProductForm::ratio(double counted, double worth, double all) const {
  if (!(all > 2 * underflow)) return {0, worth};
  const double error =
      (3 * rounding() + 2 * underflow / all) * counted + underflow * std::max(all, 1.0) * worth;
  return {std::max(counted - error, 0.0) / all, (counted + error) / all};
}

ProductForm::Scale ProductForm::scale_for(std::span<const double> loads) const {
  const auto calls = [&](std::size_t g, double tilt) {
    const Group& group = groups_[g];
    return std::min(loads[g] * power(tilt, group.size),
                    static_cast<double>(group.limit.value_or(capacity_ + 1)));
  };
  const auto overflows = [&](double tilt) {
    double units = 0;
    for (std::size_t g = 0; g < groups_.size(); ++g)
      units += calls(g, tilt) * static_cast<double>(groups_[g].size);
    return units > static_cast<double>(capacity_) + 0.5;
  };
  Scale scale;
  if (overflows(1)) {
    Range logarithm{-100, 0};
    while (logarithm.width() * std::sqrt(static_cast<double>(capacity_) + 1) > 0.03)
      (overflows(std::exp(logarithm.middle())) ? logarithm.high : logarithm.low) =
          logarithm.middle();
    scale.tilt = std::exp(logarithm.low);
  }
  for (std::size_t g = 0; g < groups_.size(); ++g)
    scale.origin.push_back(static_cast<std::size_t>(calls(g, scale.tilt)));
  return scale;
}

Curve ProductForm::unlimited(std::span<const double> loads, double tilt,
                             long double& log_factor) const {
  std::vector<Stream> streams;
  for (std::size_t g = 0; g < groups_.size(); ++g) {
    const std::size_t size = groups_[g].size;
    if (!groups_[g].limit && loads[g] > 0)
      streams.push_back({size, loads[g] * power(tilt, size) * static_cast<double>(size)});
  }
  // The newest weight is needed last, which lets the steps overlap.
  std::ranges::sort(streams, std::greater(), &Stream::size);
  work += static_cast<double>(capacity_ * (streams.size() + 6)) + 200;
  Curve weights = recursion<double>(streams, capacity_, log_factor);
  if (!weights.empty()) return weights;
  const std::vector<long double> wider = recursion<long double>(streams, capacity_, log_factor);
  return {wider.begin(), wider.end()};
}

Curve ProductForm::chances(std::span<const double> loads, double tilt) const {
  long double log_factor = 0;
  Curve weights = unlimited(loads, tilt, log_factor);
  for (std::size_t g = 0; g < groups_.size(); ++g) {
    if (!groups_[g].limit) log_factor -= loads[g] * power(tilt, groups_[g].size);
  }
  if (log_factor < -30) return {};
  const auto factor = static_cast<double>(std::exp(log_factor));
  for (double& weight : weights) weight *= factor;
  while (weights.back() == 0) weights.pop_back();
  return weights;
}

Curve ProductForm::convolved(const Curve& units, std::span<const double> calls,
                             std::size_t size) const {
  Curve sum(units.size());
  for (std::size_t n = 0; n < calls.size() && n * size <= capacity_; ++n) {
    if (calls[n] < std::numeric_limits<double>::min()) continue;
    add_shifted(sum, units, n * size, calls[n]);
    work += 0.3 * static_cast<double>(capacity_ - n * size) + 10;
  }
  return sum;
}

std::optional<ProductForm::Curves> ProductForm::curves(std::span<const double> loads,
                                                       const Scale& scale, Counted counted,
                                                       const std::vector<bool>& wanted) const {
  long double ignored = 0;
  Curve weights = unlimited(loads, scale.tilt, ignored);
  // Each wanted group with a limit needs the weights without it. Those that are not wanted go
  // first.
  std::vector<std::size_t> limited;
  for (const bool late : {false, true}) {
    for (std::size_t g = 0; g < groups_.size(); ++g) {
      if (groups_[g].limit && wanted[g] == late) limited.push_back(g);
    }
  }
  std::vector<std::vector<double>> calls(groups_.size());
  double largest = 1;
  for (const std::size_t g : limited) {
    calls[g] = poisson_weights(loads[g] * power(scale.tilt, groups_[g].size), *groups_[g].limit,
                               scale.origin[g]);
    largest *= std::ranges::max(calls[g]);
  }
  if (!(largest < largest_weight)) return std::nullopt;

  Curves found{.all = {}, .counted = std::vector<Curve>(groups_.size())};
  for (auto next = limited.begin(); next != limited.end(); ++next) {
    const auto& [size, limit, classes] = groups_[*next];
    const std::span<const double> own = calls[*next];
    if (wanted[*next] && counted != Counted::crowded) {
      Curve others = weights;
      for (auto later = next + 1; later != limited.end(); ++later)
        others = convolved(others, calls[*later], groups_[*later].size);
      Curve& curve = found.counted[*next] =
          counted_among(convolved(others, own.first(*limit), size), size, scale.tilt, counted);
      if (counted == Counted::blocked)
        add_shifted(curve, cumulative(others, scale.tilt), *limit * size, own.back());
    }
    weights = convolved(weights, own, size);
  }
  for (std::size_t g = 0; g < groups_.size(); ++g) {
    if (!wanted[g]) continue;
    if (!groups_[g].limit || counted == Counted::crowded)
      found.counted[g] = counted_among(weights, groups_[g].size, scale.tilt, counted);
    work += 6 * static_cast<double>(capacity_) + 100;
  }
  found.all = cumulative(std::move(weights), scale.tilt);
  return found;
}

}  // namespace holdfast
