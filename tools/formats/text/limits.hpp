#pragma once

#include <cstddef>

#include "controller/model/range.hpp"

/// Limits on input, set far above real use. The manual's page on limits lists them.
namespace holdfast::limits {

inline constexpr std::size_t scenario_bytes = std::size_t{16} << 20U;
inline constexpr std::size_t drn_bytes = std::size_t{512} << 20U;
/// A packed file may unpack to this much, plus so many times the bytes that were read of it.
inline constexpr std::size_t unpacked_bytes = std::size_t{64} << 20U;
inline constexpr double packing_ratio = 200;
inline constexpr std::size_t archive_members = 1000;
inline constexpr std::size_t files = 10'000;
inline constexpr std::size_t line_bytes = std::size_t{16} << 20U;
inline constexpr std::size_t columns = 16'384;
inline constexpr std::size_t nesting = 32;
inline constexpr std::size_t name_bytes = 200;
inline constexpr std::size_t policies = 64;
inline constexpr std::size_t regimes = 256;
inline constexpr std::size_t parameters = 1000;
inline constexpr std::size_t constraints = 1000;
inline constexpr std::size_t sweep_points = 10'000;
inline constexpr std::size_t timetable_rows = 200'000;
inline constexpr int draws = 10'000;
inline constexpr int replications = 100'000;
inline constexpr Range rates{1e-15, 1e15};        ///< per second; also the seconds of a duration
inline constexpr Range model_rates{1e-60, 1e60};  ///< general models
inline constexpr double least_target = 1e-100;
inline constexpr double reward = 1e60;

}  // namespace holdfast::limits
