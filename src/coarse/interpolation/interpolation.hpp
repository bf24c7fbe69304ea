// A transfer with weights: each point takes its values from a few points of the next grid.
#pragma once

#include <map>
#include <numeric>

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
        sources(AlignedArray<int>::unset(expected_blocks + spare)),
        weights(AlignedArray<float>::unset(sources.size() * fine_size * coarse_size)) {}

  float *block(std::ptrdiff_t k) const { return weights.data() + k * fine_size * coarse_size; }

  // Makes room for `count` blocks, and keeps the first `used`.
  void reserve(std::size_t count, std::size_t used) {
    sources.reserve(count + spare, used);
    weights.reserve((count + spare) * fine_size * coarse_size, used * fine_size * coarse_size);
  }

  // The unknowns of a point.
  int fine_unknowns() const { return fine_size * components; }
  int coarse_unknowns() const { return coarse_size * components; }

  // After the last row is written.
  void list_points() {
    const int count = static_cast<int>(starts.size()) - 1;
    points = AlignedArray<int>(starts[count] + 1);
    for (int point = 1; point < count; point++) points[starts[point]]++;
    std::partial_sum(points.data(), points.data() + points.size(), points.data());
  }

  // So many blocks past the last may be read.
  static constexpr int spare = 8;

  int fine_size, coarse_size, components;
  AlignedArray<PetscInt> starts;
  AlignedArray<int> sources;  // places among the coarse points
  AlignedArray<float> weights;
  AlignedArray<int> points;  // of each block. A loop over these needs no branch for a row's length.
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

// Calls visit(fine row, coarse value, weights, size, width) for each block of the rows from `first` up to `end`, and
// for each component that it serves.
template <class Visit>
void for_each_block(const Interpolation &p, int first, int end, Visit visit) {
  with_sizes_of(p, [=, starts = p.starts.data(), points = p.points.data(), sources = p.sources.data(),
                    weights = p.weights.data()](auto size, auto width, auto components) {
    const std::ptrdiff_t unknowns = size * components, values = width * components;
    for (std::ptrdiff_t k = starts[first / unknowns], last = starts[end / unknowns]; k < last; k++)
      for (int component = 0; component < components; component++)
        visit(points[k] * unknowns + component, sources[k] * values + component, weights + k * size * width, size,
              width);
  });
}

}  // namespace srj
