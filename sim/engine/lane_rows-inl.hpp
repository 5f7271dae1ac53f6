// Vectors over a Row. Highway compiles this file once per instruction set.

#if defined(HOLDFAST_LANE_ROWS_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef HOLDFAST_LANE_ROWS_INL
#undef HOLDFAST_LANE_ROWS_INL
#else
#define HOLDFAST_LANE_ROWS_INL
#endif

#include <hwy/contrib/math/math-inl.h>
#include <hwy/highway.h>

#include "sim/engine/lane_random-inl.hpp"
#include "sim/engine/lane_rows.hpp"

HWY_BEFORE_NAMESPACE();
namespace holdfast::HWY_NAMESPACE {

using D = hn::CappedTag<float, row_lanes>;
using DI = hn::RebindToSigned<D>;
using DW = hn::RebindToUnsigned<D>;
using V = hn::Vec<D>;
using I = hn::Vec<DI>;
inline constexpr D d{};
inline constexpr DI di{};
inline constexpr DW dw{};
inline constexpr std::size_t width = hn::MaxLanes(d);

HWY_INLINE V all(double value) { return hn::Set(d, static_cast<float>(value)); }

HWY_INLINE unsigned bits_of(hn::Mask<D> mask) {
  std::array<std::uint8_t, 8> bytes{};
  hn::StoreMaskBits(d, mask, bytes.data());
  return bytes[0] | (width > 8 ? unsigned{bytes[1]} << 8U : 0);
}

/// Adds 1 where the mask is set.
HWY_INLINE void count_where(hn::Mask<DI> mask, std::int32_t* counts) {
  hn::Store(hn::Sub(hn::Load(di, counts), hn::VecFromMask(di, mask)), di, counts);
}

/// The random numbers of the vector that begins at a lane.
class RowRandom {
 public:
  HWY_INLINE RowRandom(std::array<Row<std::uint32_t>, 4>& state, std::size_t first)
      : state_(state), first_(first) {
    for (std::size_t i = 0; i < 4; ++i) words_[i] = hn::Load(dw, &state[i][first]);
  }
  HWY_INLINE void save() const {
    for (std::size_t i = 0; i < 4; ++i) hn::Store(words_[i], dw, &state_[i][first_]);
  }

  template <int Bits>
  HWY_INLINE I whole() {
    return hn::BitCast(di, hn::ShiftRight<32 - Bits>(xoshiro(words_)));
  }
  /// On (0, 1], and finest near 0, where the tails come from.
  HWY_INLINE V uniform() {
    return hn::MulAdd(hn::ConvertTo(d, whole<31>()), all(0x1p-31), all(0x1p-32));
  }

  template <class Rows>
  HWY_INLINE void exponentials(Rows& rows) {
    for (Row<float>& row : rows) hn::Store(uniform(), d, &row[first_]);
    for (Row<float>& row : rows)
      hn::Store(hn::Neg(hn::Log(d, hn::Load(d, &row[first_]))), d, &row[first_]);
  }

 private:
  std::array<Row<std::uint32_t>, 4>& state_;
  std::size_t first_;
  hn::Vec<DW> words_[4];
};

}  // namespace holdfast::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
