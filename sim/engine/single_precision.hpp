#pragma once

#include "sim/traffic/traffic.hpp"

namespace holdfast {

// Whether 32-bit lanes keep an effect within the share `resolution`, on an envelope.

/// That of each rate.
bool floats_suffice(const Link& bounds, const Traffic& traffic, double resolution);
/// That of rounding each time, where it is counted from the start of a block.
bool floats_tell_times(const Link& bounds, double resolution);

}  // namespace holdfast
