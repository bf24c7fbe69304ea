#include "coarse/transfer.hpp"

#include "support/scatter.hpp"

namespace srj {

namespace {

// Calls visit(fine row, coarse value, weights, size, width) for each block of weights and each component that it
// serves.
template <class Visit>
void for_each_block(const Interpolation &interpolation, int first, int end, Visit visit) {
  const PetscInt *starts = interpolation.starts.data();
  const int *sources = interpolation.sources.data();
  const float *weights = interpolation.weights.data();
  with_sizes_of(interpolation, [=](auto size, auto width, auto components) {
    const int unknowns = size * components;
    for (std::ptrdiff_t point = first / unknowns, last = end / unknowns; point < last; point++)
      for (std::ptrdiff_t k = starts[point]; k < starts[point + 1]; k++)
        for (int component = 0; component < components; component++)
          visit(point * unknowns + component, std::ptrdiff_t{sources[k]} * width * components + component,
                weights + k * size * width, size, width);
  });
}

}  // namespace

template <class Real>
void Transfer::restrict_rows(int first, int end, const Real *mass, const Real *residual, Real *coarse) const {
  if (!interpolation)
    return scatter_add(coarse, aggregate_of.data(), first, end, [=](int i) { return mass[i] * residual[i]; });
  for_each_block(*interpolation, first, end, [=](auto row, auto value, const float *weights, auto size, auto width) {
    Real *__restrict to = coarse + value;
    for (int j = 0; j < width; j++) {
      Real sum = 0;
      for (int i = 0; i < size; i++) sum += weights[i * width + j] * (mass[row + i] * residual[row + i]);
      to[j] += sum;
    }
  });
}

template <class Real>
void Transfer::prolong_rows(int first, int end, const Real *coarse, Real *__restrict x) const {
  if (!interpolation) {
    const int *aggregate = aggregate_of.data();
    for (int i = first; i < end; i++) x[i] += coarse[aggregate[i]];
    return;
  }
  for_each_block(*interpolation, first, end, [=](auto row, auto value, const float *weights, auto size, auto width) {
    Real *__restrict to = x + row;
    for (int i = 0; i < size; i++) {
      Real sum = 0;
      for (int j = 0; j < width; j++) sum += weights[i * width + j] * coarse[value + j];
      to[i] += sum;
    }
  });
}

template void Transfer::restrict_rows(int, int, const float *, const float *, float *) const;
template void Transfer::restrict_rows(int, int, const double *, const double *, double *) const;
template void Transfer::prolong_rows(int, int, const float *, float *) const;
template void Transfer::prolong_rows(int, int, const double *, double *) const;

}  // namespace srj
