// Random numbers on vector lanes. Highway compiles this file once per instruction set.

#if defined(HOLDFAST_LANE_RANDOM_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef HOLDFAST_LANE_RANDOM_INL
#undef HOLDFAST_LANE_RANDOM_INL
#else
#define HOLDFAST_LANE_RANDOM_INL
#endif

#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace holdfast::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

/// The next output of xoshiro128+ or xoshiro256+ (Blackman and Vigna). Its top bits are its best.
template <class W>
HWY_INLINE W xoshiro(W (&s)[4]) {
  constexpr bool wide = sizeof(hn::TFromV<W>) == 8;
  const W result = hn::Add(s[0], s[3]);
  const W shifted = hn::ShiftLeft<(wide ? 17 : 9)>(s[1]);
  s[2] = hn::Xor(s[2], s[0]);
  s[3] = hn::Xor(s[3], s[1]);
  s[1] = hn::Xor(s[1], s[2]);
  s[0] = hn::Xor(s[0], s[3]);
  s[2] = hn::Xor(s[2], shifted);
  s[3] = hn::RotateRight<(wide ? 64 - 45 : 32 - 11)>(s[3]);
  return result;
}

}  // namespace holdfast::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
