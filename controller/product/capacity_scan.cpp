#include "controller/product/capacity_scan.hpp"

#include "controller/link/target.hpp"
#include "controller/product/product_form.hpp"

namespace holdfast {

/// One pass of the recursion gives the blocking at all capacities.
std::optional<int> first_unrefuted(const Link& link, int least) {
  const std::optional<ProductForm> form = ProductForm::of(link, AdmissionPolicy::admit_all(link));
  if (!form) return std::nullopt;
  const std::vector<double> loads = form->loads_at(link.nominal_rates());
  const std::vector<ProductForm::Group>& groups = form->groups();
  const ProductForm::Curves curves =
      form->curves(loads, form->scale_for(loads), ProductForm::Counted::blocked,
                   std::vector(groups.size(), true))
          .value();
  const auto is_refuted = [&](std::size_t units) {
    for (std::size_t g = 0; g < groups.size(); ++g) {
      const Range blocking = form->ratio(curves.counted[g][units], 1, curves.all[units]);
      for (const std::size_t k : groups[g].classes) {
        const std::optional<Target> target = target_of(link, Measure::blocking(k));
        if (target && target->met_by(blocking) == Meets::no) return true;
      }
    }
    return false;
  };
  const int unit = bandwidth_unit(link);
  auto units = static_cast<std::size_t>(least / unit);
  while (units < form->capacity() && is_refuted(units)) ++units;
  return static_cast<int>(units) * unit;
}

}  // namespace holdfast
