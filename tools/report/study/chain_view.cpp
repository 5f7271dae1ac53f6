#include "tools/report/study/chain_view.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "tools/report/draw/numbers.hpp"
#include "tools/report/study/study_tables.hpp"

namespace holdfast {
namespace {

constexpr std::size_t scale_width = 33;

/// A line from the independent minimum to the maximum. An arrow marks what falls outside.
class Scale {
 public:
  Scale(const Bounds& independent, const std::optional<Bounds>& paced,
        const std::optional<Bounds>& dependent)
      : range_{independent.min.value, independent.max.value}, line_(scale_width, ' ') {
    paint(range_, '-');
    if (paced) paint({paced->min.value, paced->max.value}, '~');
    if (dependent) paint({dependent->min.value, dependent->max.value}, '=');
    line_.front() = '[';
    line_.back() = ']';
  }

  std::string with(const RegimeResult& regime) const {
    std::string line = line_;
    for (const DrawResult& draw : regime.draws) line[place(draw.throughput.mean)] = ':';
    const double mean = regime.throughput.mean;
    line[place(mean)] = 'o';
    if (regime.verdicts.throughput.independent->within || range_.contains(mean)) return line;
    line = line_;
    line[mean < range_.low ? 0 : scale_width - 1] = mean < range_.low ? '<' : '>';
    return line;
  }

 private:
  std::size_t place(double value) const {
    const double share =
        range_.width() > 1e-9 * range_.high ? (value - range_.low) / range_.width() : 0.5;
    return 1 +
           static_cast<std::size_t>(std::round(std::clamp(share, 0.0, 1.0) * (scale_width - 3)));
  }
  void paint(Range range, char mark) {
    for (std::size_t i = place(range.low); i <= place(range.high); ++i) line_[i] = mark;
  }

  Range range_;
  std::string line_;
};

}  // namespace

Section chain_section(const PointResult& point, const PolicyResult& policy) {
  if (!policy.moving_bounds()) return {};
  const Bounds independent = *policy.moving_bounds();
  const std::optional<Bounds> dependent =
      policy.analysis ? policy.analysis->dependent : std::nullopt;
  const std::optional<Bounds> paced = policy.analysis ? policy.analysis->paced : std::nullopt;
  const std::vector<Bracket> coarse =
      paced ? std::vector{paced->min, paced->max} : std::vector<Bracket>();
  const auto text = [&](const Bracket& bound) { return shown_beside(bound, coarse); };
  std::string inner;
  for (const std::optional<Bounds>& bounds : {dependent, paced}) {
    if (bounds) inner = fmt::format("{} ≤ {}{} ≤ ", text(bounds->min), inner, text(bounds->max));
  }
  Section section{fmt::format(
      "{} for {}{}{}: {} ≤ {}{}", policy.adaptation ? "Guarantee and ceiling" : "Proposition 3",
      policy.name, point.settings.empty() ? "" : " at ", settings_text(point.settings),
      text(independent.min), inner, text(independent.max))};
  section.table = {
      "lrl", {"regime", "throughput", paced ? "--moving ~~paced ==fixed" : "--moving ==fixed"}, {}};
  const std::vector<std::string> titles = verdict_titles(
      paced.has_value(), std::ranges::any_of(policy.regimes, [](const RegimeResult& regime) {
        return regime.exact.has_value();
      }));
  for (const std::string& title : titles) section.table.add_column(title, 'l');
  const Scale scale(independent, paced, dependent);
  for (const RegimeResult& regime : policy.regimes) {
    std::vector<std::string>& row = section.table.rows.emplace_back(verdict_cells(regime, titles));
    row.insert(row.begin(), {regime_label(regime, *point.result.link), shown(regime.throughput),
                             scale.with(regime)});
  }
  if (std::ranges::any_of(policy.regimes,
                          [](const RegimeResult& regime) { return !regime.draws.empty(); })) {
    section.paragraphs = {
        fmt::format("Each bar runs from the least bound to the greatest. o is the simulated mean, "
                    "and each : is {}, judged by itself.",
                    point.result.link->has_ranges() ? "a draw of fixed rates" : "one run")};
  }
  return section;
}

}  // namespace holdfast
