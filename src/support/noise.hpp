#pragma once

#include <cstdint>

namespace srj {

// The golden ratio's fraction in 64 and 32 bits. Its multiples spread evenly, which makes it a good factor for hashing.
constexpr std::uint64_t golden_ratio = 0x9e3779b97f4a7c15;
constexpr std::uint32_t short_golden_ratio = golden_ratio >> 32;

// SplitMix64's finaliser, mapped to [−1, 1).
inline double noise_at(std::uint64_t index, unsigned seed) {
  std::uint64_t bits = (index + 1 + (std::uint64_t{seed} << 48)) * golden_ratio;
  bits = (bits ^ (bits >> 30)) * 0xbf58476d1ce4e5b9;
  bits = (bits ^ (bits >> 27)) * 0x94d049bb133111eb;
  return static_cast<double>(static_cast<std::int64_t>(bits ^ (bits >> 31))) * 0x1p-63;
}

}  // namespace srj
