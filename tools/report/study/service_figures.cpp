#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <tuple>

#include "tools/report/study/figures.hpp"

namespace holdfast {
namespace {

Plot blocking_bars(const Result& result, std::size_t k) {
  const CallClass& calls = result.link->classes[k];
  Axis x{"blocking (% of offered calls)"};
  x.include(0);
  x.include(100 * calls.max_blocking.value_or(0));
  std::vector<std::string> names;
  for (const PolicyResult& policy : result.policies) {
    if (!policy.adaptation) names.push_back(policy.name);
    for (const View view : views)
      x.include(100 * policy.service->blocking[k].in(view).value_or(Bracket{}).high);
  }
  const Axis y = Axis::of_categories(std::move(names));
  Plot plot("Greatest blocking of " + calls.name, x, y, 12 + 32 * y.range.width());
  for (const auto& [view, label, colour] :
       {std::tuple(View::independent, "moving rates", colours::pale_blue),
        {View::dependent, "fixed rates", colours::sky_blue},
        {View::nominal, "nominal rates", colours::blue}}) {
    bool drawn = false;
    double row = 0;
    for (const PolicyResult& policy : result.policies) {
      const std::optional<Bracket>& blocking = policy.service->blocking[k].in(view);
      if (blocking) plot.area({0, 100 * blocking->high}, {row - 0.33, row + 0.33}, colour);
      drawn = drawn || blocking;
      row += policy.adaptation ? 0 : 1;
    }
    if (drawn) plot.legend(label, {colour}, Plot::Key::area);
  }
  if (calls.max_blocking) {
    plot.line(std::array{Spot{100 * *calls.max_blocking, y.range.low},
                         Spot{100 * *calls.max_blocking, y.range.high}},
              target_style());
    plot.legend("target", target_style(), Plot::Key::line);
  }
  return plot;
}

}  // namespace

Figures service_figures(const Result& result) {
  Figures figures;
  if (std::ranges::none_of(result.policies, [](const PolicyResult& policy) {
        return policy.service && !policy.adaptation;
      }))
    return figures;
  for (std::size_t k = 0; k < std::min(result.link->classes.size(), most_class_plots); ++k)
    figures.push_back(
        {"greatest-blocking-" + result.link->classes[k].name, blocking_bars(result, k)});
  return figures;
}

}  // namespace holdfast
