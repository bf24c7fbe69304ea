#include "coarse/transfer.hpp"

#include "support/scatter.hpp"

namespace srj {

template <class Real>
void Transfer::restrict_rows(int first, int end, const Real *__restrict diagonal, const Real *__restrict residual,
                             Real *__restrict coarse) const {
  const auto term = [=](std::ptrdiff_t row) { return diagonal[row] * residual[row]; };
  if (!interpolation) return scatter_add(coarse, aggregate_of.data(), first, end, term);
  for_each_block(*interpolation, first, end, [=](auto row, auto value, const float *weights, auto size, auto width) {
    for (int j = 0; j < width; j++) {
      Real sum = weights[j] * term(row);
      for (int i = 1; i < size; i++) sum += weights[i * width + j] * term(row + i);
      coarse[value + j] += sum;
    }
  });
}

template <class Real>
void Transfer::prolong_rows(int first, int end, const Real *coarse, Real *__restrict x) const {
  if (!interpolation)
    return for_each_index(first, end,
                          [=, aggregate = aggregate_of.data()](int row) { x[row] += coarse[aggregate[row]]; });
  for_each_block(*interpolation, first, end, [=](auto row, auto value, const float *weights, auto size, auto width) {
    for (int i = 0; i < size; i++) {
      Real sum = weights[i * width] * coarse[value];
      for (int j = 1; j < width; j++) sum += weights[i * width + j] * coarse[value + j];
      x[row + i] += sum;
    }
  });
}

template void Transfer::restrict_rows(int, int, const float *, const float *, float *) const;
template void Transfer::restrict_rows(int, int, const double *, const double *, double *) const;
template void Transfer::prolong_rows(int, int, const float *, float *) const;
template void Transfer::prolong_rows(int, int, const double *, double *) const;

}  // namespace srj
