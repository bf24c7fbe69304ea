// A first look at an operator through a few products with noise.
#pragma once

#include "sweep/sweeper.hpp"

namespace srj {

// Fills a vector with noise that is the same in every run, and for a DMDA on any number of ranks.
void fill_with_noise(Mat matrix, Vec vector, unsigned seed);

// Scales a vector to norm 1 and returns the norm it had. A zero or non-finite vector is left as it is.
double normalize(Vec vector);

struct Probe {
  bool is_finite = true;
  bool is_self_adjoint = false;  // A and B are symmetric, and B shows no sign of being indefinite
  bool is_symmetric_when_scaled = false;
  bool has_penalty_rows = false;  // diagonal entries so large that the natural norm sees no other rows
  OwnedVec scaling;  // S, such that S BA S⁻¹ is as near to normal as we can cheaply make it; may be null
  OwnedVec start;    // noise times BA, so with no part along a null vector
};

Probe probe(const Sweeper &sweeper, bool transposed);

// Removes from a vector the rows that only hold boundary values. They are the usual cause of asymmetry, and would
// make a real spectrum look complex.
void clear_decoupled_rows(const Sweeper &sweeper, bool transposed, Vec vector);

}  // namespace srj
