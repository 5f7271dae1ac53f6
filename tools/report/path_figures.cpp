#include <fmt/format.h>

#include <functional>

#include "tools/report/figures.hpp"

namespace holdfast {

Figures path_figures(const Link& link, const SamplePath& path) {
  const double unit = path.time.back() > 3 * 3600 ? 3600 : 1;
  const Axis time{.label = unit > 1 ? "time (h)" : "time (s)",
                  .range = {0, path.time.back() / unit},
                  .padded = false};
  using Value = std::function<double(std::size_t, std::size_t)>;
  const auto chart = [&](const std::string& what, const std::string& label, const Value& value) {
    Axis y{label, {0, 0}};
    std::vector<std::vector<Spot>> series(link.classes.size());
    for (std::size_t k = 0; k < series.size(); ++k) {
      for (std::size_t i = 0; i < path.time.size(); ++i)
        y.include(series[k].emplace_back(Spot{path.time[i] / unit, value(i, k)}).y);
    }
    Plot plot(fmt::format("{}: {} under {}", what, path.policy, path.regime), time, y, 170);
    for (std::size_t k = 0; k < series.size(); ++k) {
      plot.line(series[k], Style::of_series(k), 1.2);
      plot.legend(link.classes[k].name, Style::of_series(k), Plot::Key::line);
    }
    return plot;
  };

  Plot occupancy("Occupancy: " + path.policy + " under " + path.regime, time,
                 {"bandwidth in use (units)", {0, static_cast<double>(link.capacity)}}, 170);
  // Stacked, by drawing the totals from all classes down to the first.
  for (std::size_t k = link.classes.size(); k-- > 0;) {
    std::vector<Spot> outline{{0, 0}};
    for (std::size_t i = 0; i < path.time.size(); ++i) {
      double used = 0;
      for (std::size_t j = 0; j <= k; ++j) used += path.calls[i][j] * link.classes[j].size;
      outline.push_back({path.time[i] / unit, used});
    }
    outline.push_back({time.range.high, 0});
    occupancy.shape(outline, Style::of_series(k).colour);
  }
  for (std::size_t k = 0; k < link.classes.size(); ++k)
    occupancy.legend(link.classes[k].name, Style::of_series(k), Plot::Key::area);
  return {{"path-arrivals", chart("Arrival rates", "arrival rate (calls/s)",
                                  [&](auto i, auto k) { return path.rates[i].arrival[k]; })},
          {"path-holding", chart("Holding times", "mean holding time (s)",
                                 [&](auto i, auto k) { return 1 / path.rates[i].holding[k]; })},
          {"path-occupancy", occupancy}};
}

}  // namespace holdfast
