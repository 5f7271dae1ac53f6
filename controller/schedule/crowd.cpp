// Uniformization: with a Poisson clock of rate Λ that no state outruns, let v(j) be the law after j
// ticks, and N the number of ticks in the stretch. Then
//
//   the law at its end is    Σ P(N = j) v(j),
//   and its mean over time   Σ P(N > j) v(j) / E N,  which a Poisson arrival sees.
//
// A tick never enlarges the sum of the errors of the chances. So each chance that is dropped, and
// each rounding, adds to that sum once. All terms are positive, so roundings are relative.

#include "controller/schedule/crowd.hpp"

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <limits>
#include <numeric>
#include <span>
#include <utility>

namespace holdfast {
namespace {

/// Of one tick, with the rounding of its rates.
constexpr double tick_rounding = 16 * std::numeric_limits<double>::epsilon();
constexpr std::size_t first_room = 48, most_room = 1 << 17;
constexpr double most_ticks = 1e12;

/// The law of a Poisson number, but for tails under 10⁻¹⁸.
class TickCount {
 public:
  explicit TickCount(double mean) {
    const double mode = std::floor(mean), reach = std::ceil(9.2 * std::sqrt(mean) + 30);
    first_ = std::max(mode - reach, 0.0);
    chances_.resize(static_cast<std::size_t>(mode + reach - first_) + 1);
    const auto peak = static_cast<std::size_t>(mode - first_);
    chances_[peak] = 1;
    for (std::size_t i = peak; i > 0; --i)
      chances_[i - 1] = chances_[i] * (first_ + static_cast<double>(i)) / mean;
    for (std::size_t i = peak + 1; i < chances_.size(); ++i)
      chances_[i] = chances_[i - 1] * mean / (first_ + static_cast<double>(i));
    const double total = std::reduce(chances_.begin(), chances_.end());
    for (double& chance : chances_) chance /= total;
    beyond_.resize(chances_.size());
    std::exclusive_scan(chances_.rbegin(), chances_.rend(), beyond_.rbegin(), 0.0);
  }

  double last() const { return first_ + static_cast<double>(chances_.size() - 1); }
  double exactly(double ticks) const {
    return ticks < first_ ? 0 : chances_[static_cast<std::size_t>(ticks - first_)];
  }
  double more_than(double ticks) const {
    return ticks < first_ ? 1 : beyond_[static_cast<std::size_t>(ticks - first_)];
  }
  double error() const { return static_cast<double>(chances_.size()) * tick_rounding; }

 private:
  double first_ = 0;
  std::vector<double> chances_, beyond_;
};

/// One stretch, with room for so many waiting calls. All rows lie in one array, with a cell of 0
/// on both sides of each.
class Passage {
 public:
  Passage(const SteadySlot& stretch, const Crowd::Rows& rows, std::size_t room, double negligible);

  /// False if too much overflowed, or if the work ran out.
  bool run(double& work, double most_work);
  Crowd::Rows rows_at_end() const;
  Prospect prospect() const;

  double error = 0;

 private:
  std::size_t row(std::size_t excess) const { return length_ + 3 + (excess - 1) * (room_ + 3); }
  template <class Visit>
  void for_each_span(Visit visit) const {
    visit(low_, high_);
    for (std::size_t e = 1; e <= excess_; ++e) visit(row(e), row(e) + width_);
  }
  void add_to(std::vector<double>& sums, double weight) const;
  void tick();
  void drop(std::size_t cell) {
    error += std::exchange(now_[cell], 0);
    next_[cell] = 0;
  }
  void trim();

