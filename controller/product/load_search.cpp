#include "controller/product/load_search.hpp"

#include <algorithm>
#include <cmath>
#include <queue>

#include "controller/product/interpolation.hpp"
#include "controller/product/monotone.hpp"

namespace holdfast {
namespace {

/// Below this a value is only bounded, since weights underflow.
constexpr double finest_value = 1e-130;
/// The bound on a limited load that starts at 0 is off by e to its width, so it is cut down first.
constexpr double widest_from_zero = 0.2;
constexpr std::size_t most_open = 1'000'000;

/// The state of a search for the greatest of ±value. Every number in here carries that sign.
struct Incumbent {
  Extreme extreme;
  const SolveOptions& options;
  std::optional<double> threshold;
  Range best{-infinity, -infinity};  ///< encloses the value at `at`
  LinkRates at = {};

  double sign() const { return -sign_of(extreme); }
  Range oriented(Range range) const {
    return extreme == Extreme::max ? range : Range{-range.high, -range.low};
  }
  /// A part that cannot pass this needs no more search.
  double cutoff() const {
    if (threshold) return sign() * *threshold;
    return best.high +
           std::max(0.95 * options.dependent_tolerance * std::abs(best.high), finest_value);
  }
  bool is_refuted() const { return threshold && best.low > cutoff(); }

  Finding finding(double ceiling, double work) const {
    const Range proven = oriented({best.low, std::max(ceiling, best.high)});
    const bool narrow =
        proven.width() <= std::max(options.dependent_tolerance * proven.high, 2 * finest_value);
    const double value = oriented(best).low == 0 ? 0 : oriented(best).middle();
    return {.value = {value, proven.low, proven.high, narrow}, .at = at, .work = work};
  }
};

struct Node {
  double bound = 0;
  int depth = 0;
  Box box;

  bool operator<(const Node& other) const {
    return std::pair(bound, -depth) < std::pair(other.bound, -other.depth);
  }
};

class LoadSearch {
 public:
  LoadSearch(const Link& link, const ProductForm& form, Measure measure, Incumbent start)
      : problem_(link, form, measure, start.extreme), found_(std::move(start)) {
    problem_.form.work = 0;
  }

  Finding run(const std::optional<Bracket>& outer);

 private:
  double work_left() const { return 1e9 * found_.options.budget - problem_.form.work; }
  void try_point(const Point& loads, const Box& box);
  void try_corners(const Box& box);
  double bound_at_once(const Box& box, bool boxes_are_cheap);
  void explore(Node node);

