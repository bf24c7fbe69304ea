// A transfer with weights: each point takes its values from a few points of the next grid.
#pragma once

#include <map>

#include "coarse/block_rows.hpp"

namespace srj {

// The points of the next grid that a rank refers to: its own, and then others in the order in which they were met.
class CoarsePoints {
 public:
  // Collective.
  CoarsePoints(MPI_Comm comm, int own);

  const std::vector<PetscInt> &first_of_each_rank() const { return first_; }
  int own() const { return own_; }
  int count() const { return own_ + static_cast<int>(remote_.size()); }
  PetscInt global(int place) const { return place < own_ ? own_first_ + place : remote_[place - own_]; }
  int place_of(PetscInt global);

 private:
  std::vector<PetscInt> first_, remote_;
  std::map<PetscInt, int> remote_places_;
  PetscInt own_first_;
  int own_;
};

// Block rows, one for each fine point. A block has `fine_size` rows of `coarse_size` weights. They are floats, which
// both precisions hold exactly. With several `components` a block is one weight, which serves each of them.
struct Interpolation {
  Interpolation(int fine_size, int coarse_size, std::size_t points, std::size_t expected_blocks, int components = 1)
      : fine_size(fine_size),
        coarse_size(coarse_size),
        components(components),
        starts(points + 1),
        sources(expected_blocks),
        weights(expected_blocks * fine_size * coarse_size) {}

  float *block(std::ptrdiff_t k) const { return weights.data() + k * fine_size * coarse_size; }

  // Makes room for `count` blocks, and keeps the first `used`.
  void reserve(std::size_t count, std::size_t used) {
    sources.reserve(count, used);
    weights.reserve(count * fine_size * coarse_size, used * fine_size * coarse_size);
  }

  // The unknowns of a point.
  int fine_unknowns() const { return fine_size * components; }
  int coarse_unknowns() const { return coarse_size * components; }

  int fine_size, coarse_size, components;
  AlignedArray<PetscInt> starts;
  AlignedArray<int> sources;  // places among the coarse points
  AlignedArray<float> weights;
};

// Collective. The rows of the ghost points.
Interpolation ghost_rows_of(const Interpolation &own, const Rows &fine, const BlockRows &blocks, CoarsePoints &coarse);

// Calls body(fine size, coarse size, components), with constants for the usual ones, whose loops the compiler unrolls.
template <class Body>
void with_sizes_of(const Interpolation &p, Body body) {
  const auto run_if = [&](auto rows, auto columns, auto components) {
    return p.fine_size == rows && p.coarse_size == columns && p.components == components &&
           (body(rows, columns, components), true);
  };
  constexpr Fixed<1> one;
  constexpr Fixed<2> two;
  constexpr Fixed<3> three;
  constexpr Fixed<6> six;
  // Scalars; elasticity in 2D and in 3D, on the fine grid and below it; two fields, or complex values; systems on a
  // grid.
  if (run_if(one, one, one) || run_if(two, three, one) || run_if(three, three, one) || run_if(three, six, one) ||
      run_if(six, six, one) || run_if(two, two, one) || run_if(one, one, two) || run_if(one, one, three))
    return;
  if (p.components > 1) return body(one, one, p.components);
  if (p.fine_size == 1) return body(one, p.coarse_size, one);
  body(p.fine_size, p.coarse_size, one);
}

}  // namespace srj
