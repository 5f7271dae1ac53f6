// Loads above a base add Y units, which is the same as a link that is Y units smaller. So the value
// exceeds the level exactly when E h(Y) > 0, where h(y) is the counted weight minus level × all
// weight, at the base and capacity C − y.
//
// Raising each added load by t^size tilts the law of Y by t^y. If h changes sign once, from − to +,
// that keeps E h(Y) > 0. So a point beyond the level can be raised until some load is at its
// highest, which then joins the base, and so on up to the high corner.
//
// Where the weight of all states is too faint to trust, h is taken as 0. That weight is at least
// the chance that the calls fit, so hidden_share() bounds what this leaves out of the mean.

#include "controller/product/monotone.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>

namespace holdfast {
namespace {

/// Above this, underflow costs a weight less than rounding does.
constexpr double faint = 1e20 * ProductForm::underflow;
constexpr double least_level = 1e-140;
constexpr std::size_t most_sides = 20;
constexpr double unbounded = std::numeric_limits<double>::infinity();

/// Bounds log(aⁿ/n!), by n log n − n ≤ log n! ≤ n log n − n + ½ log n + 1.
Range log_term(double load, double calls) {
  if (calls == 0) return {};
  const double high = calls * (std::log(load / calls) + 1);
  return {high - std::log(calls) / 2 - 1, high};
}

/// At most the chance that the calls would fit the link, were they Poisson counts cut only at their
/// limits. The chance falls as any load rises, so this holds for all smaller loads too.
double least_chance_to_fit(const ProductForm& form, const Point& loads) {
  const std::vector<std::size_t> state = form.scale_for(loads).origin;
  double mean = 0;
  double used = 0;
  double log_chance = -1;  // which covers rounding
  for (std::size_t g = 0; g < loads.size(); ++g) {
    const auto& [size, limit, classes] = form.groups()[g];
    const double most = limit ? static_cast<double>(*limit) : unbounded;
    // The terms sum to at most eᵃ, and to at most their number times the greatest.
    const double log_sum =
        std::min(loads[g], std::log(most + 1) +
                               log_term(loads[g], std::min(std::floor(loads[g]), most)).high);
    log_chance += log_term(loads[g], static_cast<double>(state[g])).low - log_sum;
    mean += std::min(loads[g], most) * static_cast<double>(size);
    used += static_cast<double>(state[g] * size);
  }
  const auto capacity = static_cast<double>(form.capacity());
  const double of_one_state = used <= capacity ? std::exp(log_chance) : 0;
  const double by_markov = 1 - mean / (capacity + 1) - 1e-12;
  return std::max(of_one_state, by_markov);
}

/// The most that faint weights can count for in a face's mean, anywhere in the box.
double hidden_share(const ProductForm& form, const Box& box) {
  return 2 * faint / least_chance_to_fit(form, corner(box, &Range::high));
}

/// The faces of a box, each seen from its base.
class Faces {
 public:
  Faces(const LoadProblem& problem, const Box& box) : problem_(problem), box_(box) {
    for (std::size_t g = 0; g < box.size(); ++g) {
      if (box[g].width() == 0) continue;
      moving.push_back(g);
      const auto size = static_cast<double>(problem.form.groups()[g].size);
      for (const Worth::Piece& piece : problem.worth[g].pieces)
        per_unit = {std::min(per_unit.low, piece.slope / size),
                    std::max(per_unit.high, piece.slope / size)};
    }
  }

  /// Calls visit(value) for each Y in turn, with the loads at their highest on the sides in
  /// `raised`. The face's value is a weighted mean of these. Returns the first Y whose weight
  /// is faint.
  template <class Visit>
  std::optional<std::size_t> for_each_value(std::size_t raised, Visit visit) const {
    const ProductForm& form = problem_.form;
    const bool throughput = problem_.counted == ProductForm::Counted::admitted;
    Point base = corner(box_, &Range::high);
    std::size_t stride = 0;
    for (std::size_t side = 0; side < moving.size(); ++side) {
      const std::size_t g = moving[side];
      if ((raised >> side & 1U) != 0) continue;
      // A load with a limit is no sum of two parts, so all of it goes into Y.
      base[g] = form.groups()[g].limit ? 0 : box_[g].low;
      stride = std::gcd(stride, form.groups()[g].size);
    }
    ProductForm::Scale scale{.tilt = 1, .origin = {}};
    std::vector<double> worth;
    for (std::size_t g = 0; g < base.size(); ++g) {
      scale.origin.push_back(static_cast<std::size_t>(
          std::min(base[g], static_cast<double>(form.groups()[g].limit.value_or(0)))));
      worth.push_back(throughput && base[g] == 0
                          ? 0
                          : problem_.worth[g].at(throughput ? base[g] : box_[g].high));
    }
    const ProductForm::Curves curves =
        form.curves(base, scale, problem_.counted, problem_.wanted).value();
    for (std::size_t added = 0; added <= form.capacity(); added += stride) {
      const std::size_t left = form.capacity() - added;
      if (curves.all[left] <= faint) return added;
      double sum = 0;
      for (std::size_t g = 0; g < base.size(); ++g)
        sum += problem_.wanted[g] ? worth[g] * curves.counted[g][left] : 0;
      visit(sum / curves.all[left] + (throughput ? per_unit.low * static_cast<double>(added) : 0));
    }
    return std::nullopt;
  }