  LoadProblem problem_;
  Incumbent found_;
  std::priority_queue<Node> open_;
  double closed_ = -infinity;  // the greatest bound among the boxes set aside
};

void LoadSearch::try_point(const Point& loads, const Box& box) {
  const Point allowed = problem_.capped(loads, box);
  const Range value = found_.oriented(problem_.value_at(allowed));
  if (value.low <= found_.best.low) return;
  found_.best = value;
  found_.at = problem_.rates_at(allowed);
}

/// Climbs from the likeliest corner by moving one load at a time to an end of its range. Under a
/// cap, the others give way.
void LoadSearch::try_corners(const Box& box) {
  Point here = corner(box, found_.extreme == Extreme::max ? &Range::high : &Range::low);
  try_point(here, box);
  for (double before = -infinity; found_.best.low > before;) {
    before = found_.best.low;
    for (std::size_t g = 0; g < box.size() && work_left() > 0 && !found_.is_refuted(); ++g) {
      if (box[g].width() == 0) continue;
      Point other = here;
      other[g] = here[g] == box[g].low ? box[g].high : box[g].low;
      const double best = found_.best.high;
      try_point(other, box);
      if (found_.best.low > best) here = other;
    }
  }
}

/// Where boxes are cheap, only a bound that may end the search is worth its work.
double LoadSearch::bound_at_once(const Box& box, bool boxes_are_cheap) {
  if (found_.extreme == Extreme::min) return -least_throughput(problem_, box);
  if (boxes_are_cheap && problem_.value_at(corner(box, &Range::high)).high > found_.cutoff())
    return infinity;
  std::optional<double> bound = greatest_by_crossings(problem_, box, work_left());
  bool has_own_limit = false;
  for (std::size_t g = 0; g < box.size(); ++g)
    has_own_limit = has_own_limit || (problem_.wanted[g] && problem_.form.groups()[g].limit);
  if (!bound && problem_.counted == ProductForm::Counted::blocked && has_own_limit)
    bound = greatest_by_parts(problem_, box, work_left());
  return bound.value_or(infinity);
}

void LoadSearch::explore(Node node) {
  if (found_.options.checkpoint) found_.options.checkpoint();
  if (!problem_.narrow(node.box)) return;
  node.bound = std::min(node.bound, found_.oriented(problem_.limits_on(node.box)).high);
  const double level = found_.cutoff();
  std::optional<std::size_t> from_zero;
  for (std::size_t g = 0; g < node.box.size(); ++g) {
    if (problem_.form.groups()[g].limit && node.box[g].low == 0 &&
        node.box[g].high > widest_from_zero)
      from_zero = g;
  }
  const std::optional<BoxBound> bound =
      node.bound > level && !from_zero
          ? bound_by_vertices(problem_, node.box, found_.sign() * level)
          : std::nullopt;
  if (bound) node.bound = std::min(node.bound, level + bound->excess);
  if (bound && bound->excess > 0) try_point(bound->promising, node.box);

  // A count of calls varies by its root, so that is the natural scale for a load.
  const auto roots = [&](std::size_t g) {
    return Range{std::sqrt(node.box[g].low), std::sqrt(node.box[g].high)};
  };
  const auto promise = [&](std::size_t g) {
    return std::pair(bound && roots(g).width() > 1e-7 * roots(g).high ? bound->looseness[g] : 0,
                     roots(g).width());
  };
  std::size_t cut = 0;
  for (std::size_t g = 1; g < node.box.size(); ++g) cut = promise(g) > promise(cut) ? g : cut;
  cut = from_zero.value_or(cut);
  const Range side = node.box[cut];
  if (node.bound <= found_.cutoff() || roots(cut).width() <= 1e-7 * roots(cut).high) {
    closed_ = std::max(closed_, node.bound);
    return;
  }
  const double middle =
      problem_.worth[cut].kink_in(side).value_or(std::pow(roots(cut).middle(), 2));
  ++node.depth;
  for (const Range half : {Range{side.low, middle}, Range{middle, side.high}}) {
    node.box[cut] = half;
    open_.push(node);
  }
}

Finding LoadSearch::run(const std::optional<Bracket>& outer) {
  Box box = problem_.box;
  if (!problem_.narrow(box)) return {.value = {}};
  try_point(corner(box, &Range::low), box);
  const double work_per_point = problem_.form.work;
  const auto sides =
      static_cast<double>(std::ranges::count_if(box, [](Range side) { return side.width() > 0; }));
  if (sides == 0) return found_.finding(found_.best.high, problem_.form.work);
  try_corners(box);

  double ceiling = found_.oriented(problem_.limits_on(box)).high;
  if (outer) ceiling = std::min(ceiling, found_.oriented({outer->low, outer->high}).high);
  if (ceiling > found_.cutoff() && !found_.is_refuted())
    ceiling = std::min(ceiling, bound_at_once(box, sides <= 4));
  open_.push({.bound = ceiling, .depth = 0, .box = box});
  // Cutting every side once takes 2ⁿ boxes of 2ⁿ vertices. With less work than that, none is begun.
  const bool can_cut =
      work_left() > std::pow(2, sides) * std::pow(2, std::max(sides - 2, 0.0)) * work_per_point;
  while (can_cut && !open_.empty() && open_.top().bound > found_.cutoff() && !found_.is_refuted() &&
         work_left() > 0 && open_.size() < most_open) {
    Node node = open_.top();
    open_.pop();
    explore(std::move(node));
  }
  Finding finding = found_.finding(open_.empty() ? closed_ : std::max(closed_, open_.top().bound),
                                   problem_.form.work);
  if (found_.options.trace)
    found_.options.trace(
        {"loads, in product form", finding.value.value, {finding.value.low, finding.value.high}});
  return finding;
}

/// The link with each holding rate free, but only between these shares of its range.
Link with_holding_between(const Link& link, Range shares) {
  Link part = link.at(link.nominal_rates());
  part.max_load = link.max_load;
  for (std::size_t k = 0; k < link.classes.size(); ++k) {
    const CallClass& calls = link.classes[k];
    part.classes[k].arrival_rate = calls.arrival_rate;
    part.classes[k].holding_rate = {calls.holding_rate.at(shares.low),
                                    calls.holding_rate.at(shares.high)};
  }
  return part;
}

/// With one holding rate for all, a stretch of its range is bounded by letting the classes' differ.
Finding search_shared(const Link& link, const ProductForm& form, Measure measure, Incumbent found,
                      const std::optional<Bracket>& outer) {
  SolveOptions inner = found.options;
  inner.dependent_tolerance /= 3;
  inner.trace = nullptr;
  double work = 0;
  const auto search = [&](Range shares) {
    const Link part = with_holding_between(link, shares);
    inner.budget = std::max(found.options.budget - 1e-9 * work, 0.0) / 2;
    const Finding finding =
        LoadSearch(part, form, measure, {found.extreme, inner, found.threshold}).run(outer);
    work += finding.work + 1e4;
    if (!finding.at) return -infinity;
    const Range value = found.oriented({finding.value.low, finding.value.high});
    if (shares.width() == 0 && value.low > found.best.low) {
      found.best = {value.low, found.sign() * finding.value.value};
      found.at = *finding.at;
    }
    return value.high;
  };
  search({0, 0});
  search({1, 1});
  std::priority_queue<Node> open;
  open.push({.bound = search({0, 1}), .depth = 0, .box = {{0, 1}}});
  while (open.top().bound > found.cutoff() && !found.is_refuted() &&
         work < 1e9 * found.options.budget && open.top().depth < 30) {
    const Node node = open.top();
    open.pop();
    const Range shares = node.box[0];
    search(Range::exactly(shares.middle()));
    for (const Range half :
         {Range{shares.low, shares.middle()}, Range{shares.middle(), shares.high}})
      open.push(
          {.bound = std::min(node.bound, search(half)), .depth = node.depth + 1, .box = {half}});
  }
  return found.finding(open.top().bound, work);
}

}  // namespace

Finding search_loads(const Link& link, const ProductForm& form, Measure measure, Extreme extreme,
                     const SolveOptions& options, const Hints& hints) {
  const Incumbent start{.extreme = extreme, .options = options, .threshold = hints.threshold};
  const auto moves = [](const CallClass& calls) { return calls.holding_rate.width() > 0; };
  if (link.shared_holding && std::ranges::count_if(link.classes, moves) > 1)
    return search_shared(link, form, measure, start, hints.outer);
  return LoadSearch(link, form, measure, start).run(hints.outer);
}

}  // namespace holdfast
