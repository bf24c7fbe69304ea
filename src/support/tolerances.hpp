// How small a difference is no difference.
#pragma once

namespace srj {

// An entry that is the sum of a few terms changes by this share with their order. No more is left of a zero.
constexpr double assembly_round_off = 1e-13;

// A smaller difference between a matrix and its transpose does not disturb conjugate gradients. Rounding to float
// leaves less.
constexpr double negligible_asymmetry = 1e-6;

// A product by finite differences is this accurate, at worst, beside the terms that it sums.
constexpr double noise_of_differences = 1e-6;

// A vector that keeps less than this share of its size beside others depends on them, as far as float can tell.
constexpr double independent_share = 1e-6;

}  // namespace srj