  std::vector<std::size_t> moving;
  Range per_unit{unbounded, 0};  ///< what an added unit earns, for throughput

 private:
  const LoadProblem& problem_;
  const Box& box_;
};

}  // namespace

std::optional<double> greatest_by_crossings(const LoadProblem& problem, const Box& box,
                                            double most_work) {
  const ProductForm& form = problem.form;
  const Faces faces(problem, box);
  // Y must tell the value, which it does not if a limit blocks or if units earn differently.
  const auto blocks = [&](std::size_t g) { return form.groups()[g].limit && problem.wanted[g]; };
  if ((problem.counted == ProductForm::Counted::blocked &&
       std::ranges::any_of(faces.moving, blocks)) ||
      (problem.counted == ProductForm::Counted::admitted &&
       faces.per_unit.width() > 1e-15 * faces.per_unit.high) ||
      faces.moving.size() > most_sides) {
    return std::nullopt;
  }
  // At each step of the proof the level moves by four rounding errors, and by as much again as one
  // for what is hidden before the step and after it.
  const double doubt = static_cast<double>(6 * faces.moving.size() + 4) * form.rounding();
  const double level =
      std::max(problem.value_at(corner(box, &Range::high)).high, least_level) * (1 + doubt);
  double greatest = level;  // of any value in a face's mean
  for (std::size_t g = 0; g < box.size(); ++g) greatest += problem.worth[g].at(box[g].high);
  greatest += faces.per_unit.high * static_cast<double>(form.capacity());
  if (!(hidden_share(form, box) * greatest <= form.rounding() * level)) return std::nullopt;

  const std::size_t count = (std::size_t{1} << faces.moving.size()) - 1;
  const double before = form.work;
  for (std::size_t raised = 0; raised < count; ++raised) {
    bool crossed = false;
    bool once = true;
    faces.for_each_value(raised, [&](double value) {
      // The sign at the crossing itself does not matter.
      once = once && (!crossed || value > level * (1 + doubt));
      crossed = crossed || value >= level * (1 - doubt);
    });
    if (!once || (raised == 0 && (form.work - before) * static_cast<double>(count) > most_work))
      return std::nullopt;
  }
  return level * (1 + doubt);
}

std::optional<double> greatest_by_parts(const LoadProblem& problem, const Box& box,
                                        double most_work) {
  LoadProblem crowding = problem;
  crowding.counted = ProductForm::Counted::crowded;
  std::optional<double> sum = greatest_by_crossings(crowding, box, most_work);
  problem.form.work = crowding.form.work;
  for (std::size_t g = 0; g < box.size() && sum; ++g) {
    const std::optional<std::size_t> limit = problem.form.groups()[g].limit;
    if (!limit) continue;
    // Erlang's formula. The link only makes fewer calls likelier.
    double full = 1;
    for (std::size_t calls = 1; calls <= *limit; ++calls)
      full = box[g].high * full / (static_cast<double>(calls) + box[g].high * full);
    *sum += problem.worth[g].at(box[g].high) * full * (1 + problem.form.rounding());
  }
  return sum;
}

double least_throughput(const LoadProblem& problem, const Box& box) {
  const Faces faces(problem, box);
  if (faces.moving.empty()) return problem.value_at(corner(box, &Range::low)).low;
  double least = unbounded;
  const std::optional<std::size_t> hidden =
      faces.for_each_value(0, [&](double value) { least = std::min(least, value); });
  // A hidden value is at least what its added units earn.
  if (hidden && !(hidden_share(problem.form, box) <= problem.form.rounding()))
    least = std::min(least, faces.per_unit.low * static_cast<double>(*hidden));
  return least * (1 - 5 * problem.form.rounding());
}

}  // namespace holdfast
