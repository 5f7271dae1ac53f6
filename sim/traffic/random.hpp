#pragma once

#include <array>
#include <bit>
#include <cstdint>
#include <limits>

namespace holdfast {

/// Steele, Lea and Flood's SplitMix64. It seeds the other generators, and gives each call its own.
class SplitMix64 {
 public:
  using result_type = std::uint64_t;
  static constexpr result_type min() { return 0; }
  static constexpr result_type max() { return std::numeric_limits<result_type>::max(); }

  explicit SplitMix64(std::uint64_t seed) : state_(seed) {}

  result_type operator()() {
    std::uint64_t z = state_ += 0x9e3779b97f4a7c15U;
    z = (z ^ (z >> 30U)) * 0xbf58476d1ce4e5b9U;
    z = (z ^ (z >> 27U)) * 0x94d049bb133111ebU;
    return z ^ (z >> 31U);
  }

 private:
  std::uint64_t state_;
};

/// Blackman and Vigna's xoshiro256++.
class Xoshiro256 {
 public:
  using result_type = std::uint64_t;
  static constexpr result_type min() { return 0; }
  static constexpr result_type max() { return std::numeric_limits<result_type>::max(); }

  explicit Xoshiro256(const std::array<std::uint64_t, 4>& state) : s_(state) {}
  explicit Xoshiro256(SplitMix64 seeds) : s_{seeds(), seeds(), seeds(), seeds()} {}

  result_type operator()() {
    const std::uint64_t result = std::rotl(s_[0] + s_[3], 23) + s_[0];
    const std::uint64_t shifted = s_[1] << 17U;
    s_[2] ^= s_[0];
    s_[3] ^= s_[1];
    s_[1] ^= s_[2];
    s_[0] ^= s_[3];
    s_[2] ^= shifted;
    s_[3] = std::rotl(s_[3], 45);
    return result;
  }

 private:
  std::array<std::uint64_t, 4> s_;
};

/// Uniform on [0, 1), from a word's top 53 bits.
inline double unit_interval(std::uint64_t word) {
  return static_cast<double>(static_cast<std::int64_t>(word >> 11U)) * 0x1p-53;
}

/// Names one replication's random numbers. No thread, lane or policy enters into it.
struct StreamKey {
  enum class Use : std::uint8_t { calls, rates, ticks, points, reviews, controls };

  std::uint64_t seed = 0;
  std::uint64_t draw = 0;
  std::uint64_t replication = 0;

  SplitMix64 seeds(Use use) const {
    std::uint64_t hash = seed;
    for (const std::uint64_t part : {draw, replication, static_cast<std::uint64_t>(use)}) {
      hash = SplitMix64(hash)() ^ part;
    }
    return SplitMix64(SplitMix64(hash)());
  }
};

}  // namespace holdfast
