#include "controller/solve/dependent.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <queue>

#include "controller/solve/box_bounder.hpp"
#include "controller/solve/local_search.hpp"

namespace holdfast {
namespace {

constexpr std::size_t most_differentiated = 1000;
constexpr std::size_t most_open_entries = 20'000'000;
/// From here a box takes long enough to give two to two threads. More would bound boxes in vain.
constexpr Index fewest_states_for_two = 300;
/// A flat extreme takes many boxes for its last digits. Once the bracket is within this share of
/// its value, the search goes on only while it is on course to close.
constexpr double fair_width = 0.01;
/// Of the budget: when that is first asked, and by when it must close. Without anchors it has all.
constexpr double patience = 0.125, deadline = 0.25;
/// Of the gap to Proposition 3: the local search goes no finer, and leaves the rest to the boxes.
constexpr double descent_share = 0.01;

/// Whether scaling the used parameters up can raise no load under the cap. It can if a class is
/// never admitted, since its arrivals still count while its holding rate does not.
bool keeps_the_cap(const ParameterSet& set, const std::vector<Index>& used) {
  const auto is_used = [&](const Term& term) {
    return std::ranges::count(used, term.parameter) > 0;
  };
  return !set.cap || std::ranges::all_of(set.cap->loads, [&](const LoadCap::Load& load) {
    return std::ranges::none_of(load.demand.terms, is_used) ||
           (load.service.constant == 0 && std::ranges::all_of(load.service.terms, is_used));
  });
}

/// Whether multiplying all parameters by one factor only changes the unit of time, and a shorter
/// unit never moves the value away from the extreme.
bool is_scale_free(const Model& model, const std::vector<Index>& used, Extreme extreme) {
  const Box& box = model.parameters.box;
  return std::ranges::all_of(model.arc_reward,
                             [&](double reward) { return sign_of(extreme) * reward <= 0; }) &&
         model.parameters.constraints.empty() && model.action_total.empty() && !used.empty() &&
         keeps_the_cap(model.parameters, used) &&
         std::ranges::all_of(model.rates, [](const Affine& rate) { return rate.constant == 0; }) &&
         std::ranges::all_of(used,
                             [&](Index k) { return box[k].low >= 0 && box[k].width() > 0; }) &&
         std::ranges::any_of(used, [&](Index k) { return box[k].low > 0; });
}

class BoxSearch {
 public:
  BoxSearch(const Model& model, Extreme extreme, const SolveOptions& options,
            const Shortcuts& shortcuts)
      : model_(model),
        set_(model.parameters),
        extreme_(extreme),
        options_(options),
        enough_(shortcuts.enough ? sign_of(extreme) * *shortcuts.enough : -infinity),
        first_(model, extreme, options),
        best_(first_.best) {
    best_.scale = reward_scale(model);
    if (shortcuts.only_decide) best_.threshold = enough_;
  }

  DependentSolution run(const std::optional<Bracket>& independent);

 private:
  double work() const { return first_.work() + (second_ ? second_->work() : 0); }
  bool exhausted() const { return work() > 1e9 * options_.budget || best_.value.high < enough_; }
  bool has_open() const { return !open_.empty() && open_.top().bound < best_.cutoff(); }
  bool is_hopeless();

  void report();
  void descend();
  void open_root();
  void explore_next();

  const Model& model_;
  const ParameterSet& set_;
  Extreme extreme_;
  const SolveOptions& options_;
  double enough_;
  BoxBounder first_;
  std::optional<BoxBounder> second_;
  Incumbent& best_;

