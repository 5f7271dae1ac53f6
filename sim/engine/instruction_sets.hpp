#pragma once

// To be included before Highway. The same sets with every release of it: each more is a long
// compile, and the kernels keep vectors in arrays, which scalable vectors do not allow.
#define HWY_DISABLED_TARGETS \
  (~(HWY_AVX3 | HWY_AVX2 | HWY_SSE4 | HWY_NEON | HWY_EMU128 | HWY_SCALAR))
