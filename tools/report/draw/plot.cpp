#include "tools/report/draw/plot.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "tools/formats/text/text.hpp"

namespace holdfast {
namespace {

constexpr double plot_width = 480;
constexpr double plot_right = 464;
constexpr double plot_top = 30;
constexpr double letter = 6.7;  // a generous mean width, for laying out text unseen

std::string shortened(std::string_view text, std::size_t most) {
  std::size_t end = 0;
  for (std::size_t count = 0; end < text.size() && count < most; ++count) {
    end += std::max<std::size_t>(character_length(text.substr(end)), 1);
  }
  return std::string(text.substr(0, end)) + (end < text.size() ? "…" : "");
}

double scaled(const Axis& axis, double value) {
  return axis.logarithmic ? std::log10(std::max(value, 1e-300)) : value;
}

/// Gives the axis a range with some width, in its scaled units.
void settle(Axis& axis) {
  Range& range = axis.range;
  range = range.low > range.high ? Range{0, 1}
                                 : Range{scaled(axis, range.low), scaled(axis, range.high)};
  double margin = axis.padded ? 0.05 * range.width() : 0;
  if (range.width() <= 1e-9 * std::abs(range.high))
    margin = range.high == 0 ? 1 : 0.01 * std::abs(range.high);
  range = {range.low - margin, range.high + margin};
}

std::vector<Tick> ticks_of(const Axis& axis) {
  std::vector<Tick> ticks = axis.ticks;
  ticks.reserve(axis.categories.size());
  for (const std::string& name : axis.categories)
    ticks.push_back({static_cast<double>(ticks.size()), shortened(name, 26)});
  if (!ticks.empty()) return ticks;
  const double rough = axis.range.width() / 6;
  double step = std::pow(10, std::floor(std::log10(rough)));
  for (const double factor : {2.0, 2.5, 2.0}) step *= step < rough ? factor : 1;
  if (axis.logarithmic || axis.whole_numbers) step = std::max(step, 1.0);
  for (int i = 0; i < 12; ++i) {
    const double value = (std::ceil(axis.range.low / step) + i) * step + 0.0;
    if (value > axis.range.high + 1e-9 * step) break;
    const double shown = axis.logarithmic ? std::pow(10, value) : value;
    ticks.push_back(
        {shown, axis.logarithmic ? fmt::format("{:.5g}", shown) : fmt::format("{:.9g}", shown)});
  }
  return ticks;
}

std::string text_at(double x, double y, std::string_view anchor, std::string_view text,
                    std::string_view more = "") {
  return fmt::format(R"(<text x="{:.1f}" y="{:.1f}" text-anchor="{}"{}>{}</text>)", x, y, anchor,
                     more, escaped(text));
}

std::string stroke(std::string_view path, const Style& style, double thickness) {
  return fmt::format(
      R"(<path d="{}" fill="none" stroke="{}" stroke-width="{}" stroke-linejoin="round"{}/>)", path,
      style.colour, thickness,
      style.dashes.empty() ? "" : fmt::format(R"( stroke-dasharray="{}")", style.dashes));
}

std::string marker_at(double x, double y, const Style& style, double r) {
  if (style.marker % 5 == 0)
    return fmt::format(R"(<circle cx="{:.1f}" cy="{:.1f}" r="{}" fill="{}"/>)", x, y, r,
                       style.colour);
  const std::array<std::string, 4> shapes{
      fmt::format("m{0:.1f} {0:.1f}h{1:.1f}v{1:.1f}h-{1:.1f}z", -0.9 * r, 1.8 * r),
      fmt::format("m0 -{0:.1f}l{0:.1f} {1:.1f}h-{1:.1f}z", 1.15 * r, 2.3 * r),
      fmt::format("m0 -{0:.1f}l{0:.1f} {0:.1f}l-{0:.1f} {0:.1f}l-{0:.1f} -{0:.1f}z", 1.25 * r),
      fmt::format("m0 {0:.1f}l{0:.1f} -{1:.1f}h-{1:.1f}z", 1.15 * r, 2.3 * r)};
  return fmt::format(R"(<path d="M{:.1f} {:.1f}{}" fill="{}"/>)", x, y,
                     shapes[style.marker % 5 - 1], style.colour);
}

std::string box(double x, double y, double across, double down, std::string_view colour) {
  return fmt::format(R"(<rect x="{:.1f}" y="{:.1f}" width="{:.1f}" height="{:.1f}" fill="{}"/>)", x,
                     y, across, down, colour);
}

}  // namespace

std::string escaped(std::string_view text) {
  std::string markup;
  for (const char c : printable(text)) {
    markup += std::string_view("&<>\"'").find(c) == std::string_view::npos
                  ? std::string(1, c)
                  : fmt::format("&#{};", static_cast<int>(c));
  }
  return markup;
}

void Axis::include(double value) {
  if (std::isfinite(value)) range = {std::min(range.low, value), std::max(range.high, value)};
}

Axis Axis::of_categories(std::vector<std::string> names) {
  const auto count = static_cast<double>(names.size());
  return {
      .label = "", .range = {-0.5, count - 0.5}, .padded = false, .categories = std::move(names)};
}

Style Style::of_series(std::size_t index) {
  constexpr std::array series{colours::blue,   colours::vermilion, "#009e73",     colours::purple,
                              colours::orange, "#56b4e9",          colours::black};
  constexpr std::array dashes{"", "6 3", "2 2", "8 2 2 2"};
  return {series[index % series.size()], index, dashes[index % dashes.size()]};
}

Plot::Plot(std::string title, Axis x, Axis y, double height)
    : title_(std::move(title)), x_(std::move(x)), y_(std::move(y)), height_(height) {
  settle(x_);
  settle(y_);
  std::size_t longest = 2;
  for (const Tick& tick : ticks_of(y_))
    longest = std::max(longest, std::min<std::size_t>(tick.text.size(), 27));
  left_ = letter * static_cast<double>(longest) + (y_.label.empty() ? 16 : 34);
  legend_end_ = {plot_width, plot_top + height_ + 40};
}

double Plot::across(double x) const {
  return left_ + (plot_right - left_) * (scaled(x_, x) - x_.range.low) / x_.range.width();
}

double Plot::down(double y) const {
  const double share = (scaled(y_, y) - y_.range.low) / y_.range.width();
  return plot_top + height_ * (y_.categories.empty() ? 1 - share : share);
}

void Plot::area(Range x, Range y, const std::string& colour) {
  body_ += box(across(x.low), std::min(down(y.low), down(y.high)),
               std::max(across(x.high) - across(x.low), 1.0), std::abs(down(y.high) - down(y.low)),
               colour);
}

std::string Plot::path_through(std::span<const Spot> spots) const {
  std::string path;
  for (const auto& [x, y] : spots)
    path += fmt::format("{}{:.1f} {:.1f}", path.empty() ? "M" : "L", across(x), down(y));
  return path;
}

void Plot::shape(std::span<const Spot> outline, const std::string& colour) {
  body_ += fmt::format(R"(<path d="{}z" fill="{}"/>)", path_through(outline), colour);
}

void Plot::line(std::span<const Spot> spots, const Style& style, double thickness) {
  if (!spots.empty()) body_ += stroke(path_through(spots), style, thickness);
}

void Plot::lines(const std::vector<std::vector<Spot>>& pieces, const std::string& label,
                 const Style& style, double thickness) {
  for (const std::vector<Spot>& piece : pieces) line(piece, style, thickness);
  if (!pieces.empty()) legend(label, style, Key::line);
}

void Plot::level(double y, const std::string& label) {
  lines({{{x_.range.low, y}, {x_.range.high, y}}}, label, target_style());
}

void Plot::marker(Spot spot, const Style& style, double size) {
  body_ += marker_at(across(spot.x), down(spot.y), style, size);
}

void Plot::estimate(Spot spot, Range interval, bool horizontal, const Style& style) {
  const std::string path =
      horizontal ? fmt::format("M{0:.1f} {2:.1f}m0 -3v6m0 -3H{1:.1f}m0 -3v6", across(interval.low),
                               across(interval.high), down(spot.y))
                 : fmt::format("M{2:.1f} {0:.1f}m-3 0h6m-3 0V{1:.1f}m-3 0h6", down(interval.low),
                               down(interval.high), across(spot.x));
  body_ += stroke(path, {style.colour}, 1.2);
  marker(spot, style);
}

void Plot::legend(const std::string& label, const Style& style, Key key) {
  const std::string text = shortened(label, 40);
  const double length = 44 + letter * static_cast<double>(text.size());
  if (legend_end_.x + length > plot_width) legend_end_ = {14, legend_end_.y + 17};
  const auto [x, y] = legend_end_;
  if (key == Key::area) legend_ += box(x + 4, y - 10, 16, 11, style.colour);
  if (key == Key::line) legend_ += stroke(fmt::format("M{:.1f} {:.1f}h22", x, y - 4), style, 1.8);
  if (key == Key::marker) legend_ += marker_at(x + 12, y - 4, style, 3.4);
  legend_ += text_at(x + 26, y, "start", text);
  legend_end_.x += length;
}

std::string Plot::axes() const {
  const double bottom = plot_top + height_;
  std::string marks = fmt::format("M{:.1f} {}V{:.1f}H{}", left_, plot_top, bottom, plot_right);
  std::string labels;
  for (const auto& [value, text] : ticks_of(x_)) {
    marks += fmt::format("M{:.1f} {:.1f}v4", across(value), bottom);
    labels += text_at(across(value), bottom + 17, "middle", text);
  }
  for (const auto& [value, text] : ticks_of(y_)) {
    marks += fmt::format("M{:.1f} {:.1f}h-4", left_, down(value));
    labels += text_at(left_ - 7, down(value) + 4, "end", text);
  }
  return stroke(marks, {"#333333"}, 1) + labels +
         text_at((left_ + plot_right) / 2, bottom + 35, "middle", shortened(x_.label, 60)) +
         text_at(-(plot_top + height_ / 2), 15, "middle", shortened(y_.label, 42),
                 R"svg( transform="rotate(-90)")svg");
}

std::string Plot::svg(const std::string& caption) const {
  std::string grid;
  for (const Tick& tick : ticks_of(y_))
    grid += fmt::format("M{:.1f} {:.1f}H{}", left_, down(tick.value), plot_right);
  const double height = legend_end_.y + (caption.empty() ? 10 : 28);
  return fmt::format(
      R"(<svg xmlns="http://www.w3.org/2000/svg" width="{0}" height="{1:.0f}" viewBox="0 0 {0} {1:.0f}" role="img" )"
      R"(font-family="Helvetica, Arial, sans-serif" font-size="12"><title>{2}</title>{3}{4}{5}{6}{7}{8}</svg>)"
      "\n",
      plot_width, height, escaped(title_), box(0, 0, plot_width, height, "#ffffff"),
      text_at(8, 17, "start", shortened(title_, 68), R"( font-size="13" font-weight="bold")"),
      stroke(grid, {colours::pale_grey}, 1), body_, axes(),
      legend_ + (caption.empty() ? "" : text_at(8, height - 9, "start", shortened(caption, 84))));
}

}  // namespace holdfast
