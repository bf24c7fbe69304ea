#include "coarse/transfer.hpp"

#include "support/scatter.hpp"

namespace srj {

template <class Real>
void Transfer::restrict_rows(int first, int end, const Real *mass, const Real *residual, Real *coarse) const {
  if (!interpolation)
    return scatter_add(coarse, aggregate_of.data(), first, end, [=](int i) { return mass[i] * residual[i]; });
  const PetscInt *starts = interpolation->starts.data();
  const int *sources = interpolation->sources.data();
  const float *weights = interpolation->weights.data();
  with_sizes_of(*interpolation, [=](auto size, auto width, auto components) {
    const int unknowns = size * components;
    for (std::ptrdiff_t point = first / unknowns, last = end / unknowns; point < last; point++)
      for (std::ptrdiff_t k = starts[point]; k < starts[point + 1]; k++) {
        Real *__restrict to = coarse + std::ptrdiff_t{sources[k]} * width * components;
        for (int component = 0; component < components; component++)
          for (int j = 0; j < width; j++) {
            const std::ptrdiff_t row = point * unknowns + component;
            Real sum = 0;
            for (int i = 0; i < size; i++)
              sum += weights[(k * size + i) * width + j] * (mass[row + i] * residual[row + i]);
            to[j + component] += sum;
          }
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
  const PetscInt *starts = interpolation->starts.data();
  const int *sources = interpolation->sources.data();
  const float *weights = interpolation->weights.data();
  with_sizes_of(*interpolation, [=](auto size, auto width, auto components) {
    const int unknowns = size * components;
    for (std::ptrdiff_t point = first / unknowns, last = end / unknowns; point < last; point++)
      for (std::ptrdiff_t k = starts[point]; k < starts[point + 1]; k++) {
        const Real *from = coarse + std::ptrdiff_t{sources[k]} * width * components;
        for (int component = 0; component < components; component++)
          for (int i = 0; i < size; i++) {
            Real sum = 0;
            for (int j = 0; j < width; j++) sum += weights[(k * size + i) * width + j] * from[j + component];
            x[point * unknowns + i + component] += sum;
          }
      }
  });
}

template void Transfer::restrict_rows(int, int, const float *, const float *, float *) const;
template void Transfer::restrict_rows(int, int, const double *, const double *, double *) const;
template void Transfer::prolong_rows(int, int, const float *, float *) const;
template void Transfer::prolong_rows(int, int, const double *, double *) const;

}  // namespace srj
