#include "controller/model/general_model.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <numeric>
#include <set>

namespace holdfast {
namespace {

class Builder {
 public:
  explicit Builder(ModelDescription description) : given_(std::move(description)) {}
  GeneralModel build();

 private:
  [[noreturn]] void fail(std::size_t choice, const std::string& cause) const {
    const Choice& faulty = given_.choices[choice];
    throw InvalidModel(fmt::format("state '{}', action '{}': {}", given_.states[faulty.state],
                                   faulty.action, cause),
                       choice);
  }
  Range own_range(const Transition& transition) const;
  void normalize(std::size_t choice);
  void name_own_ranges(Choice& choice);
  void tie_probabilities();
  void place_nominal();
  void note_blurred_constraints();
  double least_of(const Affine& rate, double& noise) const;
  Index add_rate(const Affine& rate);
  void add_action(std::size_t choice, double scale);

  ModelDescription given_;
  GeneralModel built_;
  Model& model_ = built_.model;
  ParameterSet& set_ = model_.parameters;
  std::map<Index, double> own_nominal_;
  std::map<double, Index> constants_;
  std::vector<bool> constrained_;
  std::size_t rescaled_rows_ = 0;
  bool any_residue_ = false;
};

Range Builder::own_range(const Transition& transition) const {
  const auto* own = std::get_if<Range>(&transition.rate);
  return own != nullptr ? *own : std::get<Affine>(transition.rate).over(given_.parameter_ranges);
}

/// Scales probabilities whose sum misses 1 by no more than three-digit rounding can.
void Builder::normalize(std::size_t choice) {
  auto& to = given_.choices[choice].to;
  Affine shared;
  Range sum;
  for (const Transition& transition : to) {
    if (const auto* own = std::get_if<Range>(&transition.rate)) {
      sum = {sum.low + own->low, sum.high + own->high};
    } else {
      shared.add(std::get<Affine>(transition.rate));
    }
  }
  const Range rest = shared.over(given_.parameter_ranges);
  sum = {sum.low + rest.low, sum.high + rest.high};
  const double nearest = std::clamp(1.0, sum.low, std::max(sum.low, sum.high));
  const double rounding = 5e-4 * static_cast<double>(std::min<std::size_t>(to.size(), 4));
  if (!(std::abs(nearest - 1) < rounding)) {
    fail(choice, fmt::format("the probabilities sum to {}; change them so that they can sum to 1",
                             sum.width() > 1e-12
                                 ? fmt::format("between {:.6g} and {:.6g}", sum.low, sum.high)
                                 : fmt::format("{:.6g}", sum.low)));
  }
  if (std::abs(nearest - 1) > 1e-6) ++rescaled_rows_;
  for (Transition& transition : to) {
    if (auto* own = std::get_if<Range>(&transition.rate)) {
      *own = {own->low / nearest, own->high / nearest};
    } else {
      Affine scaled;
      scaled.add(std::get<Affine>(transition.rate), 1 / nearest);
      transition.rate = scaled;
    }
  }
}

/// Makes every rate affine, by giving each range of its own a parameter.
void Builder::name_own_ranges(Choice& choice) {
  // Midpoints need not sum to 1, so own probabilities all take the share of their ranges that does.
  Range sum;
  for (const Transition& transition : choice.to) {
    sum = {sum.low + own_range(transition).low, sum.high + own_range(transition).high};
  }
  const bool all_own = std::ranges::all_of(choice.to, [&](const Transition& transition) {
    return std::holds_alternative<Range>(transition.rate) || own_range(transition).width() == 0;
  });
  const bool fitted = given_.discrete && all_own && sum.width() > 0;
  for (Transition& transition : choice.to) {
    const auto* own = std::get_if<Range>(&transition.rate);
    if (own == nullptr) continue;
    const Range range = *own;
    if (range.width() == 0) {
      transition.rate = Affine{range.low};
      continue;
    }
    const auto parameter = static_cast<Index>(set_.box.size());
    if (fitted) own_nominal_[parameter] = range.at(std::max((1 - sum.low) / sum.width(), 0.0));
    set_.names.push_back(fmt::format("{}.{}.{}", given_.states[choice.state], choice.action,
                                     given_.states[transition.target]));
    set_.box.push_back(range);
    transition.rate = Affine{0, {{parameter, 1}}};
  }
}

/// With shared parameters, each row's sum of 1 is one more constraint on them.
void Builder::tie_probabilities() {
  for (const Choice& choice : given_.choices) {
    Affine excess{-1};
    for (const Transition& transition : choice.to) excess.add(std::get<Affine>(transition.rate));
    if (excess.over(set_.box).width() > 1e-14) set_.constraints.push_back({excess, true});
  }
}

void Builder::place_nominal() {
  const std::optional<Point> centre = central_point(set_.box, set_.constraints);
  if (!centre || !satisfies(*centre, set_.constraints)) {
    throw InvalidModel(
        fmt::format("no parameters within their ranges meet the constraints{}; loosen a constraint "
                    "or widen a range",
                    given_.discrete ? " and make all probabilities sum to 1" : ""),
        std::nullopt);
  }
  set_.nominal = *centre;
  for (std::size_t k = 0; k < given_.parameter_ranges.size(); ++k) {
    if (std::abs(set_.nominal[k] - set_.box[k].middle()) <= 1e-9 * set_.box[k].width()) continue;
    built_.notes.push_back(fmt::format(
        "the midpoints of the ranges break a constraint, so the nominal {} is {:.6g}, not {:.6g}",
        set_.names[k], set_.nominal[k], set_.box[k].middle()));
  }
  for (const auto& [parameter, value] : own_nominal_) set_.nominal[parameter] = value;
  constrained_.resize(set_.box.size());
  for (const Constraint& constraint : set_.constraints) {
    for (const Term& term : constraint.expression.terms) constrained_[term.parameter] = true;
  }
}

/// A proven bound on a rate under the constraints. It is used as the rate's end, which it may miss
/// by the linear program's gap, so that gap joins the noise.
double Builder::least_of(const Affine& rate, double& noise) const {
  const LinearMinimum minimum = minimize(rate, set_.box, set_.constraints);
  const double bound = minimum.minorant.over(set_.box).low;
  const bool reached = std::ranges::all_of(set_.constraints, [&](const Constraint& constraint) {
    const double excess = constraint.expression.at(minimum.at);
    return (constraint.equality ? std::abs(excess) : excess) <=
           constraint_rounding * constraint.expression.magnitude(set_.box);
  });
  const double gap = rate.at(reached ? minimum.at : set_.nominal) - bound;
  // The Bellman pass allows at least 8 ε × noise.
  noise = std::max(noise, gap / (8 * std::numeric_limits<double>::epsilon()));
  return bound;
}

/// A constraint counts as met up to rounding, which may be much of a narrow parameter's range.
void Builder::note_blurred_constraints() {
  std::set<Index> blurred;
  for (const Constraint& constraint : set_.constraints) {
    const double slack = constraint_rounding * constraint.expression.magnitude(set_.box);
    for (const auto& [k, coefficient] : constraint.expression.terms) {
      const double reach = std::abs(coefficient) * set_.box[k].width();
      if (reach > 0 && slack > 1e-4 * reach) blurred.insert(k);
    }
  }
  if (blurred.empty()) return;
  built_.notes.push_back(
      fmt::format("the range of {} is so narrow beside the other terms of a constraint that "
                  "rounding blurs it, so the outer ends of the bounds hold, but may not be "
                  "reached; give it a constraint of its own scale",
                  set_.names[*blurred.begin()]));
}

/// Adds a rate with the smallest range that holds it, as Proposition 3 asks. The range's low end
/// is left negative if the rate can be.
Index Builder::add_rate(const Affine& rate) {
  const auto fresh = static_cast<Index>(model_.rates.size());
  if (rate.terms.empty()) {
    const auto [known, added] = constants_.try_emplace(rate.constant, fresh);
    if (!added) return known->second;
  }
  Range range = rate.over(set_.box);
  double noise = rate_range(rate, set_.box).noise;
  const bool shared = std::ranges::any_of(rate.terms, [&](const Term& term) {
    return constrained_[term.parameter] && term.parameter < given_.parameter_ranges.size();
  });
  if (shared) {
    Affine negated;
    negated.add(rate, -1);
    const Range tight{std::max(range.low, least_of(rate, noise)),
                      std::min(range.high, -least_of(negated, noise))};
    if (tight != range) noise = std::max(noise, 4 * rate.magnitude(set_.box));
    range = tight;
  }
  if (range.low > -1e-12 * rate.magnitude(set_.box)) range.low = std::max(range.low, 0.0);
  for (double* end : {&range.low, &range.high}) {
    if (*end <= 0 || *end > residue_of(rate, std::min(noise, 4 * rate.magnitude(set_.box))))
      continue;
    *end = 0;
    any_residue_ = true;
  }
  model_.rates.push_back(rate);
  model_.ranges.push_back({range.low, std::max(range.low, range.high), noise});
  return fresh;
}

void Builder::add_action(std::size_t choice, double scale) {
  const Choice& given = given_.choices[choice];
  bool uncertain = false;
  for (const Transition& transition : given.to) {
    const Index rate = add_rate(std::get<Affine>(transition.rate));
    const RateRange& range = model_.ranges[rate];
    if (range.low < 0) {
      fail(choice,
           fmt::format("the {} to '{}' can be negative, as low as {:.6g}; narrow the ranges "
                       "or add a constraint",
                       given_.discrete ? "probability" : "rate", given_.states[transition.target],
                       range.low));
    }
    uncertain = uncertain || range.low < range.high;
    model_.arcs.push_back({transition.target, rate});
    model_.arc_reward.push_back(scale * transition.reward);
  }
  model_.action_reward.push_back(scale * given.reward);
  if (given_.discrete) model_.action_total.push_back(uncertain ? 1 : 0);
  built_.action_names.push_back(given.action);
  model_.end_action();
}

GeneralModel Builder::build() {
  set_.names = given_.parameter_names;
  set_.box = given_.parameter_ranges;
  set_.constraints = given_.constraints;
  model_.separable = given_.constraints.empty();
  for (std::size_t choice = 0; choice < given_.choices.size(); ++choice) {
    for (const Transition& transition : given_.choices[choice].to) {
      const auto* affine = std::get_if<Affine>(&transition.rate);
      if (affine != nullptr && !affine->terms.empty()) model_.separable = false;
    }
    if (given_.discrete) normalize(choice);
    name_own_ranges(given_.choices[choice]);
  }
  if (rescaled_rows_ > 0) {
    built_.notes.push_back(fmt::format(
        "the probabilities of {} choice(s) missed 1 by rounding, and were scaled to sum to 1",
        rescaled_rows_));
  }
  if (given_.discrete && !model_.separable) tie_probabilities();
  place_nominal();
  note_blurred_constraints();

  const double discount = given_.discount.value_or(0);
  const double restart = given_.discrete && discount > 0 ? (1 - discount) / discount : discount;
  const double scale = discount == 0 ? 1 : 1 / (given_.discrete ? 1 - discount : discount);
  std::vector<std::vector<std::size_t>> choices_in(given_.states.size());
  for (std::size_t choice = 0; choice < given_.choices.size(); ++choice) {
    choices_in[given_.choices[choice].state].push_back(choice);
  }
  for (std::size_t state = 0; state < choices_in.size(); ++state) {
    if (choices_in[state].empty()) {
      throw InvalidInput(
          fmt::format("state '{}' has no action; give it one", given_.states[state]));
    }
    for (const std::size_t choice : choices_in[state]) add_action(choice, scale);
    model_.end_decision();
    if (restart > 0) {
      model_.arcs.push_back({given_.initial, add_rate({restart})});
      model_.arc_reward.push_back(0);
      model_.action_reward.push_back(0);
      if (given_.discrete) model_.action_total.push_back(0);
      built_.action_names.emplace_back();
      model_.end_action();
      model_.end_decision();
    }
    model_.end_state(0);
  }
  if (std::ranges::all_of(model_.arc_reward, [](double reward) { return reward == 0; }))
    model_.arc_reward = {};
  if (any_residue_)
    built_.notes.emplace_back("a rate that comes within rounding of 0 was taken to reach 0");
  built_.discounted = discount > 0;
  model_.initial = given_.initial;
  model_.state_names = std::move(given_.states);
  return std::move(built_);
}

}  // namespace

GeneralModel build_model(ModelDescription description) {
  return Builder(std::move(description)).build();
}

}  // namespace holdfast
