#pragma once

#include <span>
#include <string>
#include <vector>

#include "controller/model/range.hpp"

namespace holdfast {

/// Text for HTML or SVG, in an element or an attribute.
std::string escaped(std::string_view text);

struct Tick {
  double value = 0;
  std::string text;
};

struct Axis {
  std::string label;
  Range range = {1e300, -1e300};  ///< grows with include()
  bool logarithmic = false;
  bool whole_numbers = false;
  bool padded = true;
  std::vector<std::string> categories = {};  ///< if any, entry i stands at i
  std::vector<Tick> ticks = {};              ///< if any, they stand in place of round numbers

  void include(double value);
  static Axis of_categories(std::vector<std::string> names);
};

/// Okabe and Ito's colours, which colour-blind readers can tell apart. Series differ in their
/// markers or dashes as well.
struct Style {
  std::string colour;
  std::size_t marker = 0;
  std::string dashes = {};

  static Style of_series(std::size_t index);
};

namespace colours {
inline constexpr const char* pale_blue = "#d9ecf8";
inline constexpr const char* light_blue = "#b4dcf4";
inline constexpr const char* sky_blue = "#8ecbf0";
inline constexpr const char* blue = "#0072b2";
inline constexpr const char* orange = "#e69f00";
inline constexpr const char* vermilion = "#d55e00";
inline constexpr const char* purple = "#cc79a7";
inline constexpr const char* yellow = "#f0e442";
inline constexpr const char* black = "#000000";
inline constexpr const char* grey = "#8a8a8a";
inline constexpr const char* pale_grey = "#ececec";
}  // namespace colours

inline Style target_style() { return {colours::vermilion, 0, "6 3"}; }

struct Spot {
  double x = 0;
  double y = 0;
};

/// A chart with two axes and a legend, as a self-contained SVG. Coordinates are the data's.
class Plot {
 public:
  Plot(std::string title, Axis x, Axis y, double height = 220);

  void area(Range x, Range y, const std::string& colour);
  void shape(std::span<const Spot> outline, const std::string& colour);
  void line(std::span<const Spot> spots, const Style& style, double thickness = 1.6);
  /// The pieces of one series, with its entry in the legend if there are any.
  void lines(const std::vector<std::vector<Spot>>& pieces, const std::string& label,
             const Style& style, double thickness = 1.6);
  /// A target or a limit, across the whole plot.
  void level(double y, const std::string& label);
  void marker(Spot spot, const Style& style, double size = 3.4);
  /// A marker with its interval, which runs along the numeric direction given.
  void estimate(Spot spot, Range interval, bool horizontal, const Style& style);

  enum class Key { area, line, marker };
  void legend(const std::string& label, const Style& style, Key key);

  const std::string& title() const { return title_; }
  /// A `caption` stands below the legend.
  std::string svg(const std::string& caption = "") const;

 private:
  double across(double x) const;
  double down(double y) const;
  std::string path_through(std::span<const Spot> spots) const;
  std::string axes() const;

  std::string title_;
  Axis x_, y_;
  double height_;
  double left_ = 0;
  std::string body_, legend_;
  Spot legend_end_{0, 0};
};

struct Figure {
  std::string name;  ///< for its file, before it is made safe
  Plot plot;
};

using Figures = std::vector<Figure>;

inline constexpr std::size_t most_class_plots = 12;

}  // namespace holdfast
