#pragma once

#include <cstdint>

namespace srj {

// SplitMix64's finaliser, mapped to [−1, 1).
inline double noise_at(std::uint64_t index, unsigned seed) {
  std::uint64_t bits = (index + 1 + (std::uint64_t{seed} << 48)) * 0x9e3779b97f4a7c15;
  bits = (bits ^ (bits >> 30)) * 0xbf58476d1ce4e5b9;
  bits = (bits ^ (bits >> 27)) * 0x94d049bb133111eb;
  return static_cast<double>(static_cast<std::int64_t>(bits ^ (bits >> 31))) * 0x1p-63;
}

}  // namespace srj