  std::priority_queue<BoxNode> open_;
  std::size_t boxes_ = 0;
  double floor_ = -infinity;  // Proposition 3 on the whole set
  double closed_ = infinity;  // the least bound among boxes set aside
  double reported_ = infinity;
  std::vector<std::pair<double, double>> gaps_;  // by the work done
};

void BoxSearch::report() {
  if (!options_.trace || best_.value.high >= reported_) return;
  reported_ = best_.value.high;
  options_.trace({"parameters, Section 5.2", first_.oriented(best_.value).middle(),
                  first_.oriented({std::min(floor_, best_.value.low), best_.value.high})});
}

void BoxSearch::descend() {
  const bool by_program = options_.method == Method::optimization;
  const auto accuracy = [&] {
    return std::max(best_.slack(), descent_share * (best_.value.high - floor_));
  };
  Point last;
  int evaluations = 0;
  const SmoothFunction objective{
      .value =
          [&](const Point& point) {
            last = first_.capped(point, set_.box).value_or(set_.nominal);
            ++evaluations;
            const Range value = first_.value_at(last, by_program ? 0 : accuracy());
            report();
            return value.middle();
          },
      .gradient = [&] { return first_.gradient_at(last, set_.box, 3 * accuracy(), !by_program); },
      // However small the budget, one step is worth taking: it usually finds the right corner.
      .exhausted = [&] { return evaluations > 1 && exhausted(); }};
  const Point start = best_.at;
  ParameterSet near = set_;
  near.constraints = first_.constraints_near(start, box_at(start));
  by_program ? descend_by_nonlinear_program(near, start, objective, 0.1 * best_.slack())
             : descend_by_policy_iteration(near, start, objective, accuracy());
  first_.value_at(Point(best_.at), 0.1 * best_.slack());
}

void BoxSearch::open_root() {
  const auto& used = first_.parameters();
  const BoxNode whole{floor_, set_.box, first_.anchors()};
  const bool is_pinned =
      std::ranges::count(whole.anchor, 1) * std::ranges::count(whole.anchor, -1) > 0;
  if (is_pinned || used.size() > BoxBounder::most_expanded ||
      !is_scale_free(model_, used, extreme_)) {
    open_.push(whole);
    return;
  }
  // Any point can be scaled up until it meets a face, so the upper faces hold every value.
  for (const Index k : used) {
    BoxNode face = whole;
    face.box[k].low = face.box[k].high;
    open_.push(face);
  }
}

/// Takes the one or two lowest boxes. Each goes to a bounder of its own, whatever the threads.
void BoxSearch::explore_next() {
  std::vector<BoxNode> nodes;
  for (const std::size_t most = model_.states() >= fewest_states_for_two ? 2 : 1;
       nodes.size() < most && has_open(); open_.pop())
    nodes.push_back(open_.top());
  const double before = best_.value.high;
  std::array<std::vector<BoxNode>, 2> halves;
  if (nodes.size() == 1) {
    halves[0] = first_.explore(nodes[0]);
  } else {
    if (!second_) second_.emplace(model_, extreme_, options_);
    second_->best = best_;
    options_.run_jobs(
        2, [&](std::size_t i) { halves[i] = (i == 0 ? first_ : *second_).explore(nodes[i]); });
    if (second_->best.value.high < std::min(best_.value.high, before)) {
      best_ = second_->best;
      first_.best_policy = second_->best_policy;
    }
  }
  boxes_ += nodes.size();
  for (std::size_t i = 0; i < nodes.size(); ++i) {
    if (halves[i].empty()) closed_ = std::min(closed_, nodes[i].bound);
    for (BoxNode& half : halves[i]) open_.push(std::move(half));
  }
  report();
  const double gap = open_.empty() ? 0 : before - open_.top().bound;
  if (before - best_.value.high > std::max(best_.slack(), 0.1 * gap) &&
      first_.parameters().size() <= BoxBounder::most_expanded)
    descend();
}

/// Takes the gap to go on shrinking as it did while the work last doubled.
bool BoxSearch::is_hopeless() {
  const double gap = best_.value.high - open_.top().bound;
  if (gaps_.empty() || work() > 1.1 * gaps_.back().first) gaps_.emplace_back(work(), gap);
  const double budget = 1e9 * options_.budget;
  if (work() < patience * budget || gap > fair_width * std::abs(best_.value.high) ||
      enough_ > -infinity)
    return false;
  const auto [earlier_work, earlier_gap] =
      *std::ranges::lower_bound(gaps_, work() / 2, {}, &std::pair<double, double>::first);
  return std::log(earlier_gap / gap) *
             std::log((first_.anchors_suit() ? deadline : 1) * budget / work()) <
         std::log(gap / best_.slack()) * std::log(work() / earlier_work);
}

DependentSolution BoxSearch::run(const std::optional<Bracket>& independent) {
  if (independent && model_.unichain && !model_.separable) {
    floor_ = first_.oriented({independent->low, independent->high}).low;
  } else {
    floor_ = first_.independent_bound();
    first_.value_at(first_.natures_point(), 0);
  }
  const std::size_t dimensions = first_.parameters().size();
  const bool searches = dimensions > 0 && !model_.separable;
  // Classes that share a count share its nominal holding rate, which may break the cap.
  const Point start = first_.capped(set_.nominal, set_.box).value_or(set_.nominal);
  if (best_.at.empty() || floor_ < best_.cutoff())
    first_.value_at(start, searches ? options_.dependent_tolerance * std::abs(floor_) : 0);
  if (best_.at.empty()) best_.at = start;
  report();

  if (searches && floor_ < best_.cutoff()) {
    if (dimensions <= most_differentiated) descend();
    open_root();
  } else if (dimensions > 0) {
    closed_ = floor_;
  }
  while (has_open() && !exhausted() && open_.size() * set_.box.size() < most_open_entries &&
         !is_hopeless())
    explore_next();
  if (searches) first_.value_at(Point(best_.at), 0);

  if (!open_.empty()) closed_ = std::min(closed_, open_.top().bound);
  const double low = std::min(closed_, best_.value.low);
  const Range proven = first_.oriented({std::max(low, floor_), best_.value.high});
  Bracket bracket = bracket_of(proven, options_.dependent_tolerance, best_.scale);
  bracket.value = std::clamp(first_.oriented(best_.value).middle(), proven.low, proven.high);
  if (options_.trace) options_.trace({"branch and bound", bracket.value, proven});
  return {.extreme = {bracket, best_.at},
          .policy = std::move(first_.best_policy),
          .work = work(),
          .boxes = boxes_};
}

}  // namespace

DependentSolution solve_dependent(const Model& model, Extreme extreme, const SolveOptions& options,
                                  const Shortcuts& shortcuts) {
  return BoxSearch(model, extreme, options, shortcuts).run(shortcuts.independent);
}

}  // namespace holdfast
