#pragma once

#include "controller/link/measure.hpp"
#include "controller/model/parameters.hpp"
#include "controller/product/product_form.hpp"

namespace holdfast {

/// What one group's share of blocked or admitted calls is multiplied by, as a function of the
/// group's load. The load is split among the group's classes in the way that serves the extreme,
/// which makes this concave for a maximum and convex for a minimum.
struct Worth {
  struct Piece {
    std::size_t call_class = 0;
    double length = 0;
    double slope = 0;
  };

  double least_load = 0;
  double base = 0;  ///< at that load
  std::vector<Piece> pieces = {};

  double at(double load) const;
  double slope_at(double load) const;
  /// The change of slope nearest to the middle of a range, if one lies well inside it.
  std::optional<double> kink_in(Range loads) const;
};

/// A measure's extreme over fixed rates, in terms of the groups' loads:
/// Σ worth(load) × counted weight / all weight. It takes the holding rates as separate.
class LoadProblem {
 public:
  LoadProblem(const Link& of_link, ProductForm product_form, Measure measure, Extreme aim);

  /// Encloses the measure at these loads.
  Range value_at(const Point& loads) const;
  /// Bounds that need no weights, for loads in the box.
  Range limits_on(const Box& part) const;
  /// Rates that give these loads.
  LinkRates rates_at(const Point& loads) const;
  double units(const Point& loads) const;
  /// Cuts off what the cap rules out. False if nothing is left.
  bool narrow(Box& part) const;
  /// The point, moved towards the box's low corner until it meets the cap.
  Point capped(Point loads, const Box& part) const;

  const Link& link;
  ProductForm form;
  Extreme extreme;
  ProductForm::Counted counted;
  Box box;
  std::vector<Worth> worth;
  std::vector<bool> wanted;  ///< the groups whose worth is not 0
  std::vector<double> size;  ///< per group, in the link's own units
  double cap;                ///< on units()
};

Point corner(const Box& box, double Range::*end);

}  // namespace holdfast
