#include "coarse/transfer.hpp"

#include "support/scatter.hpp"

namespace srj {

namespace {

// Calls visit(fine row, blocks, size, width) for each point and each component that its weights serve. blocks(use)
// calls use(coarse value, weights) for each of the point's blocks.
template <class Visit>
void for_each_point(const Interpolation &interpolation, int first, int end, Visit visit) {
  const PetscInt *starts = interpolation.starts.data();
  const int *sources = interpolation.sources.data();
  const float *weights = interpolation.weights.data();
  with_sizes_of(interpolation, [=](auto size, auto width, auto components) {
    const int unknowns = size * components;
    for (std::ptrdiff_t point = first / unknowns, last = end / unknowns; point < last; point++)
      for (int component = 0; component < components; component++) {
        const auto blocks = [=](auto use) {
          for (std::ptrdiff_t k = starts[point], stop = starts[point + 1]; k < stop; k++)
            use(std::ptrdiff_t{sources[k]} * width * components + component, weights + k * size * width);
        };
        visit(point * unknowns + component, blocks, size, width);
      }
  });
}

}  // namespace

template <class Real>
void Transfer::restrict_rows(int first, int end, const Real *__restrict diagonal, const Real *__restrict residual,
                             Real *__restrict coarse) const {
  if (!interpolation)
    return scatter_add(coarse, aggregate_of.data(), first, end, [=](int i) { return diagonal[i] * residual[i]; });
  for_each_point(*interpolation, first, end, [=](auto row, auto blocks, auto size, auto width) {
    const Real leading = diagonal[row] * residual[row];
    blocks([=](auto value, const float *weights) {
      Real *__restrict to = coarse + value;
      for (int j = 0; j < width; j++) {
        Real sum = weights[j] * leading;
        for (int i = 1; i < size; i++) sum += weights[i * width + j] * (diagonal[row + i] * residual[row + i]);
        to[j] += sum;
      }
    });
  });
}

template <class Real>
void Transfer::prolong_rows(int first, int end, const Real *coarse, Real *__restrict x) const {
  if (!interpolation) {
    const int *aggregate = aggregate_of.data();
    for (int i = first; i < end; i++) x[i] += coarse[aggregate[i]];
    return;
  }
  for_each_point(*interpolation, first, end, [=](auto row, auto blocks, auto size, auto width) {
    for (int i = 0; i < size; i++) {
      Real sum = 0;
      blocks([&](auto value, const float *weights) {
        for (int j = 0; j < width; j++) sum += weights[i * width + j] * coarse[value + j];
      });
      x[row + i] += sum;
    }
  });
}

template void Transfer::restrict_rows(int, int, const float *, const float *, float *) const;
template void Transfer::restrict_rows(int, int, const double *, const double *, double *) const;
template void Transfer::prolong_rows(int, int, const float *, float *) const;
template void Transfer::prolong_rows(int, int, const double *, double *) const;

}  // namespace srj
