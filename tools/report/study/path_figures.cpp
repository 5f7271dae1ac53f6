#include <fmt/format.h>

#include <functional>

#include "controller/link/methods.hpp"
#include "tools/report/rule_words.hpp"
#include "tools/report/study/figures.hpp"

namespace holdfast {
namespace {

Plot account_plot(std::string title, const SamplePath& path, const Axis& time, double unit) {
  Axis y{"earned beyond the guarantee", {0, 0}};
  std::vector<Spot> curve;
  for (std::size_t i = 0; i < path.account.size(); ++i)
    y.include(curve.emplace_back(Spot{path.time[i] / unit, path.account[i]}).y);
  y.include(-0.15 * y.range.width());
  Plot plot(std::move(title), time, y, 170);
  plot.area(time.range, {y.range.low, 0}, colours::pale_grey);
  plot.line(curve, {colours::blue}, 1.2);
  plot.legend("account", {colours::blue}, Plot::Key::line);
  plot.legend("follows max–min", {colours::pale_grey}, Plot::Key::area);
  return plot;
}

Plot queue_plot(std::string title, const Link& link, const SamplePath& path, const Axis& time,
                double unit) {
  Axis y{.label = "calls waiting", .range = {0, 1}, .whole_numbers = true};
  std::vector<std::vector<Spot>> curves(link.classes.size());
  for (std::size_t i = 0; i < path.waiting.size(); ++i) {
    for (std::size_t k = 0; k < curves.size(); ++k)
      y.include(curves[k].emplace_back(Spot{path.call_time[i] / unit, path.waiting[i][k]}).y);
  }
  Plot plot(std::move(title), time, y, 170);
  for (std::size_t k = 0; k < curves.size(); ++k) {
    if (!link.classes[k].waits()) continue;
    plot.line(curves[k], {Style::of_series(k).colour}, 1);
    plot.legend(link.classes[k].name, {Style::of_series(k).colour}, Plot::Key::line);
  }
  return plot;
}

}  // namespace

Figures path_figures(const Link& link, const SamplePath& path) {
  const double unit = path.time.back() > 3 * 3600 ? 3600 : 1;
  const Axis time{.label = unit > 1 ? "time (h)" : "time (s)",
                  .range = {0, path.time.back() / unit},
                  .padded = false};
  Axis call_time = time;
  call_time.range = {path.call_time.front() / unit, path.call_time.back() / unit};
  using Value = std::function<double(const LinkRates&, std::size_t)>;
  const std::string whose = fmt::format(": {} under {}", path.policy, path.regime);
  const auto chart = [&](const std::string& what, const std::string& label, const Value& value) {
    Axis y{label, {0, 0}};
    const auto curve = [&](const std::vector<LinkRates>& rates, std::size_t k) {
      std::vector<Spot> spots;
      for (std::size_t i = 0; i < rates.size(); ++i)
        y.include(spots.emplace_back(Spot{path.time[i] / unit, value(rates[i], k)}).y);
      return spots;
    };
    std::vector<std::vector<Spot>> truths, estimates;
    for (std::size_t k = 0; k < link.classes.size(); ++k) {
      truths.push_back(curve(path.rates, k));
      estimates.push_back(curve(path.estimates, k));
    }
    Plot plot(what + whose, time, y, 170);
    const bool learns = !path.estimates.empty();
    for (std::size_t k = 0; k < truths.size(); ++k) {
      const Style style = learns ? Style{Style::of_series(k).colour} : Style::of_series(k);
      plot.line(estimates[k], style, 1);
      plot.line(truths[k], learns ? Style{colours::black} : style, learns ? 0.8 : 1.2);
      plot.legend(link.classes[k].name + (learns ? ", estimated" : ""), style, Plot::Key::line);
    }
    if (learns) plot.legend("true", {colours::black}, Plot::Key::line);
    return plot;
  };

  // A slot may have more than the link's capacity.
  Axis in_use{in_units("in use", link), {0, static_cast<double>(link.capacity)}};
  // Stacked, by drawing the totals from all classes down to the first.
  std::vector<std::vector<Spot>> outlines(link.classes.size(), {Spot{call_time.range.low, 0}});
  for (std::size_t i = 0; i < path.call_time.size(); ++i) {
    double used = 0;
    for (std::size_t k = 0; k < outlines.size(); ++k) {
      used += path.calls[i][k] * link.classes[k].size;
      outlines[k].push_back({path.call_time[i] / unit, used});
    }
    in_use.include(used);
  }
  Plot occupancy("Occupancy" + whose, call_time, in_use, 170);
  for (std::size_t k = outlines.size(); k-- > 0;) {
    outlines[k].push_back({call_time.range.high, 0});
    occupancy.shape(outlines[k], Style::of_series(k).colour);
  }
  for (std::size_t k = 0; k < link.classes.size(); ++k)
    occupancy.legend(link.classes[k].name, Style::of_series(k), Plot::Key::area);
  Figures figures{
      {"path-arrivals", chart("Arrival rates", "arrival rate (calls/s)",
                              [](const LinkRates& rates, auto k) { return rates.arrival[k]; })},
      {"path-holding", chart("Holding times", "mean holding time (s)",
                             [](const LinkRates& rates, auto k) { return 1 / rates.holding[k]; })},
      {"path-occupancy", occupancy}};
  if (has(link, Feature::waiting))
    figures.push_back({"path-queues", queue_plot("Queues" + whose, link, path, call_time, unit)});
  if (!path.account.empty())
    figures.push_back({"path-account", account_plot("The account" + whose, path, time, unit)});
  return figures;
}

}  // namespace holdfast