  const SteadySlot& stretch_;
  double negligible_;
  std::size_t servers_, room_, length_;  // of row 0, whose state n is at n + 1
  std::size_t all_excess_, excess_, width_ = 1, low_ = 1, high_;
  bool has_last_place_;
  double rate_ = 0, overflow_ = 0;
  std::vector<double> up_, down_, stay_;  // chances per tick, in row 0
  std::vector<double> hang_up_;
  std::vector<double> now_, next_, over_time_, at_end_;
};

Passage::Passage(const SteadySlot& stretch, const Crowd::Rows& rows, std::size_t room,
                 double negligible)
    : stretch_(stretch),
      negligible_(negligible),
      servers_(static_cast<std::size_t>(stretch.servers)),
      room_(room),
      length_(std::max(servers_ + room + 1, rows[0].size())),
      all_excess_(rows.size() - 1),
      excess_(all_excess_),
      high_(rows[0].size() + 1),
      has_last_place_(stretch.places && static_cast<std::size_t>(*stretch.places) == room),
      up_(length_ + 2),
      down_(length_ + 2),
      stay_(length_ + 2),
      hang_up_(room + 2),
      now_(row(all_excess_ + 2)),
      next_(now_),
      over_time_(now_),
      at_end_(now_) {
  const auto leaving = [&](std::size_t calls) {
    const std::size_t waiting = stretch.places == 0 ? 0 : calls - std::min(calls, servers_);
    return static_cast<double>(calls - waiting) * stretch.holding +
           static_cast<double>(waiting) * stretch.patience;
  };
  // The margin keeps each chance of staying far from 0, where a subtraction would lose it.
  rate_ = 1.02 * (stretch.arrival + leaving(length_ - 1) +
                  static_cast<double>(excess_) * stretch.holding) +
          1 / stretch.length;
  for (std::size_t n = 0; n < length_; ++n) {
    up_[n + 1] = has_last_place_ && n >= servers_ + room ? 0 : stretch.arrival / rate_;
    down_[n + 1] = leaving(n) / rate_;
    stay_[n + 1] = 1 - up_[n + 1] - down_[n + 1];
  }
  for (std::size_t w = 0; w <= room; ++w)
    hang_up_[w] = static_cast<double>(w) * stretch.patience / rate_;
  std::ranges::copy(rows[0], now_.begin() + 1);
  for (std::size_t e = 1; e <= excess_; ++e) {
    std::ranges::copy(rows[e], &now_[row(e)]);
    width_ = std::max(width_, rows[e].size());
  }
}

void Passage::add_to(std::vector<double>& sums, double weight) const {
  if (weight == 0) return;
  for_each_span([&](std::size_t from, std::size_t to) {
    for (std::size_t i = from; i < to; ++i) sums[i] += weight * now_[i];
  });
}

void Passage::tick() {
  const double arrives = stretch_.arrival / rate_, ends = stretch_.holding / rate_;
  const double* now = now_.data();
  double* next = next_.data();
  double lost = has_last_place_ ? 0 : arrives * now[length_];
  low_ = std::max<std::size_t>(low_ - 1, 1);
  high_ = std::min(high_ + 1, length_ + 1);
  if (excess_ > 0) {
    width_ = std::min(width_ + 1, room_ + 1);
    low_ = std::min(low_, servers_ + 1);
    high_ = std::max(high_, servers_ + 1 + width_);
  }
  for (std::size_t i = low_; i < high_; ++i)
    next[i] = up_[i - 1] * now[i - 1] + stay_[i] * now[i] + down_[i + 1] * now[i + 1];
  for (std::size_t e = 1; e <= excess_; ++e) {
    const double* own = now + row(e);
    const double* above = now + row(e + 1);
    double* out = next + row(e);
    const double falls = static_cast<double>(servers_ + e) * ends, stays = 1 - arrives - falls;
    for (std::size_t w = 0; w < width_; ++w)
      out[w] = arrives * (own - 1)[w] + (stays - hang_up_[w]) * own[w] +
               hang_up_[w + 1] * own[w + 1] + (falls + ends) * above[w];
    (has_last_place_ ? out[room_] : lost) += arrives * own[room_];
    for (std::size_t w = 0; e == 1 && w < width_; ++w) next[servers_ + 1 + w] += falls * own[w];
  }
  overflow_ += lost;
  now_.swap(next_);
}

void Passage::trim() {
  while (high_ - low_ > 1 && now_[low_] < negligible_) drop(low_++);
  while (high_ - low_ > 1 && now_[high_ - 1] < negligible_) drop(--high_);
  const auto is_small = [&](double chance) { return chance < negligible_; };
  for (; excess_ > 0 && std::ranges::all_of(std::span(&now_[row(excess_)], width_), is_small);
       --excess_) {
    for (std::size_t w = 0; w < width_; ++w) drop(row(excess_) + w);
  }
  for (; excess_ > 0 && width_ > 1; --width_) {
    for (std::size_t e = 1; e <= excess_; ++e) {
      if (!is_small(now_[row(e) + width_ - 1])) return;
    }
    for (std::size_t e = 1; e <= excess_; ++e) drop(row(e) + width_ - 1);
  }
}

bool Passage::run(double& work, double most_work) {
  const double mean = rate_ * stretch_.length;
  if (mean > most_ticks) return false;
  const TickCount count(mean);
  double time_left = 1;
  for (std::int64_t step = 0; static_cast<double>(step) <= count.last(); ++step) {
    const auto ticks = static_cast<double>(step);
    time_left -= count.more_than(ticks) / mean;
    add_to(over_time_, count.more_than(ticks) / mean);
    add_to(at_end_, count.exactly(ticks));
    tick();
    work += 5 * static_cast<double>(high_ - low_ + excess_ * width_) + 30;
    if (work > most_work || overflow_ > 1e4 * negligible_) return false;
    if (step % 64 == 63 && excess_ == 0) {
      // Once a tick changes next to nothing, no later one changes more.
      double change = 0;
      for (std::size_t i = low_; i < high_; ++i) change += std::abs(now_[i] - next_[i]);
      const double ticks_left = count.last() - ticks;
      if (change < std::max(tick_rounding, 1e4 * negligible_ / ticks_left)) {
        add_to(over_time_, std::max(time_left, 0.0));
        add_to(at_end_, count.more_than(ticks));
        error += ticks_left * 2 * (change + 2 * negligible_);
        break;
      }
    }
    trim();
  }
  error += overflow_ + 2 * count.last() * tick_rounding + count.error();
  return true;
}

Crowd::Rows Passage::rows_at_end() const {
  Crowd::Rows rows{{&at_end_[1], &at_end_[length_ + 1]}};
  for (std::size_t e = 1; e <= all_excess_; ++e)
    rows.emplace_back(&at_end_[row(e)], &at_end_[row(e) + room_ + 1]);
  return rows;
}

Prospect Passage::prospect() const {
  Prospect seen{std::reduce(&over_time_[servers_ + 1], over_time_.data() + over_time_.size())};
  if (!has_last_place_) return seen;
  seen.no_place = std::reduce(&over_time_[servers_ + room_ + 1], &over_time_[length_ + 1]);
  for (std::size_t e = 1; e <= all_excess_; ++e) seen.no_place += over_time_[row(e) + room_];
  return seen;
}

}  // namespace

/// Calls that wait start at once on any servers that are added.
void Crowd::change_servers(const SteadySlot& stretch) {
  const auto before = static_cast<std::size_t>(std::exchange(servers_, stretch.servers));
  const auto servers = static_cast<std::size_t>(servers_);
  Rows rows{{0}};
  for (std::size_t e = 0; e < rows_.size(); ++e) {
    for (std::size_t i = 0; i < rows_[e].size(); ++i) {
      if (rows_[e][i] < negligible_) {
        error_ += rows_[e][i];
        continue;
      }
      const std::size_t serving = e > 0 ? before + e : std::min(i, before);
      const std::size_t all = e > 0 ? serving + i : i;
      const std::size_t excess = stretch.places == 0 ? 0 : serving - std::min(serving, servers);
      const std::size_t place = excess > 0 ? all - serving : all;
      rows.resize(std::max(rows.size(), excess + 1));
      rows[excess].resize(std::max(rows[excess].size(), place + 1));
      rows[excess][place] += rows_[e][i];
    }
  }
  error_ += static_cast<double>(rows_.size()) * tick_rounding;
  rows_ = std::move(rows);
}

std::optional<Prospect> Crowd::pass(const SteadySlot& stretch, double& work, double most_work) {
  change_servers(stretch);
  const auto servers = static_cast<std::size_t>(servers_);
  std::size_t waiting = rows_[0].size() - std::min(rows_[0].size(), servers);
  for (std::size_t e = 1; e < rows_.size(); ++e) waiting = std::max(waiting, rows_[e].size());
  const std::size_t places = stretch.places ? static_cast<std::size_t>(*stretch.places) : most_room;
  for (std::size_t room = waiting + waiting / 4 + first_room; work <= most_work; room *= 2) {
    Passage passage(stretch, rows_, std::min({room, places, most_room}), negligible_);
    if (passage.run(work, most_work)) {
      rows_ = passage.rows_at_end();
      error_ += passage.error;
      return passage.prospect();
    }
    if (room >= std::min(places, most_room)) break;
  }
  return std::nullopt;
}

double Crowd::distance_to(const Crowd& other) const {
  const auto chance = [](const Rows& rows, std::size_t e, std::size_t i) {
    return e < rows.size() && i < rows[e].size() ? rows[e][i] : 0;
  };
  double distance = 0;
  for (std::size_t e = 0; e < std::max(rows_.size(), other.rows_.size()); ++e) {
    const std::size_t length = std::max(e < rows_.size() ? rows_[e].size() : 0,
                                        e < other.rows_.size() ? other.rows_[e].size() : 0);
    for (std::size_t i = 0; i < length; ++i)
      distance += std::abs(chance(rows_, e, i) - chance(other.rows_, e, i));
  }
  return distance * (1 + 1e-9);
}

}  // namespace holdfast
