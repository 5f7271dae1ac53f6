#pragma once

#include <array>
#include <cstddef>

namespace holdfast {

// What the kernels that follow single calls share.

/// Replications per batch, the same on every instruction set.
inline constexpr std::size_t row_lanes = 16;
/// After so many steps the present becomes time 0, which floats need.
inline constexpr std::size_t block_length = 128;

/// One value for each lane.
template <class T>
struct alignas(64) Row : std::array<T, row_lanes> {};

}  // namespace holdfast
