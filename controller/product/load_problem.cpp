#include "controller/product/load_problem.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>
#include <tuple>

namespace holdfast {
namespace {

Range loads_of(const CallClass& calls) {
  return {calls.arrival_rate.low / calls.holding_rate.high,
          calls.arrival_rate.high / calls.holding_rate.low};
}

/// Of the rates that give a load, the fastest lose most calls. A class's load so grows first by its
/// arrival rate, and then by its holding time.
double load_at_peak_arrivals(const CallClass& calls) {
  return calls.arrival_rate.high / calls.holding_rate.high;
}

Worth worth_of(const Link& link, const ProductForm::Group& group, Measure measure,
               Extreme extreme) {
  const std::vector<double> costs = link.costs();
  Worth worth;
  for (const std::size_t k : group.classes) {
    const CallClass& calls = link.classes[k];
    const Range loads = loads_of(calls);
    worth.least_load += loads.low;
    if (measure.kind == Measure::Kind::loss) {
      const double peak = load_at_peak_arrivals(calls);
      worth.base += costs[k] * calls.arrival_rate.low;
      worth.pieces.push_back({k, peak - loads.low, costs[k] * calls.holding_rate.high});
      worth.pieces.push_back({k, loads.high - peak, 0});
    } else if (measure.kind == Measure::Kind::throughput) {
      worth.base += calls.reward() * loads.low;
      worth.pieces.push_back({k, loads.width(), calls.reward()});
    } else {
      worth.base += k == measure.call_class ? 1 : 0;
      worth.pieces.push_back({k, loads.width(), 0});
    }
  }
  std::erase_if(worth.pieces, [](const Worth::Piece& piece) { return piece.length <= 0; });
  std::ranges::stable_sort(
      worth.pieces, {}, [&](const Worth::Piece& piece) { return sign_of(extreme) * piece.slope; });
  return worth;
}

/// Calls visit(piece, the part of it that this load fills).
template <class Visit>
void fill(const Worth& worth, double load, Visit visit) {
  double rest = load - worth.least_load;
  for (const Worth::Piece& piece : worth.pieces) {
    visit(piece, std::clamp(rest, 0.0, piece.length));
    rest -= piece.length;
  }
}

}  // namespace

double Worth::at(double load) const {
  double sum = base;
  fill(*this, load, [&](const Piece& piece, double part) { sum += piece.slope * part; });
  return sum;
}

double Worth::slope_at(double load) const {
  double slope = pieces.empty() ? 0 : pieces.front().slope;
  fill(*this, load,
       [&](const Piece& piece, double part) { slope = part > 0 ? piece.slope : slope; });
  return slope;
}

std::optional<double> Worth::kink_in(Range loads) const {
  std::optional<double> nearest;
  double end = least_load;
  for (std::size_t i = 0; i + 1 < pieces.size(); ++i) {
    end += pieces[i].length;
    const double reach = nearest ? std::abs(*nearest - loads.middle()) : 0.499 * loads.width();
    if (pieces[i].slope != pieces[i + 1].slope && std::abs(end - loads.middle()) < reach)
      nearest = end;
  }
  return nearest;
}

LoadProblem::LoadProblem(const Link& of_link, ProductForm product_form, Measure measure,
                         Extreme aim)
    : link(of_link),
      form(std::move(product_form)),
      extreme(aim),
      counted(measure.kind == Measure::Kind::throughput ? ProductForm::Counted::admitted
                                                        : ProductForm::Counted::blocked),
      cap(link.max_load ? *link.max_load * (1 + 2e-12) : std::numeric_limits<double>::infinity()) {
  for (const ProductForm::Group& group : form.groups()) {
    Range& loads = box.emplace_back();
    for (const std::size_t k : group.classes) {
      loads = {loads.low + loads_of(link.classes[k]).low,
               loads.high + loads_of(link.classes[k]).high};
    }
    wanted.push_back(worth.emplace_back(worth_of(link, group, measure, extreme)).at(loads.high) >
                     0);
    size.push_back(link.classes[group.classes.front()].size);
  }
}

Range LoadProblem::value_at(const Point& loads) const {
  const ProductForm::Curves curves =
      form.curves(loads, form.scale_for(loads), counted, wanted).value();
  double sum = 0;
  double total = 0;
  for (std::size_t g = 0; g < loads.size(); ++g) {
    if (!wanted[g]) continue;
    sum += worth[g].at(loads[g]) * curves.counted[g].back();
    total += worth[g].at(loads[g]);
  }
  const Range value = form.ratio(sum, total, curves.all.back());
  return {value.low, std::min(value.high, limits_on(box_at(loads)).high)};
}

Range LoadProblem::limits_on(const Box& part) const {
  double offered = 0;
  for (std::size_t g = 0; g < part.size(); ++g) offered += worth[g].at(part[g].high);
  if (counted != ProductForm::Counted::admitted)
    return {0, offered == 1 ? 1 : offered * (1 + 1e-14)};

  // The link carries no more than if it were always filled with the best calls on offer.
  std::vector<std::pair<double, double>> offers;  // weight per unit, and units
  for (const ProductForm::Group& group : form.groups()) {
    for (const std::size_t k : group.classes) {
      const CallClass& calls = link.classes[k];
      const double most = std::min(loads_of(calls).high,
                                   static_cast<double>(group.limit.value_or(form.capacity())));
      offers.emplace_back(calls.reward() / calls.size, most * calls.size);
    }
  }
  std::ranges::sort(offers, std::greater());
  double room = std::min<double>(link.capacity, cap);
  double carried = 0;
  for (const auto& [per_unit, units] : offers) {
    carried += per_unit * std::min(units, room);
    room -= std::min(units, room);
  }
  return {0, std::min(offered, carried) * (1 + 1e-14)};
}

LinkRates LoadProblem::rates_at(const Point& loads) const {
  std::vector<double> own;
  own.reserve(link.classes.size());
  for (const CallClass& calls : link.classes) own.push_back(loads_of(calls).low);
  for (std::size_t g = 0; g < loads.size(); ++g) {
    fill(worth[g], loads[g],
         [&](const Worth::Piece& piece, double part) { own[piece.call_class] += part; });
  }
  LinkRates rates;
  for (std::size_t k = 0; k < own.size(); ++k) {
    const auto& [arrivals, holdings] =
        std::tie(link.classes[k].arrival_rate, link.classes[k].holding_rate);
    rates.arrival.push_back(std::clamp(own[k] * holdings.high, arrivals.low, arrivals.high));
    rates.holding.push_back(own[k] > 0
                                ? std::clamp(arrivals.high / own[k], holdings.low, holdings.high)
                                : holdings.high);
  }
  return rates;
}

double LoadProblem::units(const Point& loads) const {
  return std::inner_product(loads.begin(), loads.end(), size.begin(), 0.0);
}

bool LoadProblem::narrow(Box& part) const {
  const double room = cap - units(corner(part, &Range::low));
  for (std::size_t g = 0; g < part.size() && room >= 0; ++g)
    part[g].high = std::min(part[g].high, part[g].low + room / size[g]);
  return room >= 0;
}

Point LoadProblem::capped(Point loads, const Box& part) const {
  const double least = units(corner(part, &Range::low));
  const double most = cap * (1 - 3e-12);
  if (units(loads) <= std::max(most, least)) return loads;
  const double share = std::max(most - least, 0.0) / (units(loads) - least);
  for (std::size_t g = 0; g < loads.size(); ++g) loads[g] = Range{part[g].low, loads[g]}.at(share);
  return loads;
}

Point corner(const Box& box, double Range::*end) {
  Point point;
  for (const Range& side : box) point.push_back(side.*end);
  return point;
}

}  // namespace holdfast
