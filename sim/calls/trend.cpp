#include "sim/calls/trend.hpp"

#include <algorithm>
#include <cmath>
#include <map>

#include "sim/stats/quantiles.hpp"

namespace holdfast {
namespace {

constexpr double significance_of_trends = 0.01;
/// A smaller change between the halves is within what a plan's ranges allow for.
constexpr double least_change = 1.15;
constexpr double fewest_calls = 30;

/// The log in blocks of equal length, each compared only with those at the same point of the day
/// or the week, so that their shape does not pass for growth.
class Blocks {
 public:
  Blocks(Microseconds first, Microseconds last) : span_(last - first), middle_(first + span_ / 2) {
    length_ = span_ >= 14 * one_day  ? one_day * (1 + span_ / (20'000 * one_day))
              : span_ >= 5 * one_day ? 6 * one_hour
              : span_ >= 2 * one_day ? 3 * one_hour
                                     : span_ / 12 + 1;
    // The blocks at both ends are partly outside the log.
    from_ = span_ >= 2 * one_day ? floor_to(first + length_ - 1, length_) : first;
    blocks_.resize(span_ >= 2 * one_day ? static_cast<std::size_t>((last - from_) / length_) : 12);
  }

  void add(Microseconds time, double calls, double work) {
    (time < middle_ ? earlier_ : later_) += work;
    if (time < from_) return;
    const auto index = static_cast<std::size_t>((time - from_) / length_);
    if (index >= blocks_.size()) return;
    blocks_[index].calls += calls;
    blocks_[index].work += work;
    calls_ += calls;
  }

  Trend trend() const {
    if (calls_ < fewest_calls || earlier_ == 0) return {};
    Trend found{.ratio = later_ / earlier_};
    for (const auto value : {&Block::work, &Block::calls}) {
      const double fitted = ratio_of_line(value);
      if (std::min(fitted, found.ratio) >= least_change) found.direction = Trend::Direction::rising;
      if (std::max(fitted, found.ratio) * least_change <= 1)
        found.direction = Trend::Direction::falling;
    }
    return found;
  }

 private:
  struct Block {
    double calls = 0, work = 0;
  };

  Microseconds season_of(std::size_t index) const {
    const Microseconds start = from_ + static_cast<Microseconds>(index) * length_;
    const Microseconds into_week = into_period(start, one_week);
    const Microseconds weekend = into_week >= 5 * one_day ? one_day : 0;
    return span_ >= 14 * one_day  ? into_week
           : span_ >= 2 * one_day ? weekend + into_week % one_day
                                  : 0;
  }

  /// Between the halves, by least squares with a level for each season. It is 1 unless the slope is
  /// significant.
  double ratio_of_line(double Block::*value) const {
    std::map<Microseconds, std::vector<std::pair<double, double>>> seasons;
    // Among busy blocks, an empty one was closed or is missing.
    const bool is_busy = calls_ > 10 * static_cast<double>(blocks_.size());
    for (std::size_t i = 0; i < blocks_.size(); ++i) {
      if (blocks_[i].calls > 0 || !is_busy)
        seasons[season_of(i)].emplace_back(i, blocks_[i].*value);
    }
    double xx = 0, xy = 0, yy = 0, freedom = -1;
    for (const auto& [season, points] : seasons) {
      const auto count = static_cast<double>(points.size());
      double mean_x = 0, mean_y = 0;
      for (const auto& [x, y] : points) {
        mean_x += x / count;
        mean_y += y / count;
      }
      if (mean_y == 0) continue;
      for (const auto& [x, y] : points) {
        // A busy season changes by more, in proportion.
        const double along = (x - mean_x) * std::sqrt(mean_y),
                     up = (y - mean_y) / std::sqrt(mean_y);
        xx += along * along;
        xy += along * up;
        yy += up * up;
      }
      freedom += count - 1;
    }
    if (freedom < 2) return 1;
    const double explained = xy * xy / xx;
    const double noise = std::max(yy - explained, 1e-12 * yy) / freedom;
    if (noise == 0 || fisher_tail(1, freedom, explained / noise) >= significance_of_trends)
      return 1;
    const double change =
        std::clamp(xy / xx * static_cast<double>(blocks_.size()) / 4, -0.99, 0.99);
    return (1 + change) / (1 - change);
  }

  Microseconds span_, middle_, length_ = 0, from_ = 0;
  std::vector<Block> blocks_;
  double calls_ = 0, earlier_ = 0, later_ = 0;
};

}  // namespace

Microseconds recent_length(Microseconds span) {
  const Microseconds unit = span >= 13 * one_day ? one_week : span >= 2 * one_day ? one_day : 1;
  return std::max(floor_to(span / 4 + unit / 3, unit), unit);
}

Trend trend_of(const CallLog& log, const std::vector<int>& sizes,
               const std::vector<double>& mean_holding) {
  Blocks blocks(log.calls.front().start, log.calls.back().start);
  // The last calls are cut, so where some are, no duration is trusted.
  const bool is_cut = std::ranges::count(log.calls, Disposition::unfinished, &Call::outcome) > 0;
  for (const Call& call : log.calls) {
    const std::size_t k = call.call_class();
    blocks.add(call.start, 1, sizes[k] * (is_cut ? mean_holding[k] : seconds_of(call.duration())));
  }
  return blocks.trend();
}

Trend trend_of(const CountLog& log, const std::vector<int>& sizes,
               const std::vector<double>& mean_holding) {
  // Each block must hold as many intervals as the next.
  if (log.interval > one_day ||
      (log.rows.back().start - log.rows.front().start) < 48 * log.interval)
    return {};
  Blocks blocks(log.rows.front().start, log.rows.back().start);
  for (const CountLog::Row& row : log.rows)
    blocks.add(row.start, row.calls,
               row.calls * sizes[row.call_class] * mean_holding[row.call_class]);
  return blocks.trend();
}

}  // namespace holdfast
