#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <limits>
#include <numeric>
#include <span>

namespace holdfast {

/// Some arrivals that are drawn ahead, with the calls that end between each and the next.
///
/// Where nobody waits, the order of the departures between two arrivals changes nothing. So a call
/// that ends within the block needs only its gap, which a guide table finds without any calendar.
class ArrivalBlock {
 public:
  struct Call {
    double work = 0, luck = 0;
    std::uint32_t call_class = 0;
    std::uint32_t gap = 0;  ///< in which it would end, or `beyond`
  };
  static constexpr std::uint32_t most = 512, beyond = most + 1;

  std::size_t size() const { return size_; }
  bool is_full() const { return size_ == most; }
  double time(std::size_t arrival) const { return times_[arrival]; }
  Call& call(std::size_t arrival) { return calls_[arrival]; }

  void clear() { size_ = 0; }
  void add(double time, const Call& call) {
    times_[size_] = time;
    calls_[size_++] = call;
  }

  /// After the last add(). All times lie between these two.
  void close(double start, double end) {
    times_[size_] = std::numeric_limits<double>::infinity();
    start_ = start;
    cells_ = 2 * static_cast<double>(size_);
    per_second_ = end - start > 1e-200 ? cells_ / (end - start) : 0;
    const std::span guide = std::span(guide_).first(2 * size_ + 2);
    std::ranges::fill(guide, 0);
    for (std::size_t arrival = 0; arrival < size_; ++arrival) ++guide[cell_of(times_[arrival]) + 1];
    std::partial_sum(guide.begin(), guide.end(), guide.begin());
  }

  /// The number of arrivals up to this time, which is that of its gap.
  std::uint32_t gap_at(double time) const {
    std::uint32_t gap = guide_[cell_of(time)];
    // Two steps without a branch are nearly always enough.
    gap += static_cast<std::uint32_t>(times_[gap] <= time);
    gap += static_cast<std::uint32_t>(times_[gap] <= time);
    while (times_[gap] <= time) ++gap;
    return gap;
  }

  /// The strides of the calls that end in a gap. Whoever takes them sets them back to 0.
  std::int64_t& freed_in(std::size_t gap) { return freed_[gap]; }

 private:
  std::size_t cell_of(double time) const {
    return static_cast<std::size_t>(
        static_cast<std::int64_t>(std::clamp((time - start_) * per_second_, 0.0, cells_)));
  }

  std::size_t size_ = 0;
  double start_ = 0, per_second_ = 0, cells_ = 0;
  std::array<double, most + 1> times_{};
  std::array<Call, most> calls_{};
  std::array<std::uint16_t, 2 * most + 2> guide_{};  // the arrivals before each cell of time
  std::array<std::int64_t, most + 1> freed_{};
};

}  // namespace holdfast
